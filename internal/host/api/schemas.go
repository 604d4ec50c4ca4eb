// Package api turns a route's Go types into JSON Schema, reads requests against
// those schemas, and writes the OpenAPI document. Huma supplies the schemas, the
// validation and the document's model.
package api

import (
	"encoding/json"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/oselia-platform/oselia/app"
)

const (
	refPrefix = "#/components/schemas/"
	// trimExtension marks a string whose surrounding space is removed.
	trimExtension = "x-trim"
)

var appPackage = reflect.TypeFor[app.App]().PkgPath()

// schemas implements huma.Registry. Unlike huma's own it knows the types of
// package app, and starts each name with the app's, so that apps cannot collide.
type schemas struct {
	// owner is the app whose route is being added.
	owner  string
	byName map[string]*huma.Schema
	names  map[reflect.Type]string
}

func (s *schemas) Schema(t reflect.Type, allowRef bool, hint string) *huma.Schema {
	pointer := t.Kind() == reflect.Pointer
	value := t
	if pointer {
		value = t.Elem()
	}
	switch {
	case value == reflect.TypeFor[uuid.UUID]():
		return &huma.Schema{Type: huma.TypeString, Format: "uuid", Nullable: pointer}
	case value == reflect.TypeFor[pgtype.Date]():
		return &huma.Schema{Type: huma.TypeString, Format: "date", Nullable: true}
	case value == reflect.TypeFor[app.Role]():
		return &huma.Schema{Type: huma.TypeString, Enum: []any{string(app.Admin), string(app.Manager), string(app.Member)}}
	case value.PkgPath() == appPackage && strings.HasPrefix(value.Name(), "Nullable["):
		return s.Schema(value.Field(1).Type, allowRef, hint)
	case value.Kind() != reflect.Struct || value == reflect.TypeFor[time.Time]():
		schema := huma.SchemaFromType(s, t)
		if schema != nil && schema.Type == huma.TypeArray {
			schema.Nullable = false // an empty list is []
		}
		return schema
	}

	name, known := s.names[value]
	if !known {
		name = s.register(value, hint)
	}
	if allowRef {
		return &huma.Schema{Ref: refPrefix + name}
	}
	return s.byName[name]
}

func (s *schemas) register(t reflect.Type, hint string) string {
	base := huma.DefaultSchemaNamer(t, hint)
	if item, isList := strings.CutPrefix(base, "List"); isList && t.PkgPath() == appPackage {
		base = item + "List"
	}
	if s.owner != "" {
		base = strings.ToUpper(s.owner[:1]) + s.owner[1:] + base
	}
	name := base
	for n := 2; s.byName[name] != nil; n++ {
		name = base + strconv.Itoa(n)
	}
	// The placeholder lets a type refer to itself.
	s.names[t], s.byName[name] = name, &huma.Schema{}

	schema := huma.SchemaFromType(s, t)
	if schema.Type == huma.TypeObject {
		schema.AdditionalProperties = nil // replies may gain fields; closeObjects shuts requests
	}
	for _, field := range reflect.VisibleFields(t) {
		jsonName, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.Anonymous && !field.IsExported() && jsonName != "-" {
			// Huma leaves its fields out, although JSON has them. Document.Add makes this an error.
			panic("export the type " + field.Name + ", or its fields are missing from the schema " + name)
		}
		if property := schema.Properties[jsonName]; property != nil && field.Tag.Get("trim") == "true" {
			property.Extensions = map[string]any{trimExtension: true}
		}
	}
	s.byName[name] = schema
	return name
}

func (s *schemas) resolve(schema *huma.Schema) *huma.Schema {
	if schema != nil && schema.Ref != "" {
		return s.SchemaFromRef(schema.Ref)
	}
	return schema
}

// closeObjects says of a request's objects that they take no other fields.
func (s *schemas) closeObjects(schema *huma.Schema, seen ...*huma.Schema) {
	if schema = s.resolve(schema); schema == nil || slices.Contains(seen, schema) {
		return
	}
	seen = append(seen, schema)
	if values, isMap := schema.AdditionalProperties.(*huma.Schema); isMap {
		s.closeObjects(values, seen...)
	} else if schema.Type == huma.TypeObject {
		schema.AdditionalProperties = false
	}
	s.closeObjects(schema.Items, seen...)
	for _, property := range schema.Properties {
		s.closeObjects(property, seen...)
	}
}

func (s *schemas) SchemaFromRef(ref string) *huma.Schema {
	return s.byName[strings.TrimPrefix(ref, refPrefix)]
}

func (s *schemas) TypeFromRef(ref string) reflect.Type {
	for t, name := range s.names {
		if ref == refPrefix+name {
			return t
		}
	}
	return nil
}

func (s *schemas) Map() map[string]*huma.Schema { return s.byName }

// RegisterTypeAlias is never called: Schema spells its special cases out.
func (s *schemas) RegisterTypeAlias(reflect.Type, reflect.Type) {}

func (s *schemas) MarshalJSON() ([]byte, error) { return json.Marshal(s.byName) }
