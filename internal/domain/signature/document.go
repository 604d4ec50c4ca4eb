package signature

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/signature/db"
	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

const (
	pending  = "pending"
	signed   = "signed"
	declined = "declined"
)

// Document is a file that is to be signed. It never changes.
type Document struct {
	ID         uuid.UUID           `json:"id"`
	OwnerID    uuid.UUID           `json:"owner_id"`
	Name       string              `json:"name"`
	Size       int64               `json:"size"`
	Digests    map[pki.Hash]string `json:"digests" doc:"In hexadecimal: sha256, gost34311 and kupyna256."`
	Signatures []Signature         `json:"signatures"`
	CreatedAt  time.Time           `json:"created_at"`

	file uuid.UUID
}

// Signature is one that a document has, or is waiting for.
type Signature struct {
	ID       uuid.UUID   `json:"id"`
	UserID   uuid.UUID   `json:"user_id,omitzero" doc:"Absent for the seal."`
	Status   string      `json:"status" enum:"pending,signed,declined"`
	SignedAt *time.Time  `json:"signed_at,omitempty"`
	Signer   *cms.Signer `json:"signer,omitempty" doc:"As it was verified then."`
}

func (d *Document) digests() map[pki.Hash][]byte {
	all := map[pki.Hash][]byte{}
	for h, text := range d.Digests {
		all[h], _ = hex.DecodeString(text) // we wrote it
	}
	return all
}

func (d *Document) asks(user uuid.UUID) bool {
	return slices.ContainsFunc(d.Signatures, func(s Signature) bool { return s.UserID == user })
}

// audit leaves the name out, which often holds a person's.
func (d *Document) audit(tx app.Tx, action string, changes app.Changes) {
	tx.Audit(action, d.ID, d.Digests[pki.SHA256][:12], changes)
}

func withSignatures(ctx context.Context, tx app.Tx, rows ...db.OseliaDocument) ([]*Document, error) {
	all, byID, ids := make([]*Document, len(rows)), map[uuid.UUID]*Document{}, make([]uuid.UUID, len(rows))
	for i, row := range rows {
		all[i] = &Document{ID: row.ID, OwnerID: row.OwnerID, Name: row.Name, Size: row.Size, Signatures: []Signature{}, CreatedAt: row.CreatedAt, file: row.FileID}
		if err := json.Unmarshal([]byte(row.Digests), &all[i].Digests); err != nil {
			return nil, err
		}
		byID[row.ID], ids[i] = all[i], row.ID
	}
	signatures, err := db.New(tx).Signatures(ctx, ids)
	for i := 0; err == nil && i < len(signatures); i++ {
		row := signatures[i]
		s := Signature{ID: row.ID, UserID: row.UserID, Status: row.Status, SignedAt: row.SignedAt}
		if row.Signer != "" {
			err = json.Unmarshal([]byte(row.Signer), &s.Signer)
		}
		byID[row.DocumentID].Signatures = append(byID[row.DocumentID].Signatures, s)
	}
	return all, err
}

func load(ctx context.Context, tx app.Tx, id uuid.UUID) (*Document, error) {
	row, err := db.New(tx).Document(ctx, id)
	if err != nil {
		return nil, err
	}
	all, err := withSignatures(ctx, tx, row)
	if err != nil {
		return nil, err
	}
	return all[0], nil
}

func getOne(ctx context.Context, tx app.Tx, in *identity.ByID) (*Document, error) {
	d, err := load(ctx, tx, in.ID)
	if err == nil && d.OwnerID != tx.User() && !d.asks(tx.User()) && !tx.Can(read) {
		return nil, app.ErrNotFound
	}
	return d, err
}

