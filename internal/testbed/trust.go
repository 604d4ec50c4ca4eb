package testbed

import (
	"context"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"

	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Simulate connects a tenant to a simulated Diia, BankID and authority. Diia's callbacks go to another node, if one is given.
func (b *Bed) Simulate(slug string, callbacks ...*Bed) *trust.Simulation {
	b.t.Helper()
	ctx, nodes := context.Background(), append([]*Bed{b}, callbacks...)
	sim, err := trust.NewSimulation(b.Registry.BaseURL, [32]byte{1}, b.Now, http.Handler(nodes[len(nodes)-1]))
	for _, node := range nodes {
		node.Trust.Simulation = sim
	}
	if err == nil {
		err = b.Command(b.Tenant(slug), "signatures").Update(ctx, func(tx *txn.Tx) error {
			_, err := b.Trust.Simulate(ctx, tx)
			return err
		})
	}
	if err != nil {
		b.t.Fatal(err)
	}
	return sim
}

// Browse posts a form to a stand-in's page.
func (b *Bed) Browse(pages http.Handler, request string, form url.Values) *httptest.ResponseRecorder {
	method, target, _ := strings.Cut(request, " ")
	r, reply := httptest.NewRequestWithContext(context.Background(), method, target, strings.NewReader(form.Encode())), httptest.NewRecorder()
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	pages.ServeHTTP(reply, r)
	return reply
}
