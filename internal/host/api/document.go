package api

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/idempotency"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// Prefix is where the API is served.
const Prefix = "/api/v1"

const introduction = `Name the tenant by its host, or with X-Tenant-ID at the base host. Send an access token as "Authorization: Bearer".

Errors are RFC 9457 problems with a stable code. Lists take limit, cursor, q and sort. A POST with an Idempotency-Key runs once.`

// Document collects operations into an OpenAPI 3.1 description.
type Document struct {
	openAPI *huma.OpenAPI
	schemas *schemas
	problem *huma.Response
}

// NewDocument makes a document with no operations.
func NewDocument() *Document {
	registry := &schemas{byName: map[string]*huma.Schema{}, names: map[reflect.Type]string{}}
	return &Document{
		schemas: registry,
		problem: &huma.Response{
			Description: "A problem",
			Content:     map[string]*huma.MediaType{ProblemType: {Schema: registry.Schema(reflect.TypeFor[Problem](), true, "")}},
		},
		openAPI: &huma.OpenAPI{
			OpenAPI: "3.1.0",
			Info:    &huma.Info{Title: "Oselia", Version: "1", Description: introduction},
			Servers: []*huma.Server{{URL: Prefix}},
			Components: &huma.Components{Schemas: registry, SecuritySchemes: map[string]*huma.SecurityScheme{
				"bearer": {Type: "http", Scheme: "bearer", BearerFormat: "JWT"},
				"cookie": {Type: "apiKey", In: "cookie", Name: "oselia", Description: "Named __Host-oselia over HTTPS. Changes need an Origin header."},
			}},
		},
	}
}

// MarshalJSON implements json.Marshaler.
func (d *Document) MarshalJSON() ([]byte, error) { return json.Marshal(d.openAPI) }

// Operation is a route, ready to read requests.
type Operation struct {
	app.Route
	// ID is the operation id. Path is now relative to Prefix.
	ID string
	// Idempotent is whether the route honours Idempotency-Key.
	Idempotent bool

	schemas *schemas
	params  []param
	body    *body
	upload  *upload
}

// Add describes a route of an app, at a path under Prefix.
func (d *Document) Add(owner *app.App, path string, route app.Route) (op *Operation, err error) {
	defer func() {
		// Huma panics at a tag that it cannot read, and at a repeated operation id.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	d.schemas.owner = owner.Name
	op = &Operation{
		Route: route, ID: owner.Name + "." + cmp.Or(route.Name, derivedName(route)), schemas: d.schemas,
		Idempotent: route.Method == http.MethodPost && route.Need != app.Public,
	}
	op.Path, op.Status = path, cmp.Or(route.Status, defaultStatus(route))
	if err := op.readInput(); err != nil {
		return nil, err
	}
	reply, err := op.describeReply()
	if err != nil {
		return nil, err
	}

	described := &huma.Operation{
		OperationID: op.ID, Method: route.Method, Path: path, Summary: route.Summary, Tags: []string{d.tag(owner)},
		Responses: map[string]*huma.Response{strconv.Itoa(op.Status): reply, "default": d.problem},
	}
	if refusable, ok := reflect.New(route.Handler.Output).Interface().(web.Refusable); ok {
		status, _ := refusable.Refusal()
		described.Responses[strconv.Itoa(status)] = &huma.Response{Description: "A refusal, or a problem", Content: map[string]*huma.MediaType{
			jsonType: reply.Content[jsonType], ProblemType: d.problem.Content[ProblemType],
		}}
	}
	if route.Need != app.Public {
		described.Security = []map[string][]string{{"bearer": {}}, {"cookie": {}}}
		described.Extensions = map[string]any{"x-permission": owner.Name + "." + route.Need.Name, "x-role": route.Need.From}
	}
	op.describeInput(described)
	d.openAPI.AddOperation(described)
	return op, nil
}

func (d *Document) tag(owner *app.App) string {
	name := cmp.Or(owner.Title, owner.Name)
	if tags := d.openAPI.Tags; len(tags) == 0 || tags[len(tags)-1].Name != name {
		d.openAPI.Tags = append(d.openAPI.Tags, &huma.Tag{Name: name})
	}
	return name
}

var notWord = regexp.MustCompile(`[^a-z0-9]+`)

func derivedName(route app.Route) string {
	return strings.Trim(notWord.ReplaceAllString(strings.ToLower(route.Method+" "+route.Path), "_"), "_")
}

func defaultStatus(route app.Route) int {
	switch {
	case route.Handler.Output == reflect.TypeFor[app.None]():
		return http.StatusNoContent
	case route.Handler.Output == reflect.TypeFor[app.Socket]():
		return http.StatusSwitchingProtocols
	case route.Method == http.MethodPost:
		return http.StatusCreated
	}
	return http.StatusOK
}

func (op *Operation) describeInput(described *huma.Operation) {
	for _, p := range op.params {
		param := &huma.Param{Name: p.name, In: p.in, Required: p.required, Description: p.schema.Description, Schema: p.schema}
		if p.schema.Type == huma.TypeArray {
			param.Explode = new(false)
		}
		described.Parameters = append(described.Parameters, param)
	}
	if op.Idempotent {
		described.Parameters = append(described.Parameters, &huma.Param{
			Name: idempotency.Header, In: "header", Description: "Repeating the request with this key within 24 hours gives the first reply.",
			Schema: &huma.Schema{Type: huma.TypeString, MaxLength: new(maxKeyLength)},
		})
	}
	if op.body != nil {
		described.RequestBody = &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{jsonType: {Schema: op.body.schema}}}
	}
	if op.upload != nil {
		described.RequestBody = op.upload.describe()
	}
}

func (op *Operation) describeReply() (*huma.Response, error) {
	reply := &huma.Response{Description: http.StatusText(op.Status)}
	switch output := op.Handler.Output; output {
	case reflect.TypeFor[app.None]():
	case reflect.TypeFor[app.Socket]():
		if op.Handler.InScope == nil || op.Method != http.MethodGet || op.Need != app.Public {
			return nil, fmt.Errorf("a Socket needs a Long GET route that is Public")
		}
		reply.Description = "A WebSocket"
	case reflect.TypeFor[app.Download]():
		if op.Handler.InScope == nil || op.Method != http.MethodGet {
			return nil, fmt.Errorf("a Download needs a Long GET route")
		}
		reply.Description = "A file"
		reply.Content = map[string]*huma.MediaType{"*/*": {Schema: &huma.Schema{Type: huma.TypeString, Format: "binary"}}}
	default:
		reply.Content = map[string]*huma.MediaType{jsonType: {Schema: op.schemas.Schema(output, true, "Reply")}}
	}
	return reply, nil
}
