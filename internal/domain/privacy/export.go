package privacy

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/oidc"
	"github.com/oselia-platform/oselia/internal/domain/team"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/spool"
	"github.com/oselia-platform/oselia/internal/sealed"
)

func (s *Service) export(ctx context.Context, scope app.Scope, _ *app.None) (app.Download, error) {
	whole := txn.ScopeOf(scope)
	return app.Download{
		Name:        scope.Tenant().Slug + "-my-data-" + scope.Now().Format(time.DateOnly) + ".zip",
		ContentType: "application/zip",
		Write: func(w io.Writer) error {
			out := zip.NewWriter(w)
			if err := exportFolder(ctx, whole, out, "account", exportAccount); err != nil {
				return err
			}
			if err := exportActivity(ctx, scope, archive{zip: out, folder: "account", now: scope.Now()}); err != nil {
				return err
			}
			for _, a := range s.Runner.Owners {
				if a.Export == nil {
					continue
				}
				if err := exportFolder(ctx, whole.About(a, scope.User()), out, a.Name, a.Export); err != nil {
					return fmt.Errorf("export from %s: %w", a.Name, err)
				}
			}
			return out.Close()
		},
	}, nil
}

// exportFolder goes through a temporary file, so that a slow download holds no
// connection and an export that is run again starts clean.
func exportFolder(ctx context.Context, scope *txn.Scope, out *zip.Writer, folder string, export func(context.Context, app.Tx, app.Archive) error) error {
	file, err := spool.New()
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()

	var start int64
	err = scope.Read(ctx, func(tx app.Tx) error {
		if start, err = file.Seek(0, io.SeekEnd); err != nil {
			return err
		}
		files := zip.NewWriter(file)
		if err := export(ctx, tx, archive{zip: files, folder: folder, now: tx.Now()}); err != nil {
			return err
		}
		return files.Close()
	})
	if err != nil {
		return err
	}
	end, err := file.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	files, err := zip.NewReader(io.NewSectionReader(file, start, end-start), end-start)
	for i := 0; err == nil && i < len(files.File); i++ {
		err = out.Copy(files.File[i])
	}
	return err
}

func exportAccount(ctx context.Context, tx app.Tx, out app.Archive) error {
	access, err := team.AssignmentOf(ctx, tx, tx.User())
	if err != nil {
		return err
	}
	messages, err := message.About(ctx, tx, tx.User())
	if err != nil {
		return err
	}
	return errors.Join(identity.Export(ctx, tx, out), out.JSON("access.json", access), out.JSON("messages.json", messages), oidc.Export(ctx, tx, out))
}

// exportActivity leaves out what was changed, which may be about other people.
func exportActivity(ctx context.Context, scope app.Scope, out archive) error {
	w, err := out.create("activity.jsonl")
	if err != nil {
		return err
	}
	lines := json.NewEncoder(w)
	return audit.Walk(ctx, scope, "", audit.Filter{ActorID: new(scope.User())}, func(e audit.Entry) error {
		return lines.Encode(map[string]any{"time": e.Time, "action": e.Action, "remote_addr": e.RemoteAddr})
	})
}

// archive implements app.Archive, as one folder of a zip.
type archive struct {
	sealed.Mark
	zip    *zip.Writer
	folder string
	now    time.Time
}

func (a archive) create(name string) (io.Writer, error) {
	if !fs.ValidPath(name) {
		return nil, fmt.Errorf("%q is not a name for a file in an archive", name)
	}
	return a.zip.CreateHeader(&zip.FileHeader{Name: a.folder + "/" + name, Method: zip.Deflate, Modified: a.now})
}

func (a archive) JSON(name string, v any) error {
	encoded, err := json.MarshalIndent(v, "", "  ")
	if err != nil {
		return err
	}
	return a.File(name, bytes.NewReader(encoded))
}

func (a archive) File(name string, r io.Reader) error {
	w, err := a.create(name)
	if err == nil {
		_, err = io.Copy(w, r)
	}
	return err
}
