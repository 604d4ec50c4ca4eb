package stripesim

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Fault is a way for a request to go wrong.
type Fault int

// The faults. Stripe stores a 500 under its idempotency key, whether or not the work was done.
const (
	NoFault Fault = iota
	RateLimited
	FailsBefore
	FailsAfter
	// ReplyLost does the work, and breaks the connection.
	ReplyLost
)

const keyLifetime = 24 * 60 * 60

// reply is an answer, as an idempotency key keeps it.
type reply struct {
	status  int
	body    []byte
	request string
	at      int64
}

type failure struct {
	status                     int
	kind, code, param, message string
}

func (f *failure) Error() string { return f.message }

func invalid(param, format string, args ...any) error {
	return &failure{http.StatusBadRequest, "invalid_request_error", "", param, fmt.Sprintf(format, args...)}
}

func missing(param, id string) error {
	f := &failure{http.StatusBadRequest, "invalid_request_error", "resource_missing", param, fmt.Sprintf("No such %s: '%s'", param, id)}
	if param == "id" {
		f.status = http.StatusNotFound
	}
	return f
}

var errInternal = &failure{http.StatusInternalServerError, "api_error", "", "", "An unknown error occurred."}

// form is a request's parameters, or those under one name of them.
type form struct {
	url.Values
	// id is the one in the path.
	id string
}

func (f form) number(name string) int64 {
	n, _ := strconv.ParseInt(f.Get(name), 10, 64)
	return n
}

// under strips name from the keys beneath it: a[b][c] becomes b[c].
func (f form) under(name string) form {
	inner := url.Values{}
	for key, values := range f.Values {
		if rest, ok := strings.CutPrefix(key, name+"["); ok {
			inner[strings.Replace(rest, "]", "", 1)] = values
		}
	}
	return form{Values: inner}
}

func (f form) each(name string) (items []form) {
	for list := f.under(name); len(list.under(strconv.Itoa(len(items))).Values) > 0; {
		items = append(items, list.under(strconv.Itoa(len(items))))
	}
	return items
}

func (f form) texts(name string) []string { return slices.Sorted(maps.Values(f.hash(name))) }

func (f form) hash(name string) map[string]string {
	hash := map[string]string{}
	for key, values := range f.under(name).Values {
		hash[key] = values[0]
	}
	return hash
}

// list pages through what show does not leave out, newest first.
func list[T any](f form, all []T, show func(T) object) (object, error) {
	data, limit := []object{}, int(cmp.Or(f.number("limit"), 10))
	if limit > 100 {
		return nil, invalid("limit", "Invalid integer: must be at most 100")
	}
	for _, item := range slices.Backward(all) {
		if shown := show(item); shown != nil {
			data = append(data, shown)
		}
	}
	data = data[1+slices.IndexFunc(data, func(o object) bool { return o["id"] == f.Get("starting_after") }):]
	return object{"object": "list", "data": data[:min(limit, len(data))], "has_more": len(data) > limit}, nil
}

func (s *Sim) routes() map[string]func(form) (object, error) {
	return map[string]func(form) (object, error){
		"GET /v1/account":                              func(form) (object, error) { return object{"id": "acct_simulated", "object": "account"}, nil },
		"GET /v1/webhook_endpoints":                    s.listEndpoints,
		"POST /v1/webhook_endpoints":                   s.createEndpoint,
		"DELETE /v1/webhook_endpoints/{id}":            s.deleteEndpoint,
		"GET /v1/customers":                            s.listCustomers,
		"POST /v1/customers":                           s.createCustomer,
		"GET /v1/products/{id}":                        s.getProduct,
		"POST /v1/products":                            s.createProduct,
		"POST /v1/products/{id}":                       s.updateProduct,
		"GET /v1/prices":                               s.listPrices,
		"POST /v1/prices":                              s.createPrice,
		"GET /v1/billing/meters":                       s.listMeters,
		"POST /v1/billing/meters":                      s.createMeter,
		"POST /v1/billing/meter_events":                s.createMeterEvent,
		"GET /v1/billing_portal/configurations":        s.listPortalSetups,
		"POST /v1/billing_portal/configurations":       s.createPortalSetup,
		"POST /v1/billing_portal/sessions":             s.createPortal,
		"GET /v1/checkout/sessions":                    s.listCheckouts,
		"POST /v1/checkout/sessions":                   s.createCheckout,
		"POST /v1/checkout/sessions/{id}/expire":       s.expireCheckout,
		"GET /v1/subscriptions":                        s.listSubscriptions,
		"POST /v1/subscriptions/{id}":                  s.updateSubscription,
		"DELETE /v1/subscriptions/{id}":                s.cancelSubscription,
		"POST /v1/subscription_schedules":              s.createSchedule,
		"POST /v1/subscription_schedules/{id}":         s.updateSchedule,
		"POST /v1/subscription_schedules/{id}/release": s.releaseSchedule,
		"GET /v1/invoices":                             s.listInvoices,
		"POST /v1/invoices/create_preview":             s.previewInvoice,
		"POST /v1/invoices/{id}/void":                  s.voidInvoice,
	}
}

