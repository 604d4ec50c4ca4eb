// Package stripesim stands in for one Stripe account, in tests and in the demo. It
// keeps state, has a clock that can be moved, signs its events, and serves the pages
// that Stripe hosts. It is written from Stripe's documentation, and not on its SDK.
package stripesim

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
)

// Key is the one secret key that the stand-in accepts.
const Key = "sk_test_simulated"

const apiVersion = "2026-05-27.dahlia"

// Options is what a Sim works with.
type Options struct {
	// PagesURL is where Pages is mounted.
	PagesURL string
	Now      func() time.Time
	// File keeps the state between runs. Empty keeps it in memory.
	File string
	// Deliver takes each event as soon as the request that caused it is done, and before
	// that request is answered. If it is nil, events wait for Events.
	Deliver func(Event)
	// Fault may spoil a request to the API. It may be nil.
	Fault func(*http.Request) Fault
}

// Sim is the stand-in. It is an http.RoundTripper for Stripe's API.
type Sim struct {
	Options
	api *http.ServeMux

	mu sync.Mutex
	state
	replies map[string]*reply
	events  []Event
}

type state struct {
	Ahead         time.Duration
	Customers     []*Customer
	Products      map[string]string
	Prices        []*Price
	Meters        []*meter
	MeterEvents   []MeterEvent
	Checkouts     []*checkout
	Subscriptions []*Subscription
	Invoices      []*Invoice
	Endpoints     []*endpoint
	PortalSetups  []object
	Portals       []*portal
}

type object = map[string]any

type endpoint struct {
	ID, URL, Secret string
	Events          []string
	Metadata        map[string]string
}

// New makes a stand-in, with the state that its file holds.
func New(options Options) (*Sim, error) {
	s := &Sim{Options: options, replies: map[string]*reply{}, state: state{Products: map[string]string{}}}
	s.api = s.mount()
	if s.File == "" {
		return s, nil
	}
	saved, err := os.ReadFile(s.File)
	if errors.Is(err, fs.ErrNotExist) {
		return s, nil
	} else if err == nil {
		err = json.Unmarshal(saved, &s.state)
	}
	return s, err
}

func newID(prefix string) string { return prefix + "_" + rand.Text() }

func (s *Sim) now() int64 { return s.Now().Add(s.Ahead).Unix() }

// with runs fn on the state as the clock has left it, and then delivers what it caused.
func (s *Sim) with(fn func()) {
	var due []Event
	func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.catchUp()
		fn()
		s.save()
		if s.Deliver != nil {
			due, s.events = s.events, nil
		}
	}()
	for _, event := range due {
		s.Deliver(event)
	}
}

// save lets a failure pass: the demo goes on from memory.
func (s *Sim) save() {
	if s.File == "" {
		return
	}
	if encoded, err := json.Marshal(s.state); err == nil && os.WriteFile(s.File+".new", encoded, 0o600) == nil {
		_ = os.Rename(s.File+".new", s.File)
	}
}

// Advance puts every customer on a test clock, and moves it.
func (s *Sim) Advance(d time.Duration) {
	s.with(func() {
		s.Ahead += d
		s.catchUp()
		for _, sub := range s.Subscriptions {
			if sub.Status != canceled {
				s.emit("customer.subscription.updated", s.showSubscription(sub, nil))
			}
		}
	})
}

// Event is a webhook for one endpoint.
type Event struct {
	Type, URL string
	Body      []byte
	secret    string
}

func (s *Sim) emit(kind string, about object) {
	body, _ := json.Marshal(object{ // plain values cannot fail
		"id": newID("evt"), "object": "event", "api_version": apiVersion, "created": s.now(), "type": kind, "data": object{"object": about},
	})
	for _, e := range s.Endpoints {
		if slices.Contains(e.Events, kind) {
			s.events = append(s.events, Event{kind, e.URL, body, e.Secret})
		}
	}
}

// Events returns, once and in order, the events that have not been delivered.
func (s *Sim) Events() (events []Event) {
	s.with(func() { events, s.events = s.events, nil })
	return events
}

// Signature is the event's Stripe-Signature header at a moment.
func (e Event) Signature(at time.Time) string {
	mac := hmac.New(sha256.New, []byte(e.secret))
	_, _ = fmt.Fprintf(mac, "%d.%s", at.Unix(), e.Body)
	return fmt.Sprintf("t=%d,v1=%x", at.Unix(), mac.Sum(nil))
}

// Post hands the event to a handler, freshly signed, and returns the status.
func (e Event) Post(handler http.Handler) int {
	r := httptest.NewRequest(http.MethodPost, e.URL, strings.NewReader(string(e.Body))) //nolint:noctx // it stands for a request from outside
	r.RemoteAddr = "127.0.0.1:1"
	r.Header.Set("Content-Type", "application/json; charset=utf-8")
	r.Header.Set("Stripe-Signature", e.Signature(time.Now()))
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, r)
	return answer.Code
}

// Books is a copy of what the account holds, oldest first, for a test to check.
type Books struct {
	Customers     []*Customer
	Prices        []*Price
	Subscriptions []*Subscription
	Invoices      []*Invoice
	MeterEvents   []MeterEvent
}

// Books returns the books as they are now.
func (s *Sim) Books() (books Books) {
	s.with(func() {
		encoded, _ := json.Marshal(s.state) // plain values cannot fail
		_ = json.Unmarshal(encoded, &books)
	})
	return books
}

func first[T any](all []*T, fits func(*T) bool) *T {
	if i := slices.IndexFunc(all, fits); i >= 0 {
		return all[i]
	}
	return nil
}
