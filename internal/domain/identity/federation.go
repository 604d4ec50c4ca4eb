package identity

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/google/uuid"
	"golang.org/x/oauth2"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// CallbackPath is where outside providers send the browser back.
const CallbackPath = "/oauth/callback"

const (
	statePurpose     = "state for a provider"
	maxProviderReply = 1 << 20
)

// departure is a browser's trip to a provider.
type departure struct {
	Provider uuid.UUID `json:"provider"`
	URL      string    `json:"url"`
	State    string    `json:"state"`
	Nonce    string    `json:"nonce"`
	Verifier string    `json:"verifier"`
}

func providerRefused(why string) error {
	return &app.Error{Status: http.StatusUnauthorized, Code: "provider_refused", Message: "The provider did not sign you in. " + why}
}

func (s *Service) callbackURL(t *tenant.Tenant) string {
	return tenant.URL(s.BaseURL, t.Slug) + CallbackPath
}

func (v *visit) client(p *db.OseliaProvider) (*oidc.ProviderConfig, *oauth2.Config, error) {
	endpoints := &oidc.ProviderConfig{}
	clientSecret, err := v.scope.Record.Keys.Open(providerPurpose(p.ID), p.ClientSecret)
	if err := errors.Join(err, json.Unmarshal(p.Endpoints, endpoints)); err != nil {
		return nil, nil, fmt.Errorf("read provider %s: %w", p.ID, err)
	}
	return endpoints, &oauth2.Config{
		ClientID: p.ClientID, ClientSecret: string(clientSecret), RedirectURL: v.callbackURL(v.scope.Record),
		Endpoint: oauth2.Endpoint{AuthURL: endpoints.AuthURL, TokenURL: endpoints.TokenURL}, Scopes: []string{oidc.ScopeOpenID, "email", "profile"},
	}, nil
}