// lockOwn is for changes, which are its owner's, or an overseer's.
func lockOwn(ctx context.Context, tx app.Tx, id uuid.UUID) (*Document, error) {
	if err := db.New(tx).LockDocument(ctx, id); err != nil {
		return nil, err
	}
	d, err := getOne(ctx, tx, &identity.ByID{ID: id})
	if err == nil && d.OwnerID != tx.User() && !tx.Can(read) {
		return nil, app.Forbidden("not_the_owner", "This is for whoever uploaded the document.")
	}
	return d, err
}

func find(ctx context.Context, scope app.Scope, in *identity.ByID) (d *Document, err error) {
	err = scope.Read(ctx, func(tx app.Tx) (err error) {
		d, err = getOne(ctx, tx, in)
		return err
	})
	return d, err
}

func list(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (page app.List[*Document], err error) {
	params := db.DocumentsParams{Before: uuid.Max, Q: in.Search(), AllOfThem: tx.Can(read), UserID: tx.User(), FetchRows: in.Fetch()}
	if after, err := app.After[uuid.UUID](in.Paging); err != nil {
		return page, err
	} else if after != nil {
		params.Before = *after
	}
	rows, err := db.New(tx).Documents(ctx, params)
	if err != nil {
		return page, err
	}
	all, err := withSignatures(ctx, tx, rows...)
	if err != nil {
		return page, err
	}
	return app.Page(in.Paging, all, func(d *Document) uuid.UUID { return d.ID }, func(d *Document) *Document { return d })
}

func upload(ctx context.Context, scope app.Scope, in *struct {
	Name string     `query:"name" maxLength:"300" doc:"The file's name, which Diia shows."`
	Body app.Upload `maxBytes:"20971520" doc:"Any file of up to 20 MiB."`
}) (*Document, error) {
	d := &Document{ID: app.NewID(), OwnerID: scope.User(), Digests: map[pki.Hash]string{}, Signatures: []Signature{}, CreatedAt: scope.Now()}
	for _, h := range []pki.Hash{pki.SHA256, pki.GOST34311, pki.Kupyna256} {
		d.Digests[h] = hex.EncodeToString(h.Sum(in.Body.Data))
	}
	digests, err := json.Marshal(d.Digests)
	if err != nil {
		return nil, err
	}
	return d, scope.Write(ctx, func(tx app.Tx) error {
		file, err := tx.SaveFile(ctx, in.Name, in.Body.Data)
		if err != nil {
			return err
		}
		d.Name, d.Size = file.Name, file.Size
		d.audit(tx, "document.uploaded", nil)
		return db.New(tx).AddDocument(ctx, db.AddDocumentParams{
			ID: d.ID, OwnerID: d.OwnerID, FileID: file.ID, Name: d.Name, Search: app.Fold(d.Name), Size: d.Size, Digests: string(digests), CreatedAt: d.CreatedAt,
		})
	})
}

func (d *Document) asFile() app.File {
	return app.File{ID: d.file, Name: d.Name, ContentType: "application/octet-stream", Size: d.Size}
}

func content(ctx context.Context, scope app.Scope, in *identity.ByID) (app.Download, error) {
	d, err := find(ctx, scope, in)
	if err != nil {
		return app.Download{}, err
	}
	return d.asFile().Download(ctx, scope), nil
}

func (s *Service) remove(ctx context.Context, tx app.Tx, in *identity.ByID) (app.None, error) {
	d, err := lockOwn(ctx, tx, in.ID)
	if err != nil {
		return app.None{}, err
	}
	if until, err := s.keptUntil(ctx, tx, d); err != nil {
		return app.None{}, err
	} else if !until.IsZero() {
		return app.None{}, app.Conflict("document_retained", "This document must be kept until "+until.Format(time.DateOnly)+".")
	}
	d.audit(tx, "document.deleted", nil)
	return app.None{}, d.delete(ctx, tx)
}

func (d *Document) delete(ctx context.Context, tx app.Tx) error {
	if err := db.New(tx).DeleteDocument(ctx, d.ID); err != nil {
		return err
	}
	tx.Retract(app.Topic{d.ID})
	return tx.DeleteFiles(ctx, d.file)
}
