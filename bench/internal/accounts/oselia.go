package accounts

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/bench/internal/pair"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/geo"
	"github.com/oselia-platform/oselia/internal/platform"
)

const slug = "acme"

type object = map[string]any

func encode(value any) string {
	text, _ := json.Marshal(value) // it has only plain values
	return string(text)
}

// oselia is an installation with one tenant.
type oselia struct {
	*pair.Installation
	*pair.Server
	rig *pair.Rig
	// admin is an access token.
	admin string
}

func installOselia(ctx context.Context, r *pair.Rig, people int) (*oselia, error) {
	installation, err := r.Install(ctx, "accounts")
	if err != nil {
		return nil, err
	}
	o := &oselia{Installation: installation, rig: r}
	if err := o.Seed(ctx, func(node *platform.Platform) error { return o.seed(ctx, node, people) }); err != nil {
		return nil, fmt.Errorf("seed: %w", err)
	}
	location := filepath.Join(r.Root, ".tools", "location")
	if files, _ := filepath.Glob(filepath.Join(location, "*.mmdb")); files == nil { // the pattern is valid
		if err := geo.Install(ctx, location, func(what string, _, _ int64) { pair.Progress("%s", what) }); err != nil {
			return nil, err
		}
	}
	return o, errors.Join(os.MkdirAll(o.Data, 0o700), os.Symlink(location, filepath.Join(o.Data, "location")))
}

func (o *oselia) seed(ctx context.Context, node *platform.Platform, people int) error {
	t, err := node.CreateTenant(ctx, tenant.Draft{Slug: slug}, nil)
	if err != nil {
		return err
	}
	scope := node.Command(t, "users")
	draft := identity.NewUser{Email: "admin@example.com", Role: app.Admin, Password: secretWord}
	if _, err := node.Identity.CreateUser(ctx, scope, draft); err != nil {
		return err
	}
	err = scope.Update(ctx, func(tx *txn.Tx) error {
		return tx.Defer(`
			INSERT INTO oselia_users (id, email, email_verified, name, name_search, role, password_hash, created_at)
			SELECT gen_random_uuid(), 'person' || n || '@example.com', true, 'Some Person', 'some person', 'member',
				password_hash, created_at
			FROM oselia_users, generate_series(0, $1::int - 1) AS n`, people)
	})
	if err != nil {
		return err
	}
	tokens, err := node.Identity.IssueToken(ctx, scope, draft.Email)
	if err == nil {
		o.admin = tokens.AccessToken
	}
	return err
}

func (o *oselia) start(ctx context.Context, flags ...string) (err error) {
	o.Server, err = o.Serve(ctx, append(flags, "--trusted-proxies", "127.0.0.1")...)
	return err
}

// administer calls the API as the admin.
func (o *oselia) administer(ctx context.Context, method, path string, body object, status int, into any) error {
	request := pair.Request{Method: method, Host: host, Path: "/api/v1" + path, Token: o.admin, Body: encode(body)}
	reply, err := pair.Fetch(ctx, o.Address, request, status)
	if err != nil || into == nil {
		return err
	}
	return json.Unmarshal(reply, into)
}

// checkRisk fails unless every one of so many sign-ins was judged, and knew its place.
func (o *oselia) checkRisk(ctx context.Context, signIns int) error {
	var judged int
	err := o.rig.Scan(ctx, o.Name, `SELECT count(*) FROM oselia_data.oselia_risk_decisions
		WHERE event = 'sign_in' AND details::text NOT LIKE '%location_un%'`, &judged)
	if err == nil && judged < signIns {
		return fmt.Errorf("of %d sign-ins, %d have a risk decision with a place", signIns, judged)
	}
	return err
}

// flow is a sign-in or a sign-up under way.
type flow struct {
	ID, Status string
	Step       struct{ Type string }
	Tokens     tokens
}

func (p *person) post(ctx context.Context, c *pair.Client, path string, body object, status int) (f flow, err error) {
	reply, err := p.do(ctx, c, pair.Request{Method: http.MethodPost, Path: path, Body: encode(body)}, status)
	if err != nil {
		return f, err
	}
	return f, json.Unmarshal(reply, &f)
}

// complete goes through a flow to its end. It answers each step with what answer gives for the step's type.
func (p *person) complete(
	ctx context.Context, c *pair.Client, start object, answer func(step string) (object, error),
) (tokens, error) {
	const path = "/api/v1/auth/flows"
	f, err := p.post(ctx, c, path, start, http.StatusCreated)
	for id := f.ID; err == nil && f.Status != "done"; {
		var input object
		if input, err = answer(f.Step.Type); err == nil {
			f, err = p.post(ctx, c, path+"/"+id, object{"input": input}, http.StatusOK)
		}
	}
	return f.Tokens, err
}

// signIn takes two requests, and ends in tokens or else in a cookie.
func (p *person) signIn(ctx context.Context, c *pair.Client, withTokens bool) (tokens, error) {
	return p.complete(ctx, c, object{"kind": "sign_in", "tokens": withTokens}, func(step string) (object, error) {
		if step != "password" {
			return nil, fmt.Errorf("%s was asked for %s", p.email, step)
		}
		return object{"identifier": p.email, "password": secretWord}, nil
	})
}

// issuer registers a client for each algorithm.
func (o *oselia) issuer(ctx context.Context) (*issuer, error) {
	i := &issuer{
		address: o.Address, grantPath: "/oauth/token", keysPath: "/oauth/jwks", clients: map[string]client{},
		side: func(work pair.Work) pair.Side { return o.Side(work) }, visit: visitOselia,
		direct: func(ctx context.Context, c *pair.Client, p *person) (tokens, error) { return p.signIn(ctx, c, true) },
	}
	for _, algorithm := range algorithms {
		var made client
		err := o.administer(ctx, http.MethodPost, "/clients", object{
			"name": algorithm, "grants": []string{"authorization_code", "client_credentials"},
			"redirect_uris": []string{callback}, "id_token_algorithm": algorithm, "access_token_algorithm": algorithm,
		}, http.StatusCreated, &made)
		if i.clients[algorithm] = made; err != nil {
			return nil, err
		}
	}
	return i, nil
}

// visitOselia does what the sign-in page does, between two visits to the authorization endpoint.
func visitOselia(ctx context.Context, c *pair.Client, p *person, query url.Values) error {
	authorize := pair.Request{Path: "/oauth/authorize?" + query.Encode()}
	if _, err := p.do(ctx, c, authorize, http.StatusSeeOther); err != nil {
		return err
	}
	page, err := url.Parse(c.Header.Get("Location"))
	if err != nil {
		return err
	}
	if _, err := p.signIn(ctx, c, false); err != nil {
		return err
	}
	_, err = p.do(ctx, c, pair.Request{Path: page.Query().Get("next")}, http.StatusSeeOther)
	return err
}
