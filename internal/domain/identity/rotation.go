package identity

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

const (
	// keyNotice is how long a new key is published before it signs. Some clients
	// will not fetch the keys again within minutes of the last time.
	keyNotice = 10 * time.Minute
	maxKeys   = 100
)

var (
	errKeyInUse    = app.Conflict("key_in_use", "This key signs tokens now. Rotate the keys first.")
	errTooManyKeys = app.Conflict("too_many_signing_keys", "A workspace keeps at most 100 signing keys. Withdraw some old ones first.")
)

// SigningKey describes one of a tenant's keys.
type SigningKey struct {
	ID        uuid.UUID `json:"id" doc:"The kid of its tokens."`
	Algorithm string    `json:"algorithm" enum:"ES256,RS256"`
	Status    string    `json:"status" enum:"next,signing,retired" doc:"All three are published."`
	CreatedAt time.Time `json:"created_at"`
	SignsFrom time.Time `json:"signs_from"`
}

// SigningKeys lists a tenant's keys, newest first.
func SigningKeys(ctx context.Context, tx *txn.Tx) ([]SigningKey, error) {
	rows, err := db.New(tx).SigningKeys(ctx)
	keys := make([]SigningKey, len(rows))
	for i, row := range rows {
		keys[i] = SigningKey{row.ID, row.Algorithm, "retired", time.Unix(row.ID.Time().UnixTime()).UTC(), row.SignsFrom}
		switch current := signing(rows, jose.SignatureAlgorithm(row.Algorithm), tx.Now()); {
		case i == current:
			keys[i].Status = "signing"
		case i < current:
			keys[i].Status = "next"
		}
	}
	return keys, err
}

// RotateKeys replaces each key that the tenant signs with. The old ones stay
// published, so no token stops working.
func (s *Service) RotateKeys(ctx context.Context, scope *txn.Scope, immediately bool) (keys []SigningKey, err error) {
	current, err := s.signingKeys(ctx, scope.Record)
	if err != nil {
		return nil, err
	}
	fresh := map[jose.SignatureAlgorithm][]byte{}
	for _, algorithm := range Algorithms {
		if signing(current.rows, algorithm, scope.Now()) < 0 {
			continue
		}
		if fresh[algorithm], err = newKey(algorithm); err != nil {
			return nil, err
		}
	}
	err = scope.Update(ctx, func(tx *txn.Tx) error {
		rows, err := lockKeys(ctx, tx)
		if err != nil {
			return err
		}
		if len(rows)+len(fresh) > maxKeys {
			return errTooManyKeys
		}
		signsFrom := tx.Now()
		if !immediately {
			signsFrom = signsFrom.Add(keyNotice)
		}
		for algorithm, der := range fresh {
			if err := storeKey(ctx, tx, algorithm, der, signsFrom); err != nil {
				return err
			}
		}
		tx.Audit("signing_key.rotated", tx.Record.ID, tx.Record.Name, app.Changes{"signs_from": {To: signsFrom}})
		keys, err = SigningKeys(ctx, tx)
		return err
	})
	return keys, err
}

// WithdrawKey stops publishing a key that has leaked. What it signed no longer verifies.
func WithdrawKey(ctx context.Context, tx *txn.Tx, id uuid.UUID) error {
	rows, err := lockKeys(ctx, tx)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(rows, func(row db.OseliaSigningKey) bool { return row.ID == id })
	switch {
	case i < 0:
		if removed, err := db.New(tx).DeleteInheritedKey(ctx, id); removed == 0 {
			return cmp.Or[error](err, app.ErrNotFound)
		}
		tx.Audit("signing_key.withdrawn", id, "", nil)
		return nil
	case i == signing(rows, jose.SignatureAlgorithm(rows[i].Algorithm), tx.Now()):
		return errKeyInUse
	}
	tx.Audit("signing_key.withdrawn", id, rows[i].Algorithm, nil)
	return db.New(tx.AtCommit()).DeleteSigningKey(ctx, id)
}
