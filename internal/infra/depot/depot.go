// Package depot keeps backups in a folder, or in S3-compatible storage.
package depot

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// File is a stored file.
type File struct {
	Name  string    `json:"name"`
	Bytes int64     `json:"bytes"`
	Time  time.Time `json:"time"`
}

// Depot is a flat set of files.
type Depot interface {
	// Put stores what write writes. If that fails, no file appears.
	Put(ctx context.Context, name string, write func(io.Writer) error) error
	// Get is fs.ErrNotExist for a file that is not there.
	Get(ctx context.Context, name string) (io.ReadCloser, error)
	// List is in the order of names.
	List(ctx context.Context) ([]File, error)
	Remove(ctx context.Context, name string) error
	// String says where it is, without credentials.
	String() string
}

// Open takes a folder or an s3:// URL. It makes no call.
func Open(place string) (Depot, error) {
	place = strings.TrimSpace(place)
	switch scheme, rest, isURL := strings.Cut(place, "://"); {
	case !isURL:
		return Folder(place), nil
	case scheme == "file":
		return Folder(rest), nil
	}
	return openBucket(place)
}

// Folder is a Depot on this machine.
type Folder string

func (f Folder) String() string { return string(f) }

func (f Folder) path(name string) string { return filepath.Join(string(f), filepath.Base(name)) }

// Put implements Depot.
func (f Folder) Put(_ context.Context, name string, write func(io.Writer) error) error {
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return err
	}
	return WriteFile(f.path(name), write)
}

// WriteFile makes a file that only its owner reads. It appears whole and on disk, or not at all.
func WriteFile(path string, write func(io.Writer) error) error {
	dir := filepath.Dir(path)
	file, err := os.CreateTemp(dir, "."+filepath.Base(path)+".partial-")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	if err := errors.Join(write(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), path); err != nil {
		return err
	}
	folder, err := os.Open(dir) //nolint:gosec // the operator chose it
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// Get implements Depot.
func (f Folder) Get(_ context.Context, name string) (io.ReadCloser, error) {
	return os.Open(f.path(name))
}

// List implements Depot. It also removes what a writer that was killed a day ago has left.
func (f Folder) List(context.Context) ([]File, error) {
	entries, err := os.ReadDir(string(f))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var files []File
	for _, entry := range entries {
		switch info, err := entry.Info(); {
		case err != nil || !info.Mode().IsRegular():
		case !strings.Contains(entry.Name(), ".oselia.partial-"):
			files = append(files, File{entry.Name(), info.Size(), info.ModTime().UTC()})
		case time.Since(info.ModTime()) > 24*time.Hour:
			_ = os.Remove(f.path(entry.Name()))
		}
	}
	return files, err
}

// Remove implements Depot.
func (f Folder) Remove(_ context.Context, name string) error { return os.Remove(f.path(name)) }
