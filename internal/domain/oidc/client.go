package oidc

import (
	"encoding/json"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/google/uuid"
	protocol "github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
)

const (
	grantCode   = string(protocol.GrantTypeCode)
	grantClient = string(protocol.GrantTypeClientCredentials)

	// bySecret takes the secret in the Authorization header or in the form.
	bySecret  = "client_secret"
	byKey     = string(protocol.AuthMethodPrivateKeyJWT)
	byNothing = string(protocol.AuthMethodNone)

	claimRoles  = "roles"
	claimGroups = "groups"

	maxURLLength = 2000
)

// ClientSettings is all that an admin decides of a client.
type ClientSettings struct {
	Name       string   `json:"name"`
	Grants     []string `json:"grants" enum:"authorization_code,client_credentials"`
	AuthMethod string   `json:"auth_method" enum:"client_secret,private_key_jwt,none"`
	JWKS       string   `json:"jwks"`
	JWKSURI    string   `json:"jwks_uri"`

	RedirectURIs           []string `json:"redirect_uris"`
	PostLogoutRedirectURIs []string `json:"post_logout_redirect_uris"`
	BackchannelLogoutURI   string   `json:"backchannel_logout_uri"`

	ThirdParty bool     `json:"third_party"`
	Scopes     []string `json:"scopes"`
	Audiences  []string `json:"audiences"`
	Claims     []string `json:"claims" enum:"roles,groups"`
	Attributes []string `json:"attributes"`

	IDTokenAlgorithm     jose.SignatureAlgorithm `json:"id_token_algorithm" enum:"RS256,ES256"`
	AccessTokenAlgorithm jose.SignatureAlgorithm `json:"access_token_algorithm" enum:"ES256,RS256"`
	Lifetimes

	Disabled   bool `json:"disabled"`
	AllTenants bool `json:"all_tenants" doc:"Whether the operator has defined it for every workspace. Only the operator can change such a one."`
}

// Client is a program that signs users in, or calls the API for itself.
type Client struct {
	ID       uuid.UUID `json:"id"`
	ClientID string    `json:"client_id" doc:"The same as id, unless the client was imported."`
	Secret   string    `json:"client_secret,omitempty" doc:"Given only once, when it is made."`
	ClientSettings
	CreatedAt time.Time `json:"created_at"`
}

// ClientOptions holds the settings that are to differ from the default, or from what they were.
type ClientOptions struct {
	Grants     *[]string `json:"grants,omitempty" enum:"authorization_code,client_credentials" maxItems:"2" doc:"Defaults to authorization_code with redirect_uris, and else to client_credentials. A code comes with refresh tokens."`
	AuthMethod *string   `json:"auth_method,omitempty" enum:"client_secret,private_key_jwt,none" doc:"Defaults to client_secret. none is for a browser or native app, which must use PKCE."`
	JWKS       *string   `json:"jwks,omitempty" maxLength:"16000" trim:"true" doc:"For private_key_jwt: public keys, as a JWK Set in JSON or as one JWK."`
	JWKSURI    *string   `json:"jwks_uri,omitempty" maxLength:"2000" trim:"true" doc:"For private_key_jwt: where the keys are published."`

	RedirectURIs           *[]string `json:"redirect_uris,omitempty" maxItems:"50" doc:"Compared exactly. They are HTTPS unless they are local."`
	PostLogoutRedirectURIs *[]string `json:"post_logout_redirect_uris,omitempty" maxItems:"50"`
	BackchannelLogoutURI   *string   `json:"backchannel_logout_uri,omitempty" maxLength:"2000" trim:"true" doc:"Gets a logout token when a user's session ends."`

	ThirdParty *bool     `json:"third_party,omitempty" doc:"Users are asked for consent, and its tokens never open this API."`
	Scopes     *[]string `json:"scopes,omitempty" maxItems:"200" doc:"What it may ask for besides openid, profile, email and phone: permissions that you hold, and names of your own such as orders:read."`
	Audiences  *[]string `json:"audiences,omitempty" maxItems:"10" doc:"Your own APIs, for the aud of its access tokens."`
	Claims     *[]string `json:"claims,omitempty" enum:"roles,groups" maxItems:"2" doc:"Defaults to both, and to neither for a third party."`
	Attributes *[]string `json:"attributes,omitempty" maxItems:"20" doc:"The names of the user's attributes that it gets."`

	IDTokenAlgorithm     *string `json:"id_token_algorithm,omitempty" enum:"RS256,ES256" doc:"Defaults to RS256."`
	AccessTokenAlgorithm *string `json:"access_token_algorithm,omitempty" enum:"ES256,RS256" doc:"Defaults to ES256."`
	LifetimeChange

	Disabled   *bool `json:"disabled,omitempty" doc:"Its tokens and its secret stop working until it is enabled again."`
	AllTenants *bool `json:"all_tenants,omitempty" doc:"For an operator: define it in every workspace."`
}

// overlay sets the fields that change has.
func overlay(target, change any) error {
	given, err := json.Marshal(change)
	if err != nil {
		return err
	}
	return json.Unmarshal(given, target)
}

func (c *ClientSettings) allows(grant string) bool { return slices.Contains(c.Grants, grant) }

func (c *ClientSettings) isPublic() bool { return c.AuthMethod == byNothing }

// tidy trims a list, and drops its blanks and repeats.
func tidy(list []string) []string {
	clean := []string{}
	for _, item := range list {
		if item = strings.TrimSpace(item); item != "" && !slices.Contains(clean, item) {
			clean = append(clean, item)
		}
	}
	return clean
}

