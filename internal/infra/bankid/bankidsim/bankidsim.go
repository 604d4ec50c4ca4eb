// Package bankidsim stands in for BankID and two of its banks, which sign and encrypt for real.
package bankidsim

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/bankid"
	"github.com/oselia-platform/oselia/internal/infra/casim"
	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// Secret is every client's.
const Secret = "simulated"

const lifetime = 3 * time.Minute

// The first encrypts with GOST 28147, and the second with Kalyna.
var banks = []bankid.Bank{
	{ID: "second", Name: "Second Simulated Bank", MemberID: "0000000201", Workable: true, Order: 2},
	{ID: "first", Name: "First Simulated Bank", MemberID: "0000000101", Workable: true, Order: 1},
	{ID: "closed", Name: "Closed Simulated Bank", MemberID: "0000000301", Order: 3},
}

// Sim serves BankID's API and its banks' pages.
type Sim struct {
	Authority *casim.Authority
	// RedirectURI is the address that a client has registered.
	RedirectURI func(client string) string

	// grants holds codes and tokens. Each works once.
	grants sync.Map
}

type grant struct {
	client  string
	bank    bankid.Bank
	person  casim.Subject
	expires time.Time
}

func (s *Sim) give(kind string, g grant) string {
	value := rand.Text()
	g.expires = s.Authority.Now().Add(lifetime)
	s.grants.Store(kind+value, g)
	return value
}

func (s *Sim) take(key string) (grant, bool) {
	stored, _ := s.grants.LoadAndDelete(key)
	g, _ := stored.(grant)
	return g, s.Authority.Now().Before(g.expires)
}

func (s *Sim) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	status, reply := http.StatusOK, any(banks)
	switch r.URL.Path {
	case "/api/banks":
	case "/v1/bank/oauth2/authorize":
		s.authorize(w, r)
		return
	case "/v1/bank/oauth2/token":
		r.Body = http.MaxBytesReader(w, r.Body, 4096)
		switch g, live := s.take("code " + r.PostFormValue("code")); {
		case r.PostFormValue("client_secret") != Secret:
			status, reply = http.StatusUnauthorized, refusal("unauthorized_client")
		case !live || g.client != r.PostFormValue("client_id") || r.PostFormValue("grant_type") != "authorization_code":
			status, reply = http.StatusBadRequest, refusal("invalid_grant")
		default:
			reply = map[string]any{"token_type": "bearer", "access_token": s.give("Bearer ", g), "expires_in": int(lifetime.Seconds())}
		}
	case "/v1/bank/resource/client":
		var body struct{ Cert []byte }
		_ = json.NewDecoder(http.MaxBytesReader(w, r.Body, 1<<16)).Decode(&body) // it then has no certificate
		if g, live := s.take(r.Header.Get("Authorization")); !live {
			status, reply = http.StatusUnauthorized, refusal("invalid_token")
		} else if answer, err := s.answer(r.Context(), g, body.Cert); err != nil {
			reply = refusal("invalid_cert")
		} else {
			reply = answer
		}
	default:
		status, reply = http.StatusNotFound, refusal("invalid_request")
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(reply)
}

func refusal(code string) any { return map[string]string{"error": code} }

func (s *Sim) authorize(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	i := slices.IndexFunc(banks, func(b bankid.Bank) bool { return b.Workable && b.ID == query.Get("bank_id") })
	registered := s.RedirectURI(query.Get("client_id"))
	switch {
	case i < 0 || registered == "" || query.Get("response_type") != "code" || query.Get("dataset") == "" || query.Get("state") == "":
		casim.Page{Service: "BankID", Outcome: "This request is not valid."}.Show(w, http.StatusBadRequest)
	case r.Method != http.MethodPost:
		casim.Page{Service: banks[i].Name, Question: "Send your name and tax number through BankID?"}.Show(w, http.StatusOK)
	default:
		back := url.Values{"state": {query.Get("state")}}
		if person, confirmed := casim.Answered(w, r); confirmed {
			back.Set("code", s.give("code ", grant{client: query.Get("client_id"), bank: banks[i], person: person}))
		} else {
			back.Set("error", "access_denied")
		}
		http.Redirect(w, r, registered+"?"+back.Encode(), http.StatusSeeOther)
	}
}

func (s *Sim) answer(ctx context.Context, g grant, certificate []byte) (any, error) {
	recipient, err := pki.ParseCertificate(certificate)
	if err != nil {
		return nil, err
	}
	seal, err := s.Authority.Issue(casim.Subject{Name: g.bank.Name})
	if err != nil {
		return nil, err
	}
	sender, err := s.Authority.Issue(casim.Subject{Name: g.bank.Name, Agreement: true})
	if err != nil {
		return nil, err
	}
	name := append(strings.SplitN(g.person.Name, " ", 3), "n/a", "n/a")
	data, err := json.Marshal(map[string]string{"type": "physical", "lastName": name[0], "firstName": name[1], "middleName": name[2], "inn": g.person.TaxNumber})
	if err != nil {
		return nil, err
	}
	signed, err := s.Authority.Verifier().Sign(ctx, cms.Signing{Identity: seal.Identity, Attach: data})
	if err != nil {
		return nil, err
	}
	envelope, err := cms.Envelop(signed, sender.Identity, recipient, g.bank.ID == "second")
	return map[string]any{"state": "ok", "cert": sender.Certificate.Raw, "customerCrypto": envelope, "memberId": g.bank.MemberID}, err
}
