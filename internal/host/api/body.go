package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/danielgtaylor/huma/v2"

	"github.com/oselia-platform/oselia/app"
)

const (
	jsonType = "application/json"

	maxBodySize = 1 << 20
	maxDepth    = 32
)

var (
	errTooLarge = &app.Error{Status: http.StatusRequestEntityTooLarge, Code: "body_too_large", Message: "The body is larger than 1 MiB."}
	errNotJSON  = &app.Error{Status: http.StatusUnsupportedMediaType, Code: "unsupported_media_type", Message: "Send the body with Content-Type: application/json."}
	errNotUTF8  = &app.Error{Status: http.StatusBadRequest, Code: "invalid_utf8", Message: "The body is not valid UTF-8."}
	errTooDeep  = &app.Error{Status: http.StatusBadRequest, Code: "body_too_deep", Message: fmt.Sprintf("The body is nested more than %d levels deep.", maxDepth)}
)

func malformed(format string, args ...any) error {
	return &app.Error{Status: http.StatusBadRequest, Code: "malformed_json", Message: fmt.Sprintf(format, args...)}
}

// body is the field of a route's input that comes from JSON.
type body struct {
	index  []int
	schema *huma.Schema
}

// read returns the body as it was validated: trimmed, with its keys sorted and
// none repeated. The handler's input is decoded from that, so the two cannot differ.
func (b *body) read(registry *schemas, w http.ResponseWriter, r *http.Request) ([]byte, error) {
	raw, err := readAll(w, r)
	if err != nil {
		return nil, err
	}
	if err := scan(raw); err != nil {
		return nil, err
	}
	var value any
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		return nil, malformed("The body is not valid JSON: %v.", err)
	}
	if len(bytes.TrimSpace(raw[decoder.InputOffset():])) > 0 {
		return nil, malformed("The body has more after its JSON, at byte %d.", decoder.InputOffset())
	}

	cleaner := &cleaner{registry: registry}
	if value = cleaner.clean("", b.schema, value); cleaner.invalid != nil {
		return nil, cleaner.invalid
	}
	if invalid := validate(registry, b.schema, "", value); invalid != nil {
		return nil, invalid
	}
	return json.Marshal(value)
}

func readAll(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	if r.ContentLength > maxBodySize {
		return nil, errTooLarge
	}
	raw, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBodySize))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, errTooLarge
	} else if _, refused := errors.AsType[*app.Error](err); refused {
		return nil, err
	} else if err != nil {
		return nil, malformed("The body did not arrive whole.")
	}
	if raw = bytes.TrimPrefix(raw, []byte("\ufeff")); len(bytes.TrimSpace(raw)) == 0 {
		return []byte("{}"), nil
	}
	if declared := r.Header.Get("Content-Type"); declared != "" && declared != jsonType {
		if media, _, _ := mime.ParseMediaType(declared); media != jsonType && !strings.HasSuffix(media, "+json") {
			return nil, errNotJSON
		}
	}
	return raw, nil
}

// scan refuses deep nesting before anything is allocated for it, and the broken
// text that encoding/json would silently replace.
func scan(raw []byte) error {
	if !utf8.Valid(raw) {
		return errNotUTF8
	}
	depth, inString := 0, false
	for i := 0; i < len(raw); i++ {
		switch c := raw[i]; {
		case c == '"':
			inString = !inString
		case inString && c == '\\':
			if first := escapedUnit(raw[i:]); utf16.IsSurrogate(first) {
				if utf16.DecodeRune(first, escapedUnit(raw[i+6:])) == unicode.ReplacementChar {
					return errNotUTF8
				}
				i += 6
			}
			i++
		case inString:
		case c == '{' || c == '[':
			if depth++; depth > maxDepth {
				return errTooDeep
			}
		case c == '}' || c == ']':
			depth--
		}
	}
	return nil
}

// escapedUnit reads a \uXXXX at the start of text, and returns 0 if there is none.
func escapedUnit(text []byte) rune {
	if len(text) < 6 || text[0] != '\\' || text[1] != 'u' {
		return 0
	}
	unit, _ := strconv.ParseUint(string(text[2:6]), 16, 16)
	return rune(unit)
}

// cleaner does what a schema cannot: it trims, refuses NUL, and refuses a field
// in another letter case, which both huma and encoding/json would accept.
type cleaner struct {
	registry *schemas
	invalid  Invalid
}

func (c *cleaner) clean(path string, schema *huma.Schema, value any) any {
	if schema = c.registry.resolve(schema); schema == nil {
		schema = &huma.Schema{}
	}
	switch v := value.(type) {
	case string:
		if strings.ContainsRune(v, 0) {
			c.invalid = append(c.invalid, badCharacters(path))
		}
		if schema.Extensions[trimExtension] == true {
			return trim(v)
		}
	case []any:
		if schema.MaxItems != nil && len(v) > *schema.MaxItems {
			c.invalid = append(c.invalid, tooMany(path, *schema.MaxItems))
		}
		for i := 0; i < len(v) && len(c.invalid) < maxProblems; i++ {
			v[i] = c.clean(path+"["+strconv.Itoa(i)+"]", schema.Items, v[i])
		}
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(v)) {
			if len(c.invalid) < maxProblems {
				v[name] = c.cleanField(strings.TrimPrefix(fmt.Sprintf("%s.%.100s", path, name), "."), schema, name, v[name])
			}
		}
	}
	return value
}

// trim also takes text with nothing to see, such as a zero-width space, for empty.
func trim(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsSpace(r) && !unicode.In(r, unicode.Cc, unicode.Cf) }) {
		return ""
	}
	return strings.TrimSpace(text)
}

func (c *cleaner) cleanField(path string, object *huma.Schema, name string, value any) any {
	schema, known := object.Properties[name]
	switch values, isMap := object.AdditionalProperties.(*huma.Schema); {
	case strings.ContainsRune(name, 0):
		c.invalid = append(c.invalid, badCharacters(path))
	case isMap:
		schema = values
	case !known && object.Type == huma.TypeObject:
		c.invalid = append(c.invalid, app.Invalid(path, "unknown_field",
			"There is no such field. The fields are: "+strings.Join(slices.Sorted(maps.Keys(object.Properties)), ", ")+"."))
		return value
	case known && value == nil && !schema.Nullable && schema.Type != "":
		// It would be taken for "unchanged", where the sender most likely meant "clear".
		c.invalid = append(c.invalid, app.Invalid(path, "not_null", "This field cannot be null."))
	}
	return c.clean(path, schema, value)
}

func decodeBody(canonical []byte, target any) error {
	err := json.Unmarshal(canonical, target)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return app.Invalid(mismatch.Field, "invalid", "This value is out of range, or not a whole number.")
	} else if err != nil {
		return app.Invalid("body", "invalid", "A value cannot be read: "+err.Error()+".")
	}
	return nil
}
