package app

import (
	"context"
	"io"
	"time"
)

// File is an upload that Tx.SaveFile has stored. It lives in the tenant's tables, so
// it moves and is exported with them. Who may see it is for the app to decide.
type File struct {
	ID   ID     `json:"id"`
	Name string `json:"name"`
	// ContentType comes from the content, never from the uploader. It is a PNG, JPEG,
	// GIF or WebP picture's, or else application/octet-stream, so no file can run.
	ContentType string `json:"content_type"`
	Size        int64  `json:"size"`
}

// Reader reads the file through tx, a part at a time.
func (f File) Reader(ctx context.Context, tx Tx) io.Reader {
	return &fileReader{size: f.Size, part: func(n int) ([]byte, error) { return tx.FilePart(ctx, f.ID, n) }}
}

// Download sends the file from a Long route. It holds no connection while it waits
// for the client.
func (f File) Download(ctx context.Context, scope Scope) Download {
	reader := &fileReader{size: f.Size, part: func(n int) (part []byte, err error) {
		err = scope.Read(ctx, func(tx Tx) (err error) {
			part, err = tx.FilePart(ctx, f.ID, n)
			return err
		})
		return part, err
	}}
	return Download{Name: f.Name, ContentType: f.ContentType, MaxAge: time.Hour, Write: func(w io.Writer) error {
		_, err := io.Copy(w, reader)
		return err
	}}
}

type fileReader struct {
	part func(n int) ([]byte, error)
	// size is how much is not fetched yet, and unread what is.
	size   int64
	unread []byte
	next   int
}

func (r *fileReader) Read(p []byte) (n int, err error) {
	if len(r.unread) == 0 {
		if r.size <= 0 {
			return 0, io.EOF
		}
		if r.unread, err = r.part(r.next); err != nil {
			return 0, err
		}
		r.next, r.size = r.next+1, r.size-int64(len(r.unread))
	}
	n = copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}
