// Package bundle reads an export that is one file, a zip or a folder, within limits. It
// streams each file from where it lies, and so writes no path of an archive to disk.
package bundle

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

const (
	// MaxSize is that of one file or zip.
	MaxSize = 4 << 30

	maxFiles    = 300_000
	maxExpanded = 32 << 30
	// JSON shrinks 10 to 30 times. Below smallExpanded, no ratio does harm.
	maxRatio      = 200
	smallExpanded = 32 << 20
	// maxDirectory bounds what archive/zip holds in memory before the files can be counted.
	maxDirectory = 48 << 20
)

var errTooMany = fmt.Errorf("it holds more than %d files; export a shorter period at a time", maxFiles)

// Bundle is a set of files.
type Bundle struct {
	// Name is that of the file or folder, with no path.
	Name string

	files  map[string]func() (io.ReadCloser, error)
	closer io.Closer
}

// Open reads a file or a folder on disk.
func Open(name string) (*Bundle, error) {
	info, err := os.Stat(name)
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return openFolder(name)
	}
	file, err := os.Open(name) //nolint:gosec // the operator names the file
	if err != nil {
		return nil, err
	}
	return New(filepath.Base(name), file)
}

// New takes over an open file, and closes it on an error too.
func New(name string, file *os.File) (*Bundle, error) {
	b := &Bundle{Name: name, files: map[string]func() (io.ReadCloser, error){}, closer: file}
	info, err := file.Stat()
	var start [4]byte
	switch _, _ = file.ReadAt(start[:], 0); { // a shorter file is no zip
	case err != nil:
	case !info.Mode().IsRegular():
		err = errors.New("an import reads its file twice, which a pipe does not allow; save it first")
	case info.Size() == 0:
		err = errors.New("the file is empty")
	case info.Size() > MaxSize:
		err = fmt.Errorf("it is larger than %d GiB; export a shorter period at a time", MaxSize>>30)
	case string(start[:]) == "\xd0\xcf\x11\xe0":
		err = errors.New("this is an old or a password-protected Excel file; save it as XLSX or CSV")
	case string(start[:]) == "PK\x03\x04", string(start[:]) == "PK\x05\x06":
		err = b.readZip(file, info.Size())
	default:
		b.files[name] = func() (io.ReadCloser, error) { return io.NopCloser(io.NewSectionReader(file, 0, info.Size())), nil }
	}
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return b, nil
}

func openFolder(dir string) (*Bundle, error) {
	absolute, _ := filepath.Abs(dir) // only for a name
	b, folder := &Bundle{Name: filepath.Base(absolute), files: map[string]func() (io.ReadCloser, error){}}, os.DirFS(dir)
	err := fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		if b.add(name, func() (io.ReadCloser, error) { return folder.Open(name) }); len(b.files) > maxFiles {
			return errTooMany
		}
		return nil
	})
	b.unwrap()
	return b, err
}

// rationed is a file of which only so much may be read.
type rationed struct {
	io.ReaderAt
	left int64
}

func (r *rationed) ReadAt(p []byte, offset int64) (int, error) {
	if r.left -= int64(len(p)); r.left < 0 {
		return 0, errTooMany
	}
	return r.ReaderAt.ReadAt(p, offset)
}

// readZip can trust the sizes that the zip states, since archive/zip reads no further.
func (b *Bundle) readZip(file io.ReaderAt, size int64) error {
	source := &rationed{file, maxDirectory}
	archive, err := zip.NewReader(source, size)
	switch {
	case errors.Is(err, errTooMany), err == nil && len(archive.File) > maxFiles:
		return errTooMany
	case err != nil && !errors.Is(err, zip.ErrInsecurePath):
		return errors.New("the zip is damaged or cut short; download it again")
	}
	source.left = 1 << 62
	var expanded uint64
	for _, entry := range archive.File {
		switch expanded += min(entry.UncompressedSize64, maxExpanded+1); {
		case entry.Flags&1 != 0:
			return errors.New("the zip has a password; zip its files again without one")
		case expanded > maxExpanded, expanded > smallExpanded && expanded/maxRatio > uint64(size): //nolint:gosec // a size is not negative
			return fmt.Errorf("the zip expands more than %d times, or to more than %d GiB", maxRatio, maxExpanded>>30)
		}
		b.add(entry.Name, entry.Open)
	}
	b.unwrap()
	return nil
}

// add leaves out folders, and what macOS and Windows leave in them.
func (b *Bundle) add(name string, open func() (io.ReadCloser, error)) {
	name = strings.ReplaceAll(decodeName(name), `\`, "/")
	base := path.Base(name)
	if !strings.HasSuffix(name, "/") && !strings.Contains(name, "__MACOSX/") && !strings.HasPrefix(base, ".") && base != "Thumbs.db" && base != "desktop.ini" {
		b.files[path.Clean("/" + name)[1:]] = open
	}
}

// decodeName takes UTF-8 whether or not it is marked as such, also after a tool has unpacked
// it as one of the code pages of DOS, and else the Cyrillic code page that Windows zips in.
func decodeName(name string) string {
	if !utf8.ValidString(name) {
		name, _ = charmap.CodePage866.NewDecoder().String(name) // every byte has a character
	} else if utf8.RuneCountInString(name) < len(name) && strings.ContainsAny(name, "╨╤├") {
		for _, page := range []*charmap.Charmap{charmap.CodePage437, charmap.CodePage866} {
			if original, err := page.NewEncoder().String(name); err == nil && utf8.ValidString(original) {
				return norm.NFC.String(original)
			}
		}
	}
	return norm.NFC.String(name)
}

// unwrap drops the folders that hold everything else.
func (b *Bundle) unwrap() {
	names := b.Files()
	if len(names) == 0 {
		return
	}
	wrapper := names[0][:strings.LastIndexByte(names[0], '/')+1]
	for !strings.HasPrefix(names[len(names)-1], wrapper) {
		wrapper = wrapper[:strings.LastIndexByte(wrapper[:len(wrapper)-1], '/')+1]
	}
	inside := make(map[string]func() (io.ReadCloser, error), len(names))
	for name, open := range b.files {
		inside[name[len(wrapper):]] = open
	}
	b.files = inside
}

// Files lists the paths in order.
func (b *Bundle) Files() []string { return slices.Sorted(maps.Keys(b.files)) }

// Open fails with fs.ErrNotExist for a path that is not among Files.
func (b *Bundle) Open(name string) (io.ReadCloser, error) {
	if open := b.files[name]; open != nil {
		return open()
	}
	return nil, fmt.Errorf("%s: %w", name, fs.ErrNotExist)
}

// Close lets go of the file.
func (b *Bundle) Close() error {
	if b.closer == nil {
		return nil
	}
	return b.closer.Close()
}
