package api

import (
	"encoding"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/idempotency"
)

const maxKeyLength = 255

// param is a field of a route's input that comes from the URL.
type param struct {
	name, in string
	index    []int
	schema   *huma.Schema
	required bool
	fallback string
}

// readInput learns the fields of the route's input type.
func (op *Operation) readInput() error {
	input := op.Handler.Input
	if input == nil || input.Kind() != reflect.Struct {
		return fmt.Errorf("its input must be a struct")
	}
	unbound := strings.Count(op.Path, "{")
	for _, field := range reflect.VisibleFields(input) {
		p := param{name: field.Tag.Get("query"), in: "query", index: field.Index, fallback: field.Tag.Get("default"), required: field.Tag.Get("required") == "true"}
		switch name := field.Tag.Get("path"); {
		case field.Name == "Body" && (field.Type == reflect.TypeFor[app.Upload]() || field.Type == reflect.TypeFor[io.Reader]()):
			var err error
			if op.upload, err = newUpload(field); err != nil {
				return err
			}
			if op.upload.streams && op.Handler.InScope == nil {
				return fmt.Errorf("only a Long route can stream its body")
			}
			op.Idempotent = op.Idempotent && !op.upload.streams
			continue
		case field.Name == "Body":
			op.body = &body{index: field.Index, schema: op.schemas.Schema(field.Type, true, "Body")}
			op.schemas.closeObjects(op.body.schema)
			continue
		case name != "" && strings.Contains(op.Path, "{"+name+"}"):
			p.name, p.in, p.required = name, "path", true
			unbound--
		case field.Tag.Get("header") != "":
			p.name, p.in = field.Tag.Get("header"), "header"
		case field.Anonymous || !field.IsExported():
			continue
		case p.name == "":
			return fmt.Errorf("the input's field %s is neither Body, a query parameter nor a parameter of the path", field.Name)
		}
		p.schema = huma.SchemaFromField(op.schemas, field, "")
		p.schema.Nullable = false
		if p.name == "sort" && len(op.Sorts) > 0 {
			p.fallback, p.schema.Default = op.Sorts[0], op.Sorts[0]
			for _, sort := range op.Sorts {
				p.schema.Enum = append(p.schema.Enum, sort)
			}
			p.schema.PrecomputeMessages()
		}
		op.params = append(op.params, p)
	}
	if unbound != 0 {
		return fmt.Errorf("each {parameter} of the path needs a field tagged path")
	}
	return nil
}

// Request is a request whose input has been read and found valid.
type Request struct {
	op     *Operation
	values [][]string
	// body is in canonical form.
	body []byte
	// uploaded is an app.Upload or an io.Reader.
	uploaded any
	// Key is nil unless the request is to run once.
	Key *idempotency.Key
}

// Read checks a request against the operation's schemas.
func (op *Operation) Read(w http.ResponseWriter, r *http.Request) (*Request, error) {
	request := &Request{op: op, values: make([][]string, len(op.params))}
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, &app.Error{Status: http.StatusBadRequest, Code: "malformed_query", Message: "The query string is not URL-encoded: " + err.Error() + "."}
	}
	var invalid Invalid
	for i, p := range op.params {
		texts := query[p.name]
		switch p.in {
		case "path":
			texts = []string{r.PathValue(p.name)}
		case "header":
			texts = slices.Clone(r.Header.Values(p.name))
		}
		var problems Invalid
		request.values[i], problems = p.check(op.schemas, texts)
		if problems != nil && p.in == "path" {
			return nil, &app.Error{Status: http.StatusNotFound, Code: app.ErrNotFound.Code, Field: p.name, Message: problems[0].Message}
		}
		invalid = append(invalid, problems...)
	}
	if invalid != nil {
		return nil, invalid
	}
	if op.body != nil {
		if request.body, err = op.body.read(op.schemas, w, r); err != nil {
			return nil, err
		}
	}
	if op.upload != nil {
		if request.uploaded, err = op.upload.read(w, r); err != nil {
			return nil, err
		}
	}
	if key := r.Header.Get(idempotency.Header); key != "" && op.Idempotent {
		if len(key) > maxKeyLength {
			return nil, Invalid{tooLong(idempotency.Header, maxKeyLength)}
		}
		request.Key = idempotency.NewKey(r.URL.Path, key, query.Encode()+"\n"+string(request.body)+digest(request.uploaded))
	}
	return request, nil
}

// check returns a parameter's values: one, any number for a list, or none.
func (p param) check(registry *schemas, texts []string) ([]string, Invalid) {
	item, list := p.schema, p.schema.Type == huma.TypeArray
	if list {
		item, texts = item.Items, strings.Split(strings.Join(texts, ","), ",")
	}
	texts = slices.DeleteFunc(texts, func(text string) bool { return text == "" })
	switch {
	case len(texts) == 0 && p.fallback != "":
		return strings.Split(p.fallback, ","), nil
	case len(texts) == 0 && p.required:
		return nil, Invalid{app.Required(p.name)}
	case len(texts) == 0:
		return nil, nil
	case len(texts) > 1 && !list:
		return nil, Invalid{app.Invalid(p.name, "repeated", "Give this parameter once.")}
	}

	values := make([]any, len(texts))
	for i, text := range texts {
		if !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
			return nil, Invalid{badCharacters(p.name)}
		}
		values[i] = text
		if item.Type != huma.TypeString && json.Unmarshal([]byte(text), &values[i]) != nil {
			values[i] = text // which validation refuses, naming the type
		}
	}
	if list {
		return texts, validate(registry, p.schema, p.name, values)
	}
	return texts, validate(registry, p.schema, p.name, values[0])
}

// Input makes the handler's input. Each call gives a new one, because a handler
// may change its input and then be run again.
func (r *Request) Input() (any, error) {
	input := reflect.New(r.op.Handler.Input)
	for i, p := range r.op.params {
		field := input.Elem().FieldByIndex(p.index)
		for _, text := range r.values[i] {
			if err := setField(field, text); err != nil {
				return nil, app.Invalid(p.name, "invalid", "This value cannot be read.")
			}
		}
	}
	if r.op.body != nil {
		if err := decodeBody(r.body, input.Elem().FieldByIndex(r.op.body.index).Addr().Interface()); err != nil {
			return nil, err
		}
	}
	if r.op.upload != nil {
		input.Elem().FieldByIndex(r.op.upload.index).Set(reflect.ValueOf(r.uploaded))
	}
	return input.Interface(), nil
}

func setField(field reflect.Value, text string) error {
	target := field.Addr().Interface()
	if unmarshaler, ok := target.(encoding.TextUnmarshaler); ok {
		return unmarshaler.UnmarshalText([]byte(text))
	}
	switch field.Kind() {
	case reflect.String:
		field.SetString(text)
		return nil
	case reflect.Int, reflect.Int32, reflect.Int64:
		n, err := strconv.ParseInt(text, 10, field.Type().Bits())
		field.SetInt(n)
		return err
	case reflect.Pointer:
		field.Set(reflect.New(field.Type().Elem()))
		return setField(field.Elem(), text)
	case reflect.Slice:
		field.Set(reflect.Append(field, reflect.Zero(field.Type().Elem())))
		return setField(field.Index(field.Len()-1), text)
	case reflect.Struct:
		text = strconv.Quote(text) // a date, which has no text form
	}
	return json.Unmarshal([]byte(text), target)
}
