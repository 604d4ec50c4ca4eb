package jsonout

import (
	"cmp"
	"reflect"
	"regexp"
	"slices"
	"strings"
)

var plainName = regexp.MustCompile(`^[\w-]+$`)

type field struct {
	index []int
	// key is the name with its quotes and colon.
	key       string
	omitEmpty bool
	write     writer
}

func compileStruct(t reflect.Type, outer []reflect.Type) writer {
	fields, plain := gather(t, nil, nil)
	if !plain {
		return writeUsually
	}
	for i, f := range fields {
		fields[i].write = compile(t.FieldByIndex(f.index).Type, outer)
	}
	return func(out []byte, v reflect.Value) (_ []byte, err error) {
		out = append(out, '{')
		start := len(out)
		for i := range fields {
			f := &fields[i]
			value := v.FieldByIndex(f.index)
			if f.omitEmpty && isEmpty(value) {
				continue
			}
			if len(out) > start {
				out = append(out, ',')
			}
			if out, err = f.write(append(out, f.key...), value); err != nil {
				return out, err
			}
		}
		return append(out, '}'), nil
	}
}

// gather adds a struct's fields to those found. The struct is not plain if it needs one of
// encoding/json's finer rules: for a name that is used twice, an embedded pointer, or another option.
func gather(t reflect.Type, at []int, found []field) (_ []field, plain bool) {
	for f := range t.Fields() {
		tag, index := f.Tag.Get("json"), slices.Concat(at, f.Index)
		name, option, _ := strings.Cut(tag, ",")
		key := `"` + cmp.Or(name, f.Name) + `":`
		switch {
		case tag == "-", !f.IsExported() && !f.Anonymous:
		case f.Anonymous && tag == "" && f.Type.Kind() == reflect.Struct:
			if found, plain = gather(f.Type, index, found); !plain {
				return nil, false
			}
		case f.Anonymous, option != "" && option != "omitempty", !plainName.MatchString(cmp.Or(name, f.Name)),
			slices.ContainsFunc(found, func(other field) bool { return other.key == key }):
			return nil, false
		default:
			found = append(found, field{index: index, key: key, omitEmpty: option != ""})
		}
	}
	return found, true
}

func isEmpty(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.Array, reflect.Map, reflect.Slice, reflect.String:
		return v.Len() == 0
	case reflect.Struct, reflect.Chan, reflect.Func, reflect.Complex64, reflect.Complex128:
		return false
	}
	return v.IsZero()
}
