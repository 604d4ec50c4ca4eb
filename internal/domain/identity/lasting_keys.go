package identity

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/go-jose/go-jose/v4"

	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// inheritKeys keeps the public halves of keys that are about to be replaced.
func inheritKeys(ctx context.Context, tx *txn.Tx) error {
	rows, err := db.New(tx).SigningKeys(ctx)
	keys := &keySet{}
	for i := 0; err == nil && i < len(rows); i++ {
		var jwk []byte
		if err = keys.open(tx.Record, rows[i]); err == nil {
			jwk, err = json.Marshal(keys.public.Keys[i])
		}
		if err == nil {
			err = db.New(tx).InheritKey(ctx, db.InheritKeyParams{ID: rows[i].ID, Jwk: string(jwk)})
		}
	}
	return err
}

// LastingKeys verify what is meant to outlast a token. They are the published keys and,
// in a copy of a tenant, those of its original. Call it outside any transaction.
func (s *Service) LastingKeys(ctx context.Context, scope *txn.Scope) ([]jose.JSONWebKey, error) {
	own, err := s.signingKeys(ctx, scope.Record)
	if err != nil {
		return nil, err
	}
	var rows []string
	err = s.read(ctx, scope.Record, func(queries *db.Queries) (err error) {
		rows, err = queries.InheritedKeys(ctx)
		return err
	})
	inherited := make([]jose.JSONWebKey, len(rows))
	for i := 0; err == nil && i < len(rows); i++ {
		err = inherited[i].UnmarshalJSON([]byte(rows[i]))
	}
	return slices.Concat(own.public.Keys, inherited), err
}
