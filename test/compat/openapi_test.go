package compat_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/platform"
)

const openAPIFile = "openapi.json.gz"

type document struct {
	Paths      map[string]map[string]operation
	Components struct{ Schemas map[string]*schema }
}

type operation struct {
	OperationID string
	Permission  string   `json:"x-permission"`
	Role        app.Role `json:"x-role"`
	Parameters  []parameter
	RequestBody *payload
	Responses   map[string]*payload
}

type parameter struct {
	Name, In string
	Required bool
	Schema   *schema
}

type payload struct {
	Content map[string]struct{ Schema *schema }
}

type schema struct {
	Ref             string `json:"$ref"`
	Type, Default   any
	Format, Pattern string
	Enum            []any
	Required        []string
	Properties      map[string]*schema
	Items           *schema
	// AdditionalProperties is false, or the schema of a map's values.
	AdditionalProperties json.RawMessage
	UniqueItems          bool

	Minimum, ExclusiveMinimum, MinLength, MinItems, MinProperties *float64
	Maximum, ExclusiveMaximum, MaxLength, MaxItems, MaxProperties *float64
}

func (s *schema) types() []any {
	if several, ok := s.Type.([]any); ok || s.Type == nil {
		return several
	}
	return []any{s.Type}
}

func (s *schema) values() (values *schema) {
	if json.Unmarshal(s.AdditionalProperties, &values) != nil {
		return nil
	}
	return values
}

// comparison finds what a client of one document could not do with another.
type comparison struct {
	released, current document
	seen              map[string]bool
	breaks            []string
}

func compareDocuments(t *testing.T, released, current []byte) []string {
	c := comparison{seen: map[string]bool{}}
	must(t, json.Unmarshal(released, &c.released))
	must(t, json.Unmarshal(current, &c.current))
	for _, path := range slices.Sorted(maps.Keys(c.released.Paths)) {
		for method, was := range c.released.Paths[path] {
			is, kept := c.current.Paths[path][method]
			if at := strings.ToUpper(method) + " " + path; c.holds(kept, at, "is gone") {
				c.operation(at, was, is)
			}
		}
	}
	return c.breaks
}

func (c *comparison) holds(promise bool, at, otherwise string, args ...any) bool {
	if !promise {
		c.breaks = append(c.breaks, at+" "+fmt.Sprintf(otherwise, args...))
	}
	return promise
}

func (c *comparison) operation(at string, was, is operation) {
	c.holds(was.OperationID == is.OperationID, at, "has another id, %s", is.OperationID)
	c.holds(is.Permission == "" || (was.Permission == is.Permission && was.Role.Includes(is.Role)), at, "now needs %s, from the role %s", is.Permission, is.Role)
	find := func(among []parameter, p parameter) int {
		return slices.IndexFunc(among, func(other parameter) bool { return other.Name == p.Name && other.In == p.In })
	}
	for _, p := range was.Parameters {
		if i := find(is.Parameters, p); c.holds(i >= 0, at, "has lost the parameter %s", p.Name) {
			c.schema(at+" "+p.Name, p.Schema, is.Parameters[i].Schema, true)
		}
	}
	for _, p := range is.Parameters {
		i := find(was.Parameters, p)
		c.holds(!p.Required || (i >= 0 && was.Parameters[i].Required), at, "now requires the parameter %s", p.Name)
	}
	if was.RequestBody == nil {
		c.holds(is.RequestBody == nil, at, "now requires a body")
	} else {
		c.payload(at+" body", was.RequestBody, is.RequestBody, true)
	}
	for status, reply := range was.Responses {
		c.payload(at+" reply "+status, reply, is.Responses[status], false)
	}
}

func (c *comparison) payload(at string, was, is *payload, input bool) {
	if c.holds(is != nil, at, "is gone") {
		for kind, content := range was.Content {
			c.schema(at, content.Schema, is.Content[kind].Schema, input)
		}
	}
}

// schema lets an input widen and a reply narrow. Either may gain fields and enum values.
func (c *comparison) schema(at string, was, is *schema, input bool) {
	if was == nil || !c.holds(is != nil, at, "is gone") {
		return
	}
	// A generated client has a type of this name.
	if !c.holds(was.Ref == is.Ref, at, "was %q, and is %q", was.Ref, is.Ref) {
		return
	}
	if name, named := strings.CutPrefix(was.Ref, "#/components/schemas/"); named {
		if key := fmt.Sprint(name, input); !c.seen[key] {
			c.seen[key] = true
			c.schema(at, c.released.Components.Schemas[name], c.current.Components.Schemas[name], input)
		}
		return
	}
	sent, taken := is, was
	if input {
		sent, taken = was, is
		c.limits(at, was, is)
	}
	c.holds(taken.Type == nil || (sent.Type != nil && len(missing(sent.types(), taken.types())) == 0), at, "was of the type %v, and is %v", was.Type, is.Type)
	c.holds(taken.Format == "" || was.Format == is.Format, at, "had the format %q, and has %q", was.Format, is.Format)
	c.holds(len(missing(taken.Required, sent.Required)) == 0, at, "changed whether %v must be there", missing(taken.Required, sent.Required))
	c.holds(is.Enum == nil || len(missing(was.Enum, is.Enum)) == 0, at, "has lost the values %v", missing(was.Enum, is.Enum))
	for name, property := range was.Properties {
		c.schema(at+"."+name, property, is.Properties[name], input)
	}
	c.schema(at+"[]", was.Items, is.Items, input)
	c.schema(at+".*", was.values(), is.values(), input)
}

