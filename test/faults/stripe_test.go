package faults_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/daemontest"
	"github.com/oselia-platform/oselia/internal/infra/payment/stripesim"
)

// stripeKey is not the stand-in's own, which a node refuses outside the demo.
const stripeKey = "sk_test_faults"

// stripe is the stand-in on a port, which both nodes call.
type stripe struct {
	*stripesim.Sim
	link *daemontest.Link
}

func startStripe(s *site) *stripe {
	sim, err := stripesim.New(stripesim.Options{PagesURL: "http://localhost/stripe", Now: time.Now})
	must(s.tb, err)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.Header.Set("Authorization", strings.Replace(r.Header.Get("Authorization"), stripeKey, stripesim.Key, 1))
		answer, err := sim.RoundTrip(r)
		if err != nil {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		defer func() { _ = answer.Body.Close() }()
		w.WriteHeader(answer.StatusCode)
		_, _ = io.Copy(w, answer.Body)
	}))
	s.tb.Cleanup(server.Close)
	return &stripe{sim, daemontest.StartLink(s.tb, "tcp", server.Listener.Addr().String())}
}

// deliver sends the waiting events, each until it is taken, as Stripe does.
func (s *stripe) deliver(to caller) {
	to.token = ""
	for _, event := range s.Events() {
		target, _ := url.Parse(event.URL)
		to.insist("POST "+strings.TrimPrefix(target.Path, "/api/v1"), event.Body, "Stripe-Signature", event.Signature(time.Now()))
	}
}