// Routes lists the API's routes, as patterns of http.ServeMux.
func (s *Sim) Routes() []string { return slices.Sorted(maps.Keys(s.routes())) }

// RouteOf is the pattern that a request fits.
func (s *Sim) RouteOf(r *http.Request) string {
	_, pattern := s.api.Handler(r)
	return pattern
}

func (s *Sim) mount() *http.ServeMux {
	mux := http.NewServeMux()
	for pattern, handle := range s.routes() {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			answer(handle(form{r.Form, r.PathValue("id")})).write(w)
		})
	}
	return mux
}

func answer(body object, err error) *reply {
	status := http.StatusOK
	if f, ok := errors.AsType[*failure](err); ok {
		status, body = f.status, object{"error": object{"type": f.kind, "code": f.code, "param": f.param, "message": f.message}}
	}
	encoded, _ := json.Marshal(body) // plain values cannot fail
	return &reply{status: status, body: encoded}
}

func (r *reply) write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(r.status)
	_, _ = w.Write(r.body)
}

// RoundTrip answers a request to Stripe's API, without any network.
func (s *Sim) RoundTrip(sent *http.Request) (*http.Response, error) {
	fault := NoFault
	if s.Fault != nil {
		fault = s.Fault(sent)
	}
	r, w := sent.Clone(sent.Context()), httptest.NewRecorder()
	switch err := r.ParseForm(); {
	case err != nil:
		answer(nil, invalid("", "Invalid request: %v", err)).write(w)
	case r.Header.Get("Authorization") != "Bearer "+Key:
		answer(nil, &failure{http.StatusUnauthorized, "invalid_request_error", "", "", "Invalid API Key provided."}).write(w)
	case r.Header.Get("Stripe-Version") != apiVersion:
		answer(nil, invalid("", "This stand-in speaks only the API version %s.", apiVersion)).write(w)
	case fault == RateLimited:
		answer(nil, &failure{http.StatusTooManyRequests, "invalid_request_error", "rate_limit", "", "Too many requests."}).write(w)
	default:
		s.with(func() { s.serve(w, r, fault) })
	}
	if fault == ReplyLost {
		return nil, io.ErrUnexpectedEOF
	}
	return w.Result(), nil
}

func (s *Sim) serve(w http.ResponseWriter, r *http.Request, fault Fault) {
	key, request := r.Header.Get("Idempotency-Key"), r.URL.Path+"?"+r.Form.Encode()
	if len(key) > 255 {
		answer(nil, invalid("", "Idempotency keys can have up to 255 characters.")).write(w)
		return
	}
	if stored := s.replies[key]; stored != nil && r.Method == http.MethodPost && s.now()-stored.at < keyLifetime {
		if stored.request != request {
			stored = answer(nil, &failure{http.StatusBadRequest, "idempotency_error", "", "", "This key was first used with other parameters."})
		} else {
			w.Header().Set("Idempotent-Replayed", "true")
		}
		stored.write(w)
		return
	}
	result := answer(nil, errInternal)
	if fault != FailsBefore {
		done := httptest.NewRecorder()
		s.api.ServeHTTP(done, r)
		if fault != FailsAfter {
			result = &reply{status: done.Code, body: done.Body.Bytes()}
		}
	}
	// A request that fails validation is not stored.
	if r.Method == http.MethodPost && key != "" && result.status/100 != 4 {
		result.request, result.at, s.replies[key] = request, s.now(), result
	}
	result.write(w)
}
