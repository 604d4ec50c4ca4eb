// Package file stores uploads in a tenant's own tables, in parts small enough to
// stream and to move.
package file

import (
	"cmp"
	"context"
	"embed"
	"net/http"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/google/uuid"
	"golang.org/x/text/unicode/norm"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/file/db"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

const (
	partSize      = 256 << 10
	maxNameLength = 200
)

// pictures are the types that a browser shows and cannot run. SVG is not one.
var pictures = []string{"image/png", "image/jpeg", "image/gif", "image/webp"}

// Store is one app's files.
type Store struct {
	DB  db.DBTX
	App string
}

// Save stores a file.
func (s Store) Save(ctx context.Context, uploader uuid.UUID, name string, content []byte) (app.File, error) {
	f := app.File{ID: app.NewID(), Name: cleanName(name), ContentType: http.DetectContentType(content), Size: int64(len(content))}
	if !slices.Contains(pictures, f.ContentType) {
		f.ContentType = "application/octet-stream"
	}
	queries := db.New(s.DB)
	err := queries.Add(ctx, db.AddParams{ID: f.ID, App: s.App, UploaderID: uploader, Name: f.Name, ContentType: f.ContentType, Size: f.Size})
	var number int32
	for part := range slices.Chunk(content, partSize) {
		if err != nil {
			break
		}
		err = queries.AddPart(ctx, db.AddPartParams{FileID: f.ID, Number: number, Content: part})
		number++
	}
	return f, err
}

// cleanName drops folders, and the marks that can make "exe.png" of "gnp.exe".
func cleanName(name string) string {
	name = name[strings.LastIndexAny(name, `/\`)+1:]
	name = strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return -1
		}
		return r
	}, norm.NFC.String(name)))
	if letters, extension := []rune(name), []rune(path.Ext(name)); len(letters) > maxNameLength {
		extension = extension[:min(len(extension), 20)]
		name = string(letters[:maxNameLength-len(extension)]) + string(extension)
	}
	if strings.Trim(name, ".") == "" {
		name = ""
	}
	return cmp.Or(name, "file")
}

// Find leaves out the ids that are not of this app's files.
func (s Store) Find(ctx context.Context, ids []uuid.UUID) (map[uuid.UUID]app.File, error) {
	files := make(map[uuid.UUID]app.File, len(ids))
	if len(ids) == 0 {
		return files, nil
	}
	rows, err := db.New(s.DB).Find(ctx, db.FindParams{App: s.App, Ids: ids})
	for _, row := range rows {
		files[row.ID] = app.File(row)
	}
	return files, err
}

// Part returns the nth part of a file, or pgx.ErrNoRows.
func (s Store) Part(ctx context.Context, id uuid.UUID, n int) ([]byte, error) {
	return db.New(s.DB).Part(ctx, db.PartParams{App: s.App, ID: id, Number: int64(n)})
}

// Delete removes files, and says how much each uploader has stored less.
func (s Store) Delete(ctx context.Context, ids []uuid.UUID) ([]db.DeleteRow, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	return db.New(s.DB).Delete(ctx, db.DeleteParams{App: s.App, Ids: ids})
}
