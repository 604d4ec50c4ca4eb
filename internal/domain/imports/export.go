package imports

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/imports/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/sheet"
	"github.com/oselia-platform/oselia/internal/infra/spool"
	"github.com/oselia-platform/oselia/internal/sealed"
)

// Export audits an export, and returns it as a file that lasts until it is closed. So a
// slow reader holds no connection, and never gets half of one.
func (s *Service) Export(ctx context.Context, scope *txn.Scope, kind string) (io.ReadCloser, error) {
	i, err := s.find(ctx, scope, kind, true)
	if err != nil {
		return nil, err
	}
	file, err := spool.New()
	if err != nil {
		return nil, err
	}
	rewind := func() error {
		_, err := file.Seek(0, io.SeekStart)
		return err
	}
	err = scope.About(i.owner, scope.User()).View(ctx, func(tx *txn.Tx) error {
		out := &sheetWriter{file: file, tx: tx, names: map[uuid.UUID]string{}}
		if err := cmp.Or(file.Truncate(0), rewind(), i.Export(ctx, tx, out)); err != nil || out.writer == nil {
			return err
		}
		return out.writer.Flush()
	})
	if err == nil {
		err = scope.Update(ctx, func(tx *txn.Tx) error {
			tx.Audit("import.exported", tx.Record.ID, i.Kind, nil)
			return rewind()
		})
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

// sheetWriter implements app.Sheet.
type sheetWriter struct {
	sealed.Mark
	file   io.Writer
	writer *sheet.Writer
	tx     *txn.Tx
	names  map[uuid.UUID]string
}

func (w *sheetWriter) Row(cells ...string) (err error) {
	if w.writer != nil {
		return w.writer.Row(cells...)
	}
	w.writer, err = sheet.NewWriter(w.file, cells...)
	return err
}

func (w *sheetWriter) List(items []string) string { return sheet.JoinList(items) }

func (w *sheetWriter) Person(ctx context.Context, id *app.ID) (string, error) {
	if id == nil {
		return "", nil
	}
	if name, known := w.names[*id]; known {
		return name, nil
	}
	user, err := identity.GetUser(ctx, w.tx, *id)
	if w.names[*id] = ""; errors.Is(err, pgx.ErrNoRows) {
		return "", nil
	}
	// A semicolon parts a comment's author from its text.
	w.names[*id] = strings.ReplaceAll(user.Name, ";", ",") + " <" + cmp.Or(user.Email, user.Username) + ">"
	return w.names[*id], err
}

// exportUsers writes no password hash and no factor.
func exportUsers(ctx context.Context, tx app.Tx, out app.Sheet) error {
	err := out.Row("email", "username", "phone", "name", "role", "status", "email_verified", "language", "groups", "custom_roles", "attributes", "created_at")
	for after := uuid.Nil; err == nil; {
		var users []db.UsersAfterRow
		if users, err = db.New(tx).UsersAfter(ctx, db.UsersAfterParams{ID: after, Limit: peoplePerBatch}); len(users) == 0 {
			break
		}
		for _, u := range users {
			after, err = u.ID, cmp.Or(err, out.Row(u.Email, u.Username, u.Phone, u.Name, u.Role, u.Status, strconv.FormatBool(u.EmailVerified),
				u.Language, out.List(u.Groups), out.List(u.Roles), u.Attributes, u.CreatedAt.UTC().Format(time.RFC3339)))
		}
	}
	return err
}
