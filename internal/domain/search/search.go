// Package search keeps an index of words that works under row-level security.
package search

import (
	"cmp"
	"context"
	"crypto/sha256"
	"embed"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/search/db"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

// Index is one app's documents.
type Index struct {
	Session *pg.Session
	App     string
}

func (x Index) terms(text string) []int64 {
	var terms []int64
	for _, stem := range app.Words(text) {
		sum := sha256.Sum256([]byte(x.App + " " + stem))
		terms = append(terms, int64(binary.BigEndian.Uint64(sum[:]))) //nolint:gosec // any 64 bits will do
	}
	slices.Sort(terms)
	return slices.Compact(terms)
}

// batchTerms is terms for many texts, which repeat their words. Stemming is most of the work.
func (x Index) batchTerms(text string, known map[string][]int64) (terms []int64) {
	for word := range strings.FieldsSeq(text) {
		own, found := known[word]
		if !found {
			own = x.terms(word)
			known[word] = own
		}
		terms = append(terms, own...)
	}
	slices.Sort(terms)
	return slices.Compact(terms)
}

// Put adds or replaces documents when the session commits.
func (x Index) Put(ctx context.Context, documents []app.Document) error {
	rows, seen := db.AddParams{App: x.App}, make(map[uuid.UUID]bool, len(documents))
	var ids []uuid.UUID
	known := map[string][]int64{}
	for _, document := range slices.Backward(documents) {
		if seen[document.ID] {
			continue
		}
		if seen[document.ID] = true; !document.New {
			ids = append(ids, document.ID)
		}
		for _, term := range x.batchTerms(document.Text, known) {
			rows.Terms, rows.Documents, rows.Shelves = append(rows.Terms, term), append(rows.Documents, document.ID), append(rows.Shelves, document.Shelf)
		}
	}
	if err := x.Remove(ctx, ids); err != nil || rows.Terms == nil {
		return err
	}
	return db.New(x.Session.AtCommit()).Add(ctx, rows)
}

// Remove takes documents out when the session commits.
func (x Index) Remove(ctx context.Context, ids []uuid.UUID) error {
	if len(ids) == 0 {
		return nil
	}
	return db.New(x.Session.AtCommit()).Remove(ctx, db.RemoveParams{App: x.App, Ids: ids})
}

// Search walks back through the postings of a query's rarest word until it has enough.
func (x Index) Search(ctx context.Context, q app.SearchQuery) (_ []uuid.UUID, err error) {
	terms, queries := x.terms(q.Text), db.New(x.Session)
	if len(terms) == 0 || len(q.Shelves) == 0 {
		return nil, nil
	}
	if q.Best {
		return queries.Best(ctx, db.BestParams{Terms: terms, Shelves: q.Shelves, FetchRows: q.Limit})
	}
	params := db.NewestParams{App: x.App, Terms: terms, Rarest: terms[0], Shelves: q.Shelves, Before: cmp.Or(q.Before, uuid.Max), FetchRows: q.Limit}
	if len(terms) > 1 {
		if params.Rarest, err = queries.Rarest(ctx, db.RarestParams{Terms: terms, Before: params.Before}); err != nil {
			return nil, err
		}
	}
	return queries.Newest(ctx, params)
}
