package oidc

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/jackc/pgx/v5"
	protocol "github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/oidc/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// verifierPattern is that of RFC 7636, section 4.1.
var verifierPattern = regexp.MustCompile(`^[\w.~-]{43,128}$`)

// mint makes one client's tokens.
type mint struct {
	*registered
	keys *identity.Keys
	life identity.Lifetimes
	// users is asked whether a grant may still be refreshed.
	users *identity.Service
}

func (p *Provider) token(w http.ResponseWriter, r *http.Request, scope *txn.Scope) (any, error) {
	ctx := r.Context()
	c, form, err := p.readClient(w, r, scope)
	if err != nil {
		return nil, err
	}
	var grant func(mint, context.Context, *txn.Scope, url.Values) (*protocol.AccessTokenResponse, error)
	allowed, algorithms := c.allows(grantCode), []jose.SignatureAlgorithm{c.AccessTokenAlgorithm, c.IDTokenAlgorithm}
	switch protocol.GrantType(form.Get("grant_type")) {
	case protocol.GrantTypeCode:
		grant = mint.exchange
	case protocol.GrantTypeRefreshToken:
		grant, allowed = mint.refresh, allowed || c == builtIn
	case protocol.GrantTypeClientCredentials:
		grant, allowed, algorithms = mint.forItself, c.allows(grantClient), algorithms[:1]
	case "":
		return nil, invalidRequest("The grant_type is missing.")
	default:
		return nil, protocol.ErrUnsupportedGrantType().WithDescription("The grant_type must be authorization_code, refresh_token or client_credentials.")
	}
	if !allowed {
		return nil, protocol.ErrUnauthorizedClient().WithDescription("This client may not use that grant_type.")
	}
	m := mint{registered: c, users: p.Identity}
	if m.keys, err = p.Identity.Keys(ctx, scope, algorithms...); err != nil {
		return nil, err
	}
	if m.life, err = p.lifetimesOf(ctx, scope.Record, c); err != nil {
		return nil, err
	}
	return grant(m, ctx, scope, form)
}

// narrowed returns the scopes that a token request asks for, out of those that it may have.
func narrowed(form url.Values, allowed []string) ([]string, error) {
	asked := splitScopes(form.Get("scope"))
	if len(asked) == 0 {
		return allowed, nil
	}
	if !within(asked, allowed) {
		return nil, protocol.ErrInvalidScope().WithDescription("The scope holds something that has not been granted.")
	}
	return asked, nil
}

// forItself is the client credentials grant. It touches no row.
func (m mint) forItself(_ context.Context, scope *txn.Scope, form url.Values) (*protocol.AccessTokenResponse, error) {
	// Many libraries always ask for openid, which means nothing without a user.
	form.Set("scope", strings.Join(slices.DeleteFunc(splitScopes(form.Get("scope")), isStandardScope), " "))
	scopes, err := narrowed(form, m.Scopes)
	if err != nil {
		return nil, err
	}
	now := scope.Now()
	claims := identity.NewAccessClaims(scope, m.ClientID, m.ClientID, now, now.Add(m.life.Access))
	return m.access(now, accessClaims{AccessClaims: claims}, scopes)
}

func (m mint) access(now time.Time, claims accessClaims, scopes []string) (*protocol.AccessTokenResponse, error) {
	claims.Audience, claims.Scope = m.audience(scopes), strings.Join(scopes, " ")
	token, err := m.keys.Sign(now, m.AccessTokenAlgorithm, identity.AccessTokenType, claims)
	return &protocol.AccessTokenResponse{
		AccessToken: token, TokenType: protocol.BearerToken, Scope: scopes,
		ExpiresIn: uint64(max(0, *claims.Expiry-*claims.IssuedAt)),
	}, err
}

func (m mint) exchange(ctx context.Context, scope *txn.Scope, form url.Values) (reply *protocol.AccessTokenResponse, err error) {
	if !form.Has("code") {
		return nil, invalidRequest("The code is missing.")
	}
	err = scope.Update(ctx, func(tx *txn.Tx) error {
		code, err := db.New(tx).LockCode(ctx, db.LockCodeParams{Hash: secret.Hash(form.Get("code")), ClientID: m.ID})
		if errors.Is(err, pgx.ErrNoRows) {
			return identity.ErrInvalidGrant
		} else if err != nil {
			return err
		}
		// This comes first, so that someone who has only seen the code cannot end its grant.
		if err := m.checkExchange(code, form); err != nil {
			return err
		}
		if code.Used {
			g, err := identity.FindGrant(ctx, tx, code.GrantID)
			if err != nil {
				return err
			}
			return identity.EndStolen(ctx, tx, g)
		}
		if !tx.Now().Before(code.ExpiresAt) {
			return identity.ErrInvalidGrant
		}
		g, refreshToken, err := identity.RedeemGrant(ctx, tx, code.GrantID, m.life)
		if err != nil {
			return err
		}
		if reply, err = m.forUser(ctx, tx, g, m.permitted(g.SignIn.Scopes), code.Nonce); err != nil {
			return err
		}
		reply.RefreshToken = refreshToken
		return db.New(tx.AtCommit()).UseCode(ctx, code.Hash)
	})
	return reply, err
}

