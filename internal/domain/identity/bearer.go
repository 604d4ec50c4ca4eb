package identity

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

func (s *Service) loadToken(ctx context.Context, t *tenant.Tenant, token string) (*credential, error) {
	if strings.HasPrefix(token, APIKeyPrefix) {
		return s.loadAPIKey(ctx, t, token)
	}
	keys, err := s.signingKeys(ctx, t)
	if err != nil {
		return nil, err
	}
	claims, ok := keys.ReadAccessToken(token, s.Runner.Registry.Now())
	if !ok || !claims.Audience.Contains(APIAudience) {
		return nil, errBadToken
	}
	var found *credential
	if claims.SignIn() == uuid.Nil {
		found, err = s.loadClientToken(ctx, t, claims)
	} else {
		found, err = s.loadSignIn(ctx, t, false, func(queries *db.Queries) (Grant, error) {
			row, err := queries.SignInByID(ctx, claims.SignIn())
			return Grant{row.OseliaSignIn, row.OseliaUser}, err
		})
	}
	if err != nil {
		return nil, err
	}
	found.expires = claims.Expiry.Time()
	if claims.ClientID != PublicClient {
		found.client, found.caller.Scopes = claims.ClientID, append([]string{}, strings.Fields(claims.Scope)...)
	}
	return found, nil
}

// ClientUUID is the id of the client with a client_id. They differ only for an imported one.
func ClientUUID(clientID string) uuid.UUID {
	if id, err := uuid.Parse(clientID); err == nil {
		return id
	}
	return app.ImportedID(time.Time{}, "client", clientID)
}

// loadClientToken is for a client that acts for itself, and has no role.
func (s *Service) loadClientToken(ctx context.Context, t *tenant.Tenant, claims AccessClaims) (*credential, error) {
	revoked, err := s.Issuer.Revoked(ctx, t, claims.ID)
	if err == nil && revoked {
		err = errBadToken
	}
	caller := txn.Caller{Actor: audit.Actor{Kind: audit.Client, ID: ClientUUID(claims.ClientID)}, Granted: strings.Fields(claims.Scope)}
	return &credential{tenant: t.ID, caller: caller}, err
}

// loadAPIKey gives a caller who has proved nothing, and so is never fresh or strong.
func (s *Service) loadAPIKey(ctx context.Context, t *tenant.Tenant, value string) (found *credential, err error) {
	key, err := s.Issuer.UseAPIKey(ctx, t, value)
	if err != nil {
		return nil, err
	}
	err = s.Runner.Registry.Read(ctx, t, uuid.Nil, func(session *pg.Session) error {
		user, err := db.New(session).UserByID(ctx, key.User)
		if err != nil {
			return err
		}
		if found, err = newCredential(ctx, session, user, db.OseliaSignIn{ExpiresAt: key.Expires}); err == nil {
			found.caller.Scopes = append([]string{}, key.Scopes...)
		}
		return err
	})
	return found, err
}

// narrow applies a client's present scopes to a token that it got earlier. This is
// not cached with the token, since the operator's clients change in another tenant.
func (s *Service) narrow(ctx context.Context, t *tenant.Tenant, found *credential) (txn.Caller, error) {
	caller := found.caller
	if found.client == "" {
		return caller, nil
	}
	name, allowed, err := s.Issuer.ClientRights(ctx, t, found.client)
	caller.Scopes = slices.DeleteFunc(slices.Clone(caller.Scopes), func(scope string) bool { return !slices.Contains(allowed, scope) })
	if caller.Kind == audit.Client {
		caller.Name = name
	}
	return caller, err
}

// UseIsStale reports whether a time of last use is worth a write.
func UseIsStale(last *time.Time, now time.Time) bool {
	return last == nil || now.Sub(*last) > noteUseEvery
}