// checkReturn takes a path on the tenant's host, or a URL at an allowed origin.
func (r *run) checkReturn(ctx context.Context, returnTo string) (string, error) {
	workspace, err := r.Settings.WorkspaceIn(ctx, r.tx)
	if err != nil {
		return "", err
	}
	home := tenant.URL(r.BaseURL, r.tx.Record.Slug)
	own := append([]string{home}, r.tx.Record.Origins...)
	if origin := web.From(ctx).Request.Header.Get("Origin"); slices.Contains(own, origin) {
		home = origin
	}
	returnTo, _, _ = strings.Cut(returnTo, "#")
	// Browsers read a backslash as a slash, and drop tabs.
	if strings.HasPrefix(returnTo, "/") && !strings.HasPrefix(returnTo, "//") {
		returnTo = home + returnTo
	}
	u, err := url.Parse(returnTo)
	if err != nil || u.User != nil || strings.Contains(returnTo, `\`) || !slices.Contains(append(own, workspace.AllowedOrigins...), u.Scheme+"://"+u.Host) {
		return "", app.Invalid("return_to", "invalid_return_url", "Give a path on this site, or a URL at one of the workspace's allowed origins.")
	}
	return returnTo, nil
}

func (r *run) depart(ctx context.Context, p *db.OseliaProvider, returnTo string) (err error) {
	if returnTo, err = r.checkReturn(ctx, returnTo); err != nil {
		return err
	}
	_, client, err := r.client(p)
	if err != nil {
		return err
	}
	// Sealing makes the state unguessable, and lets the callback find the way back with no lookup.
	state := base64.RawURLEncoding.EncodeToString(r.tx.Record.Keys.Seal(statePurpose, []byte(returnTo)))
	d := &departure{Provider: p.ID, State: state, Nonce: secret.NewToken(), Verifier: oauth2.GenerateVerifier()}
	options := []oauth2.AuthCodeOption{oidc.Nonce(d.Nonce), oauth2.S256ChallengeOption(d.Verifier)}
	switch {
	case r.SignIn != uuid.Nil && r.Need.Purpose != enroll:
		options = append(options, oauth2.SetAuthURLParam("max_age", "0"))
	case r.User == uuid.Nil && isEmail(r.Identifier):
		options = append(options, oauth2.SetAuthURLParam("login_hint", r.Identifier))
	}
	d.URL, r.Departure = client.AuthCodeURL(state, options...), d
	return nil
}

// CallbackEndpoint passes a provider's answer to the page that began the flow. It
// spends nothing, and only the browser that came back learns the answer, so a
// provider's link that is sent to someone else signs the sender in as nobody.
func (s *Service) CallbackEndpoint(w http.ResponseWriter, r *http.Request, scope *txn.Scope) error {
	query := r.URL.Query()
	returnTo, err := returnOf(r.Context(), scope, query.Get("state"))
	if err != nil {
		return errFlowGone
	}
	answer := url.Values{"state": {query.Get("state")}, "code": {query.Get("code")}, "error": {query.Get("error")}, "iss": {query.Get("iss")}}
	http.Redirect(w, r, string(returnTo)+"#oselia_callback="+base64.RawURLEncoding.EncodeToString([]byte(answer.Encode())), http.StatusSeeOther) //nolint:gosec // checkReturn passed it before it was sealed
	return nil
}

// arrive exchanges the provider's code, and checks its ID token.
func (v *visit) arrive(ctx context.Context, callback string) (*link, error) {
	raw, _ := base64.RawURLEncoding.DecodeString(callback)
	answer, _ := url.ParseQuery(string(raw))
	d := v.Departure
	if d == nil || !sameCode(answer.Get("state"), d.State) {
		return nil, providerRefused("Its answer is not for this attempt.")
	}
	p := v.provider(func(p db.OseliaProvider) bool { return p.ID == d.Provider })
	switch issuer := answer.Get("iss"); {
	case p == nil:
		return nil, errFlowGone
	// RFC 9207: a code from one provider must never be shown to another.
	case issuer != "" && issuer != p.Issuer:
		return nil, providerRefused("The answer came from another provider.")
	case answer.Get("code") == "":
		return nil, providerRefused(fmt.Sprintf("It said %.50q.", answer.Get("error")))
	}
	endpoints, client, err := v.client(p)
	if err != nil {
		return nil, err
	}
	told, err := v.exchange(oidc.ClientContext(ctx, v.outside), endpoints, client, answer.Get("code"))
	if err != nil {
		// A provider's own words may repeat the code or the secret.
		if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
			err = fmt.Errorf("its token endpoint answered %s %.50q", refused.Response.Status, refused.ErrorCode)
		}
		v.Runner.Logger.WarnContext(ctx, "a sign-in through a provider failed", "tenant", v.scope.Record.Slug, "provider", p.Name, "error", fmt.Sprintf("%.300s", err))
		return nil, providerRefused("Try again, or ask an admin to check its settings.")
	}
	return told, nil
}

type outsideClaims struct {
	Email string `json:"email"`
	// Verified is a boolean, which some providers send as a string.
	Verified any      `json:"email_verified"`
	Name     string   `json:"name"`
	Methods  []string `json:"amr"`
	AuthTime int64    `json:"auth_time"`
}

func (v *visit) exchange(ctx context.Context, endpoints *oidc.ProviderConfig, client *oauth2.Config, code string) (*link, error) {
	tokens, err := client.Exchange(ctx, code, oauth2.VerifierOption(v.Departure.Verifier))
	if err != nil {
		return nil, err
	}
	provider := endpoints.NewProvider(ctx)
	signed, _ := tokens.Extra("id_token").(string)
	token, err := provider.VerifierContext(ctx, &oidc.Config{ClientID: client.ClientID}).Verify(ctx, signed)
	if err != nil {
		return nil, err
	}
	var claims outsideClaims
	switch err := token.Claims(&claims); {
	case err != nil:
		return nil, err
	case token.Subject == "" || !sameCode(token.Nonce, v.Departure.Nonce):
		return nil, errors.New("its ID token has no subject, or is for another attempt")
	case v.SignIn != uuid.Nil && v.Need.Purpose != enroll && claims.AuthTime != 0 && time.Since(time.Unix(claims.AuthTime, 0)) > freshFor:
		return nil, errors.New("it did not ask for a new proof")
	case claims.Email == "" && endpoints.UserInfoURL != "":
		info, err := provider.UserInfo(ctx, oauth2.StaticTokenSource(tokens))
		if err != nil || info.Subject != token.Subject || info.Claims(&claims) != nil {
			return nil, cmp.Or(err, errors.New("its userinfo is about someone else, or unreadable"))
		}
	}
	name := strings.Join(strings.FieldsFunc(claims.Name, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
	return &link{
		Provider: v.Departure.Provider, Subject: token.Subject, Email: normalEmail(claims.Email), Verified: fmt.Sprint(claims.Verified) == "true",
		Name: OneLine(name), Strong: slices.Contains(claims.Methods, methodMany),
	}, nil
}

// bounded keeps a provider from filling memory: go-oidc reads whole replies.
type bounded struct{ http.RoundTripper }

func (b bounded) RoundTrip(r *http.Request) (*http.Response, error) {
	response, err := b.RoundTripper.RoundTrip(r)
	if err == nil {
		response.Body = struct {
			io.Reader
			io.Closer
		}{io.LimitReader(response.Body, maxProviderReply), response.Body}
	}
	return response, err
}
