// Package jsonout writes the same bytes as encoding/json, several times as fast for rows of
// ids and times. encoding/json allocates each of those, and then checks its text again.
//
// It knows structs, slices, pointers and plain values. Everything else goes to encoding/json.
package jsonout

import (
	"encoding"
	"encoding/json"
	"reflect"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgtype"
)

// writer appends a value of the type that it was made for.
type writer func(out []byte, v reflect.Value) ([]byte, error)

var writers sync.Map

// Append adds the JSON of value to out.
func Append(out []byte, value any) ([]byte, error) {
	if value == nil {
		return append(out, "null"...), nil
	}
	v := reflect.ValueOf(value)
	write, known := writers.Load(v.Type())
	if !known {
		write, _ = writers.LoadOrStore(v.Type(), compile(v.Type(), nil))
	}
	return write.(writer)(out, v)
}

// compile is given the types that hold t, in order to notice one that holds itself.
func compile(t reflect.Type, outer []reflect.Type) writer {
	switch kind := t.Kind(); {
	case slices.Contains(outer, t): // encoding/json notices a cycle of values
	case t == reflect.TypeFor[uuid.UUID]():
		return writeID
	case t == reflect.TypeFor[time.Time]():
		return writeTime
	case t == reflect.TypeFor[pgtype.Date]():
		return writeDate
	case kind == reflect.Pointer:
		return compilePointer(compile(t.Elem(), append(outer, t)))
	case writesItself(t):
	case kind == reflect.Struct:
		return compileStruct(t, append(outer, t))
	case kind == reflect.Slice && t.Elem().Kind() != reflect.Uint8:
		return compileSlice(compile(t.Elem(), append(outer, t)))
	case kind == reflect.String && t != reflect.TypeFor[json.Number]():
		return func(out []byte, v reflect.Value) ([]byte, error) { return appendText(out, v.String()), nil }
	case kind == reflect.Bool:
		return func(out []byte, v reflect.Value) ([]byte, error) { return strconv.AppendBool(out, v.Bool()), nil }
	case kind >= reflect.Int && kind <= reflect.Int64:
		return func(out []byte, v reflect.Value) ([]byte, error) { return strconv.AppendInt(out, v.Int(), 10), nil }
	}
	return writeUsually
}

func writesItself(t reflect.Type) bool {
	pointer := reflect.PointerTo(t)
	return pointer.Implements(reflect.TypeFor[json.Marshaler]()) || pointer.Implements(reflect.TypeFor[encoding.TextMarshaler]())
}

// writeUsually passes the address where there is one, so that methods on the pointer count as they would.
func writeUsually(out []byte, v reflect.Value) ([]byte, error) {
	if v.CanAddr() {
		v = v.Addr()
	}
	text, err := json.Marshal(v.Interface())
	return append(out, text...), err
}

func compilePointer(target writer) writer {
	return func(out []byte, v reflect.Value) ([]byte, error) {
		if v.IsNil() {
			return append(out, "null"...), nil
		}
		return target(out, v.Elem())
	}
}

func compileSlice(item writer) writer {
	return func(out []byte, v reflect.Value) (_ []byte, err error) {
		if v.IsNil() {
			return append(out, "null"...), nil
		}
		out = append(out, '[')
		for i := range v.Len() {
			if i > 0 {
				out = append(out, ',')
			}
			if out, err = item(out, v.Index(i)); err != nil {
				return out, err
			}
		}
		return append(out, ']'), nil
	}
}