func (c *comparison) limits(at string, was, is *schema) {
	c.holds(is.Enum == nil || was.Enum != nil, at, "takes only %v", is.Enum)
	c.holds(is.Pattern == "" || is.Pattern == was.Pattern, at, "must match %s", is.Pattern)
	c.holds(!is.UniqueItems || was.UniqueItems, at, "takes no repeats")
	c.holds(was.Default == nil || reflect.DeepEqual(was.Default, is.Default), at, "had the default %v, and has %v", was.Default, is.Default)
	bounds := func(s *schema) (lower, upper []*float64) {
		return []*float64{s.Minimum, s.ExclusiveMinimum, s.MinLength, s.MinItems, s.MinProperties},
			[]*float64{s.Maximum, s.ExclusiveMaximum, s.MaxLength, s.MaxItems, s.MaxProperties}
	}
	wasLower, wasUpper := bounds(was)
	lower, upper := bounds(is)
	for i := range lower {
		c.holds(lower[i] == nil || (wasLower[i] != nil && *lower[i] <= *wasLower[i]), at, "has a higher minimum")
		c.holds(upper[i] == nil || (wasUpper[i] != nil && *upper[i] >= *wasUpper[i]), at, "has a lower maximum")
	}
}

func missing[T comparable](these, among []T) []T {
	return slices.DeleteFunc(slices.Clone(these), func(value T) bool { return slices.Contains(among, value) })
}

func TestAClientOfAnyReleaseStillWorks(t *testing.T) {
	t.Parallel()
	catalog, err := platform.Describe(builtIn())
	must(t, err)
	current, err := json.MarshalIndent(catalog.Document, "", " ")
	must(t, err)
	for _, unchecked := range []string{"oneOf", "anyOf", "allOf", "not", "multipleOf", "const", "dependentRequired"} {
		if strings.Contains(string(current), `"`+unchecked+`":`) {
			t.Errorf("the document uses %s, which this guard does not compare yet", unchecked)
		}
	}
	write(t, openAPIFile, current)
	for _, folder := range releases(t) {
		for _, problem := range compareDocuments(t, read(t, folder, openAPIFile), current) {
			t.Errorf("since %s, %s", folder, problem)
		}
	}
}

func TestTheOpenAPIGuardTellsBreaksFromAdditions(t *testing.T) {
	t.Parallel()
	const sample = `{"paths": {"/notes": {"post": {"operationId": "notes.create", "x-permission": "notes.write", "x-role": "manager",
		"parameters": [{"name": "limit", "in": "query", "schema": {"type": "integer", "default": 50, "minimum": 1}}],
		"requestBody": {"content": {"application/json": {"schema": {"$ref": "#/components/schemas/Draft"}}}},
		"responses": {"201": {"content": {"application/json": {"schema": {"$ref": "#/components/schemas/Note"}}}}}}}},
		"components": {"schemas": {
			"Draft": {"type": "object", "required": ["text"], "additionalProperties": false, "properties": {
				"text": {"type": "string", "maxLength": 100}, "kind": {"enum": ["plain", "todo"]}}},
			"Note": {"type": "object", "required": ["id"], "properties": {
				"id": {"type": "string", "format": "uuid"}, "state": {"enum": ["open", "done"]},
				"counts": {"additionalProperties": {"type": "number"}}, "replies": {"items": {"$ref": "#/components/schemas/Note"}}}}}}}`
	tryChanges(t, sample, func(released, current string) []string { return compareDocuments(t, []byte(released), []byte(current)) },
		change{`{"/notes"`, `{"/more": {"get": {}}, "/notes"`, ""},
		change{`"parameters": [`, `"parameters": [{"name": "q", "in": "query"}, `, ""},
		change{`"kind":`, `"color": {}, "kind":`, ""},
		change{`"state":`, `"color": {}, "state":`, ""},
		change{`"done"`, `"done", "late"`, ""},
		change{`["text"]`, `[]`, ""},
		change{`["id"]`, `["id", "state"]`, ""},
		change{`"string", "maxLength": 100`, `["string", "null"], "maxLength": 200`, ""},
		change{`"manager"`, `"member"`, ""},
		change{`"post"`, `"put"`, "POST /notes is gone"},
		change{"notes.create", "notes.add", "another id"},
		change{`"manager"`, `"admin"`, "from the role admin"},
		change{"notes.write", "notes.other", "now needs notes.other"},
		change{`"201"`, `"200"`, "reply 201 is gone"},
		change{`"limit"`, `"size"`, "lost the parameter limit"},
		change{`"in": "query"`, `"in": "query", "required": true`, "requires the parameter limit"},
		change{"50", "20", "had the default 50"},
		change{`"minimum": 1`, `"minimum": 2`, "higher minimum"},
		change{"100", "99", "body.text has a lower maximum"},
		change{"100", `100, "pattern": "^a"`, "must match"},
		change{"100", `100, "enum": ["a"]`, "takes only"},
		change{`["text"]`, `["text", "kind"]`, "[kind] must be there"},
		change{`["id"]`, `[]`, "[id] must be there"},
		change{`"kind"`, `"sort"`, "body.kind is gone"},
		change{`"state"`, `"status"`, "reply 201.state is gone"},
		change{`, "todo"`, "", "lost the values [todo]"},
		change{`, "done"`, "", "lost the values [done]"},
		change{`"string", "format"`, `["string", "null"], "format"`, "id was of the type"},
		change{`"uuid"`, `"uri"`, "had the format"},
		change{`"number"`, `"string"`, "counts.* was of the type"},
		change{"schemas/Draft", "schemas/Note", "schemas/Draft"},
	)
}
