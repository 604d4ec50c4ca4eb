package conform

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
)

// ids gives slots their values, by key. An optional slot with none is left out.
type ids map[string]string

// style is how the parts of a request that are not ids are filled in. They are tried in order.
type style int

const (
	// marked puts the tenant's marker in all of the body's own free text, so that a leak shows.
	marked style = iota
	// minimal is marked, with nothing optional.
	minimal
	// exemplary has just what is required or has an example, and prefers the example.
	exemplary
)

type request struct {
	method, target string
	body           []byte
}

func (r request) String() string {
	return strings.TrimSpace(fmt.Sprintf("%s %s %.300s", r.method, r.target, r.body))
}

// filler makes values from schemas.
type filler struct {
	*document
	style style
	ids   ids
	// text returns a marked text that has not been used before.
	text func() string
}

// request builds a call. Given holds values by field or parameter name, and under
// "body" the content of an upload. A value that must differ each time is a function of a new text.
func (f filler) request(op *operation, given map[string]any) request {
	given = maps.Clone(given)
	for name, value := range given {
		if fromText, ok := value.(func(string) string); ok {
			given[name] = fromText(f.text())
		}
	}
	path, query := op.path, url.Values{}
	for _, p := range op.Parameters {
		key := p.In + "." + p.Name
		value, isGiven := given[p.Name]
		if delete(given, p.Name); !isGiven || f.ids[key] != "" {
			value = f.value(key, p.Schema, 0)
		}
		if list, ok := value.([]any); ok {
			value = list[0]
		}
		switch {
		case p.In == "path":
			path = strings.Replace(path, "{"+p.Name+"}", url.PathEscape(fmt.Sprint(value)), 1)
		case p.In == "query" && (p.Required || isGiven || f.ids[key] != ""):
			query.Set(p.Name, fmt.Sprint(value))
		}
	}
	r := request{method: op.method, target: strings.TrimSuffix(path+"?"+query.Encode(), "?")}
	if op.body != nil {
		body := f.value("body", op.body, 0)
		if fields, ok := body.(map[string]any); ok {
			maps.DeleteFunc(given, func(name string, _ any) bool { return f.holdsID("body." + name) })
			maps.Copy(fields, given)
		}
		r.body, _ = json.Marshal(body) // a value that is no JSON leaves a call that fails
	} else if op.RequestBody.Content != nil {
		text, isGiven := given["body"].(string)
		if !isGiven {
			text = f.text()
		}
		r.body = []byte(text)
	}
	return r
}

func (f filler) holdsID(key string) bool {
	for filled := range f.ids {
		if filled == key || strings.HasPrefix(filled, key+".") {
			return true
		}
	}
	return false
}

func (f filler) value(key string, s *schema, depth int) any {
	switch s = f.resolve(s); {
	case depth > maxDepth:
		return nil
	case s.Items != nil && (s.Examples == nil || f.holdsID(key)):
		items := make([]any, max(s.MinItems, 1))
		for i := range items {
			items[i] = f.value(key, s.Items, depth+1)
		}
		return items
	case f.ids[key] != "":
		return f.ids[key]
	case s.Examples != nil && (f.style == exemplary || !s.isFreeText()):
		return s.Examples[0]
	case s.Enum != nil:
		return s.Enum[0]
	case s.Default != nil:
		return s.Default
	case s.kind() == "object":
		return f.object(key, s, depth)
	case s.kind() == "string":
		return f.string(key, s)
	case s.kind() == "boolean":
		return false
	case s.Minimum != nil:
		return *s.Minimum
	case s.Maximum != nil:
		return min(*s.Maximum, 1)
	}
	return 1
}

func (s *schema) isFreeText() bool {
	return s.kind() == "string" && s.Enum == nil && s.Pattern == "" && (s.Format == "" || s.Format == "email")
}

func (f filler) object(key string, s *schema, depth int) map[string]any {
	fields := map[string]any{}
	for name, field := range s.Properties {
		wanted := (f.style == marked && depth == 0 && field.isFreeText()) || (f.style == exemplary && field.Examples != nil)
		if wanted || slices.Contains(s.Required, name) || f.holdsID(key+"."+name) {
			fields[name] = f.value(key+"."+name, field, depth+1)
		}
	}
	return fields
}

func (f filler) string(key string, s *schema) string {
	text := f.text()
	switch {
	case s.Format == "date":
		return "2030-01-31"
	case s.Format == "date-time":
		return "2030-01-31T12:00:00Z"
	case s.Format == "uri":
		return "https://example.com/" + text
	case s.Format == "email" || strings.HasSuffix(key, "email"):
		return text + "@example.com"
	case s.MaxLength > 0 && len(text) > s.MaxLength:
		return text[len(text)-s.MaxLength:]
	}
	return text + strings.Repeat("x", max(0, s.MinLength-len(text)))
}
