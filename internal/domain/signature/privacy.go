package signature

import (
	"bytes"
	"context"
	"math"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/signature/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// documentsOf lists those that tx.User() owns or was asked to sign.
func documentsOf(ctx context.Context, tx app.Tx) ([]*Document, error) {
	rows, err := db.New(tx).Documents(ctx, db.DocumentsParams{Before: uuid.Max, UserID: tx.User(), FetchRows: math.MaxInt32})
	if err != nil {
		return nil, err
	}
	return withSignatures(ctx, tx, rows...)
}

func export(ctx context.Context, tx app.Tx, out app.Archive) error {
	all, err := documentsOf(ctx, tx)
	if err != nil || len(all) == 0 {
		return err
	}
	for _, d := range all {
		messages, err := db.New(tx).Messages(ctx, d.ID)
		if err == nil {
			err = out.File(d.ID.String()+"/"+d.Name, d.asFile().Reader(ctx, tx))
		}
		if i := slices.IndexFunc(messages, func(m db.MessagesRow) bool { return m.UserID == tx.User() }); err == nil && i >= 0 {
			err = out.File(d.ID.String()+"/"+d.Name+".p7s", bytes.NewReader(messages[i].Cms))
		}
		if err != nil {
			return err
		}
	}
	return out.JSON("documents.json", all)
}

// keptUntil is zero for a document that may go now.
func (s *Service) keptUntil(ctx context.Context, tx app.Tx, d *Document) (until time.Time, err error) {
	days, err := s.trust.Retention(ctx, txn.Of(tx))
	for _, signature := range d.Signatures {
		if signature.SignedAt == nil || days == 0 {
			continue
		}
		if end := signature.SignedAt.AddDate(0, 0, days); end.After(until) && end.After(tx.Now()) {
			until = end
		}
	}
	return until, err
}

func (d *Document) hasPart(user uuid.UUID) bool {
	return d.OwnerID == user || slices.ContainsFunc(d.Signatures, func(s Signature) bool { return s.UserID == user && s.Status == signed })
}

// erase leaves a document that another person has signed, or that a third has asked them to, since it is theirs too.
func (s *Service) erase(ctx context.Context, tx app.Tx) error {
	all, err := documentsOf(ctx, tx)
	if err != nil {
		return err
	}
	for _, d := range all {
		until, err := s.keptUntil(ctx, tx, d)
		shared := slices.ContainsFunc(d.Signatures, func(s Signature) bool {
			return s.UserID != tx.User() && s.UserID != uuid.Nil && (s.Status == signed || d.OwnerID != tx.User())
		})
		switch {
		case err != nil, !until.IsZero() && d.hasPart(tx.User()):
		case shared || !until.IsZero():
			err = db.New(tx).DeleteSignature(ctx, db.DeleteSignatureParams{DocumentID: d.ID, UserID: tx.User()})
		default:
			err = d.delete(ctx, tx)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) retained(ctx context.Context, tx app.Tx) (kept []app.Record, err error) {
	all, err := documentsOf(ctx, tx)
	for i := 0; err == nil && i < len(all); i++ {
		var until time.Time
		if until, err = s.keptUntil(ctx, tx, all[i]); !until.IsZero() && all[i].hasPart(tx.User()) {
			kept = append(kept, app.Record{Name: all[i].Name, Until: until})
		}
	}
	return kept, err
}
