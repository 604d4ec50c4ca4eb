package txn

import (
	"context"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/file"
	"github.com/oselia-platform/oselia/internal/domain/search"
)

var errEmptyFile = app.Invalid("body", "empty_file", "This file is empty.")

func (tx *Tx) files() file.Store { return file.Store{DB: tx.Session, App: tx.app.Name} }

// SaveFile implements app.Tx.
func (tx *Tx) SaveFile(ctx context.Context, name string, content []byte) (app.File, error) {
	if len(content) == 0 {
		return app.File{}, errEmptyFile
	}
	if err := tx.Take(ctx, app.Storage, int64(len(content))); err != nil {
		return app.File{}, err
	}
	return tx.files().Save(ctx, tx.user, name, content)
}

// Files implements app.Tx.
func (tx *Tx) Files(ctx context.Context, ids ...app.ID) (map[app.ID]app.File, error) {
	return tx.files().Find(ctx, ids)
}

// FilePart implements app.Tx.
func (tx *Tx) FilePart(ctx context.Context, id app.ID, n int) ([]byte, error) {
	return tx.files().Part(ctx, id, n)
}

// DeleteFiles implements app.Tx.
func (tx *Tx) DeleteFiles(ctx context.Context, ids ...app.ID) error {
	freed, err := tx.files().Delete(ctx, ids)
	for _, by := range freed {
		if err == nil {
			err = tx.Release(ctx, app.Storage.For(by.UploaderID), by.Size)
		}
	}
	return err
}

func (tx *Tx) index() search.Index { return search.Index{Session: tx.Session, App: tx.app.Name} }

// Index implements app.Tx.
func (tx *Tx) Index(documents ...app.Document) { tx.fail(tx.index().Put(tx.ctx, documents)) }

// Unindex implements app.Tx.
func (tx *Tx) Unindex(ids ...app.ID) { tx.fail(tx.index().Remove(tx.ctx, ids)) }

// Search implements app.Tx.
func (tx *Tx) Search(ctx context.Context, q app.SearchQuery) ([]app.ID, error) {
	return tx.index().Search(ctx, q)
}
