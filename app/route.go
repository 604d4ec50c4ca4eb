package app

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"reflect"
	"time"
)

// Route is one operation of the REST API. Make it with Get, Post, Put, Patch,
// Delete or Long.
//
// A handler's input is a struct. Its fields tagged `path:"id"`, `query:"q"` or
// `header:"X-Name"` come from there, and a field named Body from the JSON body. Huma's tags,
// such as minLength, enum and doc, validate and document them; `trim:"true"`
// removes the space around a string first. The output is sent as JSON, unless
// it is None, a Download or a Socket.
type Route struct {
	Method string
	// Path is relative to /api/v1/<app>, with {name} for a parameter.
	Path string
	Need Permission
	// Name makes the operation id "<app>.<Name>". Empty derives it from Path.
	Name    string
	Summary string
	// Status is the status of success. Zero means 204 for None, 201 for a POST,
	// and otherwise 200.
	Status int
	// Sorts lists the values that Paging.Sort may take; the first is the default.
	Sorts   []string
	Handler Handler
	// Features are those that the plans in force must include. Set them with Requires.
	Features []Feature
}

// Handler is a route's function with its types erased. Exactly one of InTx and
// InScope is set, and its input is a pointer to an Input.
type Handler struct {
	Input, Output reflect.Type
	InTx          func(ctx context.Context, tx Tx, in any) (any, error)
	InScope       func(ctx context.Context, scope Scope, in any) (any, error)
}

// Get declares a read-only route.
func Get[I, O any](path string, need Permission, handle func(context.Context, Tx, *I) (O, error)) Route {
	return inTx(http.MethodGet, path, need, handle)
}

// Post declares a route that creates something, in one transaction.
func Post[I, O any](path string, need Permission, handle func(context.Context, Tx, *I) (O, error)) Route {
	return inTx(http.MethodPost, path, need, handle)
}

// Put declares a route that replaces something, in one transaction.
func Put[I, O any](path string, need Permission, handle func(context.Context, Tx, *I) (O, error)) Route {
	return inTx(http.MethodPut, path, need, handle)
}

// Patch declares a route that changes some fields, in one transaction.
func Patch[I, O any](path string, need Permission, handle func(context.Context, Tx, *I) (O, error)) Route {
	return inTx(http.MethodPatch, path, need, handle)
}

// Delete declares a route that removes something, in one transaction.
func Delete[I, O any](path string, need Permission, handle func(context.Context, Tx, *I) (O, error)) Route {
	return inTx(http.MethodDelete, path, need, handle)
}

// Long declares a route that does slow work, such as an outside call or a large
// download, and opens its own short transactions. It is never run again.
func Long[I, O any](method, path string, need Permission, handle func(context.Context, Scope, *I) (O, error)) Route {
	return Route{Method: method, Path: path, Need: need, Handler: Handler{
		Input:  reflect.TypeFor[I](),
		Output: reflect.TypeFor[O](),
		InScope: func(ctx context.Context, scope Scope, in any) (any, error) {
			return handle(ctx, scope, in.(*I))
		},
	}}
}

func inTx[I, O any](method, path string, need Permission, handle func(context.Context, Tx, *I) (O, error)) Route {
	return Route{Method: method, Path: path, Need: need, Handler: Handler{
		Input:  reflect.TypeFor[I](),
		Output: reflect.TypeFor[O](),
		InTx: func(ctx context.Context, tx Tx, in any) (any, error) {
			return handle(ctx, tx, in.(*I))
		},
	}}
}

// Named sets the route's operation name and its line in the API reference.
func (r Route) Named(name, summary string) Route {
	r.Name, r.Summary = name, summary
	return r
}

// Answers sets the status of success.
func (r Route) Answers(status int) Route {
	r.Status = status
	return r
}

// SortedBy lists a list route's orders, the default first. By convention
// "-name" is "name" reversed.
func (r Route) SortedBy(sorts ...string) Route {
	r.Sorts = sorts
	return r
}

// None is the input of a route that takes nothing, and the output of one that
// answers 204.
type None struct{}

// Upload is a Body that is not JSON: a file, or a webhook whose signature covers
// its bytes. Tag it with its limit, as in `maxBytes:"5000000"`; none means 1 MiB.
// A Long route can make Body an io.Reader instead, and stream it.
type Upload struct {
	// ContentType is what the sender claims.
	ContentType string
	// Data is shared between runs of the handler: do not change it.
	Data []byte
}

// Download is the output of a Long route that sends a file. Write runs after
// the handler has returned, and may use its Scope.
type Download struct {
	Name        string
	ContentType string
	Write       func(w io.Writer) error
	// MaxAge is how long the caller's own browser may keep it.
	MaxAge time.Duration
}

// Nullable is a body field that tells null from absent, so that a PATCH can
// clear a value. Tag it omitzero.
type Nullable[T any] struct {
	// Set is whether the body had the field.
	Set bool
	// Value is nil for null.
	Value *T
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Nullable[T]) UnmarshalJSON(data []byte) error {
	n.Set = true
	return json.Unmarshal(data, &n.Value)
}
