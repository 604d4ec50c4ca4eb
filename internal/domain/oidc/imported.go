package oidc

import (
	"context"
	"errors"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/oidc/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// UsableRedirect reports whether a client, public or not, may register a redirect URI.
func UsableRedirect(uri string, public bool) bool { return isClientURL(uri, public, false) }

// ImportClient registers a client under the client_id and the secret that it had elsewhere, so
// that its program needs only the new issuer. With no secret it gets one that nobody knows.
// It leaves alone a client that has been imported before.
func ImportClient(ctx context.Context, tx *txn.Tx, clientID, clientSecret string, draft NewClient) (added bool, err error) {
	// A UUID could be a user's, and would then pass for them as a token's subject.
	if uuid.Validate(clientID) == nil || !namePattern.MatchString(clientID) || clientID == identity.PublicClient || clientID == identity.APIAudience {
		return false, app.Invalid("client_id", "invalid", "This client id cannot be kept. Register the client by hand.")
	}
	id := identity.ClientUUID(clientID)
	if _, err := db.New(tx).LockClient(ctx, id); !errors.Is(err, pgx.ErrNoRows) {
		return false, err
	}
	params := db.CreateClientParams{ID: id, Alias: clientID}
	if clientSecret != "" {
		params.SecretHash = secret.Hash(clientSecret)
	}
	if _, err := createClient(ctx, tx, draft, params); err != nil {
		return false, err
	}
	return true, tx.Flush(ctx) // so that the next one is counted after it
}
