package compat_test

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"strings"
	"testing"
)

const module = "github.com/oselia-platform/oselia"

// supported are the packages that a program may import.
var supported = []string{".", "./app", "./apptest", "./cli", "./apps/chat", "./apps/projects", "./apps/tutor"}

func goAPI(t *testing.T) (api listing) {
	compiled, wanted := map[string]string{}, []string{}
	for line := range strings.Lines(run(t, "go", append([]string{"list", "-export", "-deps", "-f", "{{.ImportPath}} {{.DepOnly}} {{.Export}}"}, supported...)...)) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), " ", 3)
		if compiled[fields[0]] = fields[2]; fields[1] == "false" {
			wanted = append(wanted, fields[0])
		}
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(compiled[path]) })
	for _, path := range wanted {
		pkg, err := packages.Import(path)
		must(t, err)
		api = append(api, exportsOf(pkg)...)
	}
	for _, line := range api {
		if strings.Contains(line, "internal/") {
			t.Errorf("a program cannot name a type in: %s", line)
		}
	}
	return api
}

func exportsOf(pkg *types.Package) (api listing) {
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		name = packageName(pkg) + "." + name
		switch object := object.(type) {
		case *types.Const:
			api = append(api, fmt.Sprintf("%s const %s = %s", name, spell(object.Type()), object.Val().ExactString()))
		case *types.Var:
			api = append(api, name+" var "+spell(object.Type()))
		case *types.Func:
			api = append(api, name+" "+spell(object.Type()))
		case *types.TypeName:
			api = append(api, describeType(name, object.Type())...)
		}
	}
	return api
}

func describeType(name string, t types.Type) (api listing) {
	named, ok := t.(*types.Named)
	if _, alias := t.(*types.Alias); alias || !ok {
		return listing{name + " = " + spell(types.Unalias(t))}
	}
	head := name + typeParameters(named.TypeParams())
	switch shape := named.Underlying().(type) {
	case *types.Struct:
		api = append(api, head+" struct")
		for field := range shape.Fields() {
			if field.Exported() {
				api = append(api, name+"."+field.Name()+" field "+spell(field.Type()))
			}
		}
	case *types.Interface:
		api = append(api, head+" interface")
		api = append(api, demandsOf(head+" interface", shape)...)
	default:
		api = append(api, head+" "+spell(shape))
	}
	for _, receiver := range []types.Type{named, types.NewPointer(named)} {
		for method := range types.NewMethodSet(receiver).Methods() {
			if !method.Obj().Exported() {
				continue
			}
			// A method of a value is one of its pointer too, but not the other way round.
			if receiver == named {
				api = append(api, name+"."+method.Obj().Name()+" method "+spell(method.Type()))
			} else if onValue, _, _ := types.LookupFieldOrMethod(named, false, nil, method.Obj().Name()); onValue == nil {
				api = append(api, name+"."+method.Obj().Name()+" method of a pointer "+spell(method.Type()))
			}
		}
	}
	// A struct with private fields is a handle, which only its own package makes or compares.
	if fields, ok := named.Underlying().(*types.Struct); ok && named.TypeParams() == nil && types.Comparable(named) && allExported(fields) {
		api = append(api, name+" comparable")
	}
	return api
}

func allExported(fields *types.Struct) bool {
	for field := range fields.Fields() {
		if !field.Exported() {
			return false
		}
	}
	return true
}

// demandsOf lists what a program must write to implement an interface. It cannot implement a sealed one.
func demandsOf(subject string, shape *types.Interface) listing {
	subject += " that programs implement"
	demands := listing{subject}
	for method := range shape.Methods() {
		if !method.Exported() {
			return nil
		}
		demands = append(demands, subject+needs+method.Name())
	}
	return demands
}

func packageName(pkg *types.Package) string {
	if pkg.Path() == module {
		return pkg.Name()
	}
	return strings.TrimPrefix(pkg.Path(), module+"/")
}

// spell leaves out the names of parameters, which no caller depends on.
func spell(t types.Type) string {
	signature, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, packageName)
	}
	tuple := func(values *types.Tuple, variadic bool) string {
		var all []string
		for value := range values.Variables() {
			all = append(all, spell(value.Type()))
		}
		if last := len(all) - 1; variadic {
			all[last] = "..." + strings.TrimPrefix(all[last], "[]")
		}
		return "(" + strings.Join(all, ", ") + ")"
	}
	text := "func" + typeParameters(signature.TypeParams()) + tuple(signature.Params(), signature.Variadic())
	return strings.TrimSuffix(text+" "+tuple(signature.Results(), false), " ()")
}

func typeParameters(list *types.TypeParamList) string {
	if list.Len() == 0 {
		return ""
	}
	var all []string
	for parameter := range list.TypeParams() {
		all = append(all, parameter.Obj().Name()+" "+spell(parameter.Constraint()))
	}
	return "[" + strings.Join(all, ", ") + "]"
}

func TestTheGoGuardTellsBreaksFromAdditions(t *testing.T) {
	t.Parallel()
	const sample = `package p
		const Limit = 5
		var Default Options
		type Options struct { Name string }
		func (o Options) Check(strict bool) (err error) { return }
		func Open[T any](name string, more ...T) {}
		type Reader interface { Read() }
		type Sealed interface { Write(); sealed() }`
	tryChanges(t, sample, byListing(func(source string) listing {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "p.go", source, 0)
		must(t, err)
		pkg, err := new(types.Config).Check("p", files, []*ast.File{file}, nil)
		must(t, err)
		return exportsOf(pkg)
	}),
		change{"const Limit = 5", "const Limit, More = 5, 6", ""},
		change{"Name string", "Name string; Size int", ""},
		change{"strict bool", "hard bool", ""},
		change{"Write();", "Write(); Flush();", ""},
		change{"Limit = 5", "Limit = 6", "p.Limit const"},
		change{"var Default", "var standard", "p.Default var"},
		change{"Name string", "Name []byte", "p.Options.Name field string"},
		change{"Name string", "Name string; Tags []string", "p.Options comparable"},
		change{"(o Options)", "(o *Options)", "p.Options.Check method"},
		change{"strict bool", "strict, deep bool", "p.Options.Check method"},
		change{"more ...T", "more []T", "p.Open func"},
		change{"T any", "T comparable", "p.Open func"},
		change{"Read()", "Read(); Close()", "needs Close"},
		change{"Read()", "Read(); sealed()", "that programs implement"},
		change{"Write();", "", "p.Sealed.Write"},
	)
}