func (m mint) checkExchange(code db.OseliaAuthCode, form url.Values) error {
	uri, verifier := form.Get("redirect_uri"), form.Get("code_verifier")
	challenge := &protocol.CodeChallenge{Challenge: code.Challenge, Method: protocol.CodeChallengeMethodS256}
	switch {
	// The widget redirects nowhere, but many libraries send a redirect_uri all the same.
	case code.FromWidget && uri != "" && originOf(uri) != code.RedirectUri, !code.FromWidget && uri != code.RedirectUri:
		return protocol.ErrInvalidGrant().WithDescription("The redirect_uri is not the one that the code was sent to.")
	// A verifier with no challenge means that someone has removed the challenge (RFC 9700, section 4.8).
	case code.Challenge == "" && verifier == "" && !m.isPublic():
		return nil
	case !verifierPattern.MatchString(verifier) || !protocol.VerifyCodeChallenge(challenge, verifier):
		return protocol.ErrInvalidGrant().WithDescription("The code_verifier does not match the code_challenge.")
	}
	return nil
}

func (m mint) refresh(ctx context.Context, scope *txn.Scope, form url.Values) (reply *protocol.AccessTokenResponse, err error) {
	if !form.Has("refresh_token") {
		return nil, invalidRequest("The refresh_token is missing.")
	}
	err = scope.Update(ctx, func(tx *txn.Tx) error {
		g, next, err := m.users.Refresh(ctx, tx, m.ClientID, form.Get("refresh_token"), m.life, m.isPublic())
		if err != nil {
			return err
		}
		if reply, err = m.refreshed(ctx, tx, g, form); err == nil {
			reply.RefreshToken = next
		}
		return err
	})
	return reply, err
}

func (m mint) refreshed(ctx context.Context, tx *txn.Tx, g identity.Grant, form url.Values) (*protocol.AccessTokenResponse, error) {
	if m.registered == builtIn {
		if allowed, err := m.users.GivesTokens(ctx, tx); !allowed {
			return nil, cmp.Or(err, identity.ErrInvalidGrant)
		}
		tokens, err := m.keys.Issue(tx, g)
		if err != nil {
			return nil, err
		}
		//nolint:gosec // a grant that has run out is refused before this
		return &protocol.AccessTokenResponse{AccessToken: tokens.AccessToken, TokenType: tokens.TokenType, ExpiresIn: uint64(tokens.ExpiresIn)}, nil
	}
	// A client repeats the scopes that it first asked for, some of which it may never have got.
	form.Set("scope", strings.Join(m.permitted(splitScopes(form.Get("scope"))), " "))
	scopes, err := narrowed(form, m.permitted(g.SignIn.Scopes))
	if err != nil {
		return nil, err
	}
	return m.forUser(ctx, tx, g, scopes, "")
}

// forUser makes an access token, and an ID token if the scopes have openid.
func (m mint) forUser(ctx context.Context, tx *txn.Tx, g identity.Grant, scopes []string, nonce string) (*protocol.AccessTokenResponse, error) {
	member, err := membershipOf(ctx, tx, m.registered, g)
	if err != nil {
		return nil, err
	}
	now, subject, person := tx.Now(), g.User.ID.String(), profileOf(g, scopes)
	claims := identity.NewAccessClaims(&tx.Scope, m.ClientID, subject, now, m.life.Until(g.SignIn.CreatedAt, now, m.life.Access))
	claims.Authentication, claims.Grant, claims.Email = g.Authentication(), g.SignIn.ID, person.Email
	reply, err := m.access(now, accessClaims{claims, member}, scopes)
	if err != nil || !slices.Contains(scopes, protocol.ScopeOpenID) {
		return reply, err
	}
	hash, err := protocol.ClaimHash(reply.AccessToken, m.IDTokenAlgorithm)
	if err != nil {
		return nil, err
	}
	reply.IDToken, err = m.keys.Sign(now, m.IDTokenAlgorithm, idTokenType, idClaims{
		Claims: jwt.Claims{
			Issuer: claims.Issuer, Subject: subject, Audience: jwt.Audience{m.ClientID},
			IssuedAt: claims.IssuedAt, Expiry: jwt.NewNumericDate(now.Add(m.life.ID)),
		},
		Authentication: claims.Authentication, profile: person, membership: member,
		AuthorizedParty: m.ClientID, Nonce: nonce, AccessTokenHash: hash, Tenant: claims.Tenant, TenantID: claims.TenantID,
	})
	return reply, err
}
