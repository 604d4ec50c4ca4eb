// Lists what each named module exports, one promise on a line, for the guard in test/compat.
import { dirname, resolve } from "node:path";
import process from "node:process";
import ts from "typescript";

const depthLimit = 3;
const files = process.argv.slice(2).map((file) => resolve(file));
const folder = dirname(import.meta.dirname);
const { config } = ts.readConfigFile(`${folder}/tsconfig.json`, ts.sys.readFile);
const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, folder);
const program = ts.createProgram(files, { ...options, types: [] });
const checker = program.getTypeChecker();

/** Libraries promise their own types, and the OpenAPI guard holds the generated ones. */
const isOurs = (node) => node && !/node_modules|schema\.d\.ts$/.test(node.getSourceFile().fileName);
const members = (type) => (type.isUnion() ? type.types : [type]);

function kindOf(type) {
  if (type.isStringLiteral()) return JSON.stringify(type.value);
  if (type.flags & ts.TypeFlags.StringLike) return "string";
  if (type.flags & ts.TypeFlags.NumberLike) return "number";
  if (type.flags & ts.TypeFlags.BooleanLike) return "boolean";
  if (checker.isArrayType(type)) return "list";
  return type.getCallSignatures().length > 0 ? "function" : undefined;
}

/** What an app passes in may widen, and what it gets may gain fields. */
function* describe(path, type, passedIn, depth) {
  yield path;
  const kinds = members(type).map(kindOf).filter(Boolean);
  // A long union is a library's, such as the names of the HTML elements.
  if (kinds.length < 16) yield* kinds.map((kind) => `${path} ${passedIn ? "takes" : "is"} ${kind}`);
  const shape = checker.getNonNullableType(type);
  if (depth === depthLimit) return;
  if (checker.isArrayType(shape))
    return yield* describe(`${path}[]`, checker.getTypeArguments(shape)[0], passedIn, depth);

  for (const property of checker.getPropertiesOfType(shape)) {
    if (!property.declarations?.some(isOurs)) continue;
    if (passedIn && !(property.flags & ts.SymbolFlags.Optional)) yield `${path} needs ${property.name}`;
    yield* describe(`${path}.${property.name}`, checker.getTypeOfSymbol(property), passedIn, depth + 1);
  }
  const [signature] = shape.getCallSignatures();
  if (!isOurs(signature?.declaration)) return;
  for (const [i, parameter] of signature.parameters.entries()) {
    const declared = parameter.valueDeclaration;
    const optional = !declared || declared.dotDotDotToken || checker.isOptionalParameter(declared);
    if (!passedIn && !optional) yield `${path} needs argument ${i + 1}`;
    yield* describe(`${path}(${i + 1})`, checker.getTypeOfSymbol(parameter), !passedIn, depth + 1);
  }
  // What a component draws is no promise.
  if (!/^[A-Z]\w*$/.test(path)) yield* describe(`${path}()`, signature.getReturnType(), passedIn, depth + 1);
}

function* exportsOf(file) {
  for (const exported of checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))) {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const isType = symbol.flags & ts.SymbolFlags.Type;
    const type = isType ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol);
    yield* describe(exported.name, type, false, 0);
  }
}

process.stdout.write(files.map((file) => [...exportsOf(file)].join("\n")).join("\n\n") + "\n");