// check also puts the settings in their normal form.
func (c *ClientSettings) check() error {
	for _, list := range []*[]string{&c.Grants, &c.RedirectURIs, &c.PostLogoutRedirectURIs, &c.Audiences, &c.Claims, &c.Attributes} {
		*list = tidy(*list)
	}
	c.Name = strings.TrimSpace(c.Name)
	c.Scopes = slices.DeleteFunc(splitScopes(c.Scopes...), isStandardScope)
	for _, check := range []func() error{c.checkKind, c.checkKeys, c.checkURLs, c.checkNames, c.checkLifetimes} {
		if err := check(); err != nil {
			return err
		}
	}
	return tenant.CheckName(c.Name)
}

func (c *ClientSettings) checkKind() error {
	switch {
	case len(c.Grants) == 0 || slices.ContainsFunc(c.Grants, func(g string) bool { return g != grantCode && g != grantClient }):
		return app.Invalid("grants", "invalid_grants", "Choose authorization_code, client_credentials or both.")
	case c.isPublic() && c.allows(grantClient):
		return app.Invalid("auth_method", "public_client_credentials", "A client that acts for itself needs a secret or a key.")
	case c.allows(grantCode) && len(c.RedirectURIs) == 0:
		return app.Invalid("redirect_uris", "required", "A client that signs users in needs a redirect URI.")
	case c.ThirdParty && slices.ContainsFunc(c.Scopes, isPermission):
		return app.Invalid("scopes", "third_party_permissions", "A third party's tokens never open this API, so it can hold no permission.")
	}
	return nil
}

func (c *ClientSettings) checkKeys() error {
	if c.AuthMethod != byKey {
		c.JWKS, c.JWKSURI = "", ""
		return nil
	}
	if (c.JWKS == "") == (c.JWKSURI == "") {
		return app.Invalid("jwks", "keys_required", "Give either the client's public keys, or the URL at which it publishes them.")
	}
	if c.JWKS != "" {
		if _, err := parseKeys([]byte(c.JWKS)); err != nil {
			return app.Invalid("jwks", "invalid_jwks", "These are not usable public keys: "+err.Error()+".")
		}
	}
	return nil
}

func (c *ClientSettings) checkURLs() error {
	for _, group := range []struct {
		field  string
		urls   []string
		native bool
	}{
		{"redirect_uris", c.RedirectURIs, c.isPublic()}, {"post_logout_redirect_uris", c.PostLogoutRedirectURIs, c.isPublic()},
		{"backchannel_logout_uri", tidy([]string{c.BackchannelLogoutURI}), false}, {"jwks_uri", tidy([]string{c.JWKSURI}), false},
	} {
		for _, text := range group.urls {
			// The guard on outbound calls decides which inner addresses may be reached.
			if !isClientURL(text, group.native, group.field == "backchannel_logout_uri") {
				return app.Invalid(group.field, "invalid_client_url",
					fmt.Sprintf("%.100q cannot be used. Give a whole HTTPS URL, or an HTTP one on localhost, with no * and no #.", text),
				).With(map[string]any{"url": fmt.Sprintf("%.100s", text)})
			}
		}
	}
	return nil
}

// isClientURL lets a native app have a scheme of its own, which is a reversed
// domain name (RFC 8252, section 7.1) and so never one that a browser runs.
func isClientURL(text string, native, plain bool) bool {
	u, err := url.Parse(text)
	if err != nil || len(text) > maxURLLength || u.User != nil || strings.ContainsAny(text, "#*\\ ") || !strings.HasPrefix(text, u.Scheme) {
		return false
	}
	_, loopback := op.HTTPLoopbackOrLocalhost(text)
	switch u.Scheme {
	case "https":
		return u.Hostname() != ""
	case "http":
		return loopback || strings.HasSuffix(u.Hostname(), ".localhost") || (plain && u.Hostname() != "")
	}
	return native && strings.Contains(u.Scheme, ".") && u.Opaque == ""
}

// namePattern is RFC 6749's scope-token, with a limit.
var namePattern = regexp.MustCompile(`^[!#-\[\]-~]{1,200}$`)

func (c *ClientSettings) checkNames() error {
	malformed := func(name string) bool { return !namePattern.MatchString(name) }
	switch {
	case len(strings.Join(c.Scopes, " ")) > 8000 || slices.ContainsFunc(c.Scopes, malformed):
		return app.Invalid("scopes", "invalid_scope_name", "A scope is up to 200 ASCII characters, with no quote or backslash, and all of them up to 8,000.")
	case slices.ContainsFunc(c.Audiences, malformed) || slices.Contains(c.Audiences, identity.APIAudience):
		return app.Invalid("audiences", "invalid_audience", "An audience is up to 200 ASCII characters with no space, and is not "+identity.APIAudience+".")
	case slices.ContainsFunc(c.Attributes, func(name string) bool { return len(name) > 100 }):
		return app.Invalid("attributes", "invalid_attribute_name", "The name of an attribute is too long.")
	}
	return nil
}

// redirectRules shows a client to the library's check of redirect URIs, which asks
// for nothing else.
type redirectRules struct {
	op.Client
	uris   []string
	public bool
}

func (r redirectRules) RedirectURIs() []string { return r.uris }

// DevMode allows HTTP, since isClientURL has already kept that to local addresses.
func (r redirectRules) DevMode() bool { return true }

// ApplicationType lets a public client use any port on loopback (RFC 8252, section 7.3).
func (r redirectRules) ApplicationType() op.ApplicationType {
	if r.public {
		return op.ApplicationTypeNative
	}
	return op.ApplicationTypeWeb
}

func (c *ClientSettings) redirectsTo(registered []string, uri string) bool {
	return isClientURL(uri, c.isPublic(), false) &&
		op.ValidateAuthReqRedirectURI(redirectRules{uris: registered, public: c.isPublic()}, uri, protocol.ResponseTypeCode) == nil
}
