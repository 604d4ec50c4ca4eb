package local

import (
	"context"
	"crypto/md5" //nolint:gosec // Piper's list of voices has no other checksum
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// stalledFor ends a download that has brought nothing.
const stalledFor = 5 * time.Minute

// source is a model hub's URL, or a folder laid out as OWNER/REPOSITORY/PATH.
type source string

// open returns a file from an offset on, or else from its start, and says which.
func (s source) open(ctx context.Context, f file, offset int64) (_ io.ReadCloser, from int64, err error) {
	if !strings.Contains(string(s), "://") {
		opened, err := os.Open(filepath.Join(string(s), f.repo, f.path)) //nolint:gosec // the operator named the source
		return opened, 0, err
	}
	address := strings.TrimRight(string(s), "/") + "/" + f.repo + "/resolve/main/" + f.path
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil) //nolint:gosec // likewise
	if err != nil {
		return nil, 0, err
	}
	if offset > 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-", offset))
	}
	reply, err := http.DefaultClient.Do(request) //nolint:gosec // likewise
	switch {
	case err != nil:
		return nil, 0, err
	case reply.StatusCode == http.StatusPartialContent:
		return reply.Body, offset, nil
	case reply.StatusCode == http.StatusOK:
		return reply.Body, 0, nil
	}
	_ = reply.Body.Close()
	return nil, 0, fmt.Errorf("the hub answered %s", reply.Status)
}

type writerFunc func([]byte)

func (w writerFunc) Write(p []byte) (int, error) {
	w(p)
	return len(p), nil
}

// fetch puts a file into a folder, going on from where an earlier try stopped. It gets
// its name only once its checksum is right.
func (s source) fetch(ctx context.Context, f file, dir string, progress func(done int64)) (err error) {
	target := filepath.Join(dir, f.name())
	if exists(target) {
		return nil
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	part, err := os.OpenFile(target+".part", os.O_CREATE|os.O_RDWR, 0o600) //nolint:gosec // in the data folder
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, part.Close()) }()
	for try := 1; ; try++ {
		if err = s.download(ctx, f, part, progress); err == nil {
			if err = f.check(part); err == nil {
				return os.Rename(part.Name(), target)
			}
			// What an earlier try left may be the fault, so the second starts afresh.
			if try > 1 {
				return errors.Join(err, os.Remove(part.Name()))
			} else if err := part.Truncate(0); err != nil {
				return err
			}
		} else if try >= 3 || ctx.Err() != nil {
			return fmt.Errorf("get %s of %s: %w", f.path, f.repo, err)
		}
	}
}

func (f file) check(content io.ReaderAt) error {
	digest := sha256.New()
	if len(f.sum) == 2*md5.Size {
		digest = md5.New() //nolint:gosec // as above
	}
	if _, err := io.Copy(digest, io.NewSectionReader(content, 0, f.size+1)); err != nil {
		return err
	}
	if got := hex.EncodeToString(digest.Sum(nil)); got != f.sum {
		return fmt.Errorf("%s of %s has the checksum %s, and not %s", f.path, f.repo, got, f.sum)
	}
	return nil
}

func (s source) download(ctx context.Context, f file, part *os.File, progress func(done int64)) error {
	have, err := part.Seek(0, io.SeekEnd)
	if err != nil || have >= f.size {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	watchdog := time.AfterFunc(stalledFor, cancel)
	defer watchdog.Stop()
	body, have, err := s.open(ctx, f, have)
	if err != nil {
		return err
	}
	defer func() { _ = body.Close() }()
	if err := part.Truncate(have); err != nil {
		return err
	}
	_, err = io.Copy(io.MultiWriter(io.NewOffsetWriter(part, have), writerFunc(func(p []byte) {
		have += int64(len(p))
		watchdog.Reset(stalledFor)
		progress(have)
	})), io.LimitReader(body, f.size+1-have))
	return err
}

// voiceFiles knows the English voices, and looks others up in Piper's own list.
func (s source) voiceFiles(ctx context.Context, name string) (files []file, err error) {
	if known := englishVoices[name]; known != nil {
		return known, nil
	}
	body, _, err := s.open(ctx, file{repo: voicesRepo, path: "voices.json"}, 0)
	if err != nil {
		return nil, fmt.Errorf("get the list of voices: %w", err)
	}
	defer func() { _ = body.Close() }()
	var list map[string]struct {
		Files map[string]struct {
			Size int64  `json:"size_bytes"`
			MD5  string `json:"md5_digest"`
		}
	}
	if err := json.NewDecoder(io.LimitReader(body, 16<<20)).Decode(&list); err != nil {
		return nil, fmt.Errorf("read the list of voices: %w", err)
	}
	for path, entry := range list[name].Files {
		if strings.Contains(path, ".onnx") {
			files = append(files, file{voicesRepo, path, entry.Size, entry.MD5})
		}
	}
	if files == nil {
		return nil, fmt.Errorf("voices: Piper has no voice %q; a name is like uk_UA-ukrainian_tts-medium", name)
	}
	// The model comes last, since a voice counts as installed once that is there.
	slices.SortFunc(files, func(a, b file) int { return len(b.path) - len(a.path) })
	return files, nil
}

func exists(path string) bool {
	_, err := os.Stat(path) //nolint:gosec // the operator names these paths
	return err == nil
}
