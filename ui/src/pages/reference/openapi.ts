// The parts of OpenAPI 3.1 that the server's document uses.

export interface Schema {
  $ref?: string;
  type?: string | string[];
  format?: string;
  description?: string;
  enum?: unknown[];
  default?: unknown;
  examples?: unknown[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  required?: string[];
  items?: Schema;
  anyOf?: Schema[];
  oneOf?: Schema[];
  minimum?: number;
  maximum?: number;
  minLength?: number;
  maxLength?: number;
  maxItems?: number;
}

interface Parameter {
  name: string;
  in: "path" | "query" | "header";
  description?: string;
  required?: boolean;
  schema: Schema;
}

export interface Content {
  description?: string;
  content?: Record<string, { schema: Schema }>;
}

interface Described {
  operationId: string;
  summary?: string;
  description?: string;
  tags?: string[];
  parameters?: Parameter[];
  requestBody?: Content;
  responses: Record<string, Content>;
  "x-permission"?: string;
  "x-role"?: "member" | "manager" | "admin";
}

export interface Operation extends Described {
  method: string;
  path: string;
}

export interface OpenApi {
  info: { title: string; description?: string };
  tags?: { name: string }[];
  paths: Record<string, Record<string, Described | undefined>>;
  components: { schemas: Record<string, Schema> };
}

export function operationsOf(document: OpenApi): Operation[] {
  return Object.entries(document.paths).flatMap(([path, item]) =>
    ["get", "post", "put", "patch", "delete"].flatMap((method) => {
      const described = item[method];
      return described ? [{ ...described, method: method.toUpperCase(), path }] : [];
    }),
  );
}

export const schemaOf = (part?: Content) => Object.values(part?.content ?? {})[0]?.schema;

/** Follows a reference, also one that is wrapped to allow null. */
export function resolve(document: OpenApi, schema: Schema): Schema {
  const inner = (schema.anyOf ?? schema.oneOf)?.find(({ type }) => type !== "null");
  if (inner) return { ...schema, ...resolve(document, inner) };
  return { ...document.components.schemas[schema.$ref?.split("/").at(-1) ?? ""], ...schema };
}

export function typeName(document: OpenApi, schema: Schema): string {
  const choices = schema.anyOf ?? schema.oneOf;
  if (choices) return choices.map((choice) => typeName(document, choice)).join(" | ");
  const { type = "any", items, format } = resolve(document, schema);
  const one = (name: string) => {
    if (name === "array" && items) return `${typeName(document, items)}[]`;
    return name === "string" ? (format ?? name) : name;
  };
  return [type].flat().map(one).join(" | ");
}

const maxDepth = 4;

const byFormat: Record<string, string> = {
  uuid: "00000000-0000-0000-0000-000000000000",
  date: "2030-01-31",
  "date-time": "2030-01-31T09:00:00Z",
};

/** A small valid value: the required fields, and those that have an example. */
export function exampleOf(document: OpenApi, given: Schema, depth = 0): unknown {
  const schema = resolve(document, given);
  const stated = schema.examples?.[0] ?? schema.default ?? schema.enum?.[0];
  if (stated !== undefined) return stated;
  switch ([schema.type].flat()[0]) {
    case "object": {
      const all = depth < maxDepth ? Object.entries(schema.properties ?? {}) : [];
      const telling = all.filter(([name, field]) => schema.required?.includes(name) || field.examples);
      const shown = telling.length > 0 ? telling : all.filter(([name]) => name === "name" || name === "title");
      return Object.fromEntries(shown.map(([name, field]) => [name, exampleOf(document, field, depth + 1)]));
    }
    case "array":
      return [];
    case "boolean":
      return false;
    case "integer":
    case "number":
      return schema.minimum ?? 0;
    default:
      return byFormat[schema.format ?? ""] ?? "text";
  }
}
