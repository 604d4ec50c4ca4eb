package local

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
)

const (
	installedFile, progressFile, lockFile = "installed.json", "progress.json", "setup.lock"
	defaultHub                            = "https://huggingface.co"
)

// Setup is what to install, and where.
type Setup struct {
	Dir string
	// From is a hub's URL or a folder. Size and Voices are as the command's flags.
	From, Size, Voices string
	// Ollama is a model that it already serves, so that none need be fetched.
	Ollama string
	Logger *slog.Logger
}

// Installed is the result of a Setup.
type Installed struct {
	Hearing string `json:"hearing"`
	// Thinking is empty if Ollama was to serve.
	Thinking string   `json:"thinking"`
	Voices   []string `json:"voices"`
}

func (i Installed) String() string {
	return fmt.Sprintf("The tutor hears with %s, thinks with %s, and speaks as %s.", i.Hearing, cmp.Or(i.Thinking, "Ollama"), strings.Join(i.Voices, ", "))
}

// Progress is how far a Setup has come. It is kept in a file, for a server to show.
type Progress struct {
	Done, Total int64
	Failure     string
}

// Run installs what is missing. It may be stopped at any point, and run again.
func (s Setup) Run(ctx context.Context, show func(what string, done, total int64)) (installed Installed, err error) {
	if s.Dir, err = filepath.Abs(s.Dir); err != nil {
		return installed, err
	}
	if err := unpack(s.Dir); err != nil {
		return installed, err
	}
	lock, held := tryLock(s.Dir, syscall.LOCK_EX)
	for tries := 0; !held && tries < 5; tries++ { // a server may be looking at it
		time.Sleep(100 * time.Millisecond)
		lock, held = tryLock(s.Dir, syscall.LOCK_EX)
	}
	if !held {
		return installed, errors.New("another voice setup is running on " + s.Dir)
	}
	defer func() { _ = lock.Close() }()
	var written time.Time
	installed, err = s.install(ctx, func(what string, done, total int64) {
		if show(what+", in MB", done/1e6, total/1e6); time.Since(written) > time.Second {
			written = time.Now()
			_ = writeJSON(s.Dir, progressFile, Progress{Done: done, Total: total}) // it is only shown
		}
	})
	if err != nil && ctx.Err() != nil { // a server should not report that as a fault
		return installed, errors.Join(errors.New("voice setup was stopped; run it again, and it goes on"), os.RemoveAll(filepath.Join(s.Dir, progressFile)))
	} else if err != nil {
		return installed, errors.Join(err, writeJSON(s.Dir, progressFile, Progress{Failure: err.Error()}))
	}
	return installed, errors.Join(writeJSON(s.Dir, installedFile, installed), os.RemoveAll(filepath.Join(s.Dir, progressFile)))
}

func (s Setup) install(ctx context.Context, show func(what string, done, total int64)) (installed Installed, err error) {
	size, err := sizeFor(s.Size, runtime.NumCPU())
	if err != nil {
		return installed, err
	}
	pair := sizes[size]
	models, from := pair[:], source(cmp.Or(s.From, os.Getenv("HF_ENDPOINT"), defaultHub))
	if installed.Hearing, installed.Thinking = pair[0].name, pair[1].name; s.Ollama != "" {
		models, installed.Thinking = models[:1], ""
		s.Logger.Info("Ollama is running, so its model will be used", "model", s.Ollama)
	}
	wanted := map[string][]file{}
	for _, m := range models {
		if !exists(filepath.Join(s.Dir, m.name)) {
			wanted[m.name+".download"] = m.files
		}
	}
	for _, name := range strings.Fields(strings.ReplaceAll(s.Voices, ",", " ")) {
		if !exists(filepath.Join(s.Dir, "voices", name+".onnx")) {
			files, err := from.voiceFiles(ctx, name)
			if err != nil {
				return installed, err
			}
			wanted["voices"] = append(wanted["voices"], files...)
		}
	}
	var done, total int64
	for _, files := range wanted {
		for _, f := range files {
			total += f.size
		}
	}
	if total > 0 {
		s.Logger.Info(fmt.Sprintf("the voice tutor needs %d MB of models and about %d MB of engines", total/1e6, int(runtimeBytes/1e6)), "size", size, "folder", s.Dir)
	}
	if !hasRuntime(ctx, s.Dir) {
		s.Logger.Info("installing the engines, which takes a minute or more")
		show("installing the engines", 0, total)
		wheels := filepath.Join(s.From, "wheels")
		if s.From == "" || !exists(wheels) {
			wheels = ""
		}
		if err := installRuntime(ctx, s.Dir, wheels); err != nil {
			return installed, err
		}
	}
	for folder, files := range wanted {
		for _, f := range files {
			if err := from.fetch(ctx, f, filepath.Join(s.Dir, folder), func(n int64) { show("downloading models", done+n, total) }); err != nil {
				return installed, err
			}
			done += f.size
		}
	}
	for _, m := range models {
		show("preparing "+m.name, total, total)
		if err := s.convert(ctx, m); err != nil {
			return installed, err
		}
	}
	installed.Voices = voicesIn(s.Dir)
	return installed, tryEngine(ctx, s.Dir, installed)
}

func (s Setup) convert(ctx context.Context, m model) error {
	target := filepath.Join(s.Dir, m.name)
	if exists(target) {
		return nil
	}
	if err := errors.Join(os.RemoveAll(target+".part"), os.Mkdir(target+".part", 0o750)); err != nil {
		return err
	}
	if err := execute(ctx, python(s.Dir), filepath.Join(s.Dir, "engine", "convert.py"), m.kind, target+".download", target+".part"); err != nil {
		return fmt.Errorf("prepare %s: %w", m.name, err)
	}
	return errors.Join(os.Rename(target+".part", target), os.RemoveAll(target+".download"))
}

func voicesIn(dir string) []string {
	entries, _ := os.ReadDir(filepath.Join(dir, "voices")) // no folder, no voices
	names := []string{}
	for _, entry := range entries {
		if name, isModel := strings.CutSuffix(entry.Name(), ".onnx"); isModel {
			names = append(names, name)
		}
	}
	return names
}

// tryLock's lock ends with its process, however that ends.
func tryLock(dir string, how int) (lock *os.File, held bool) {
	lock, err := os.OpenFile(filepath.Join(dir, lockFile), os.O_CREATE|os.O_RDWR, 0o600) //nolint:gosec // in the data folder
	if err != nil {
		return nil, false
	}
	if syscall.Flock(int(lock.Fd()), how|syscall.LOCK_NB) != nil {
		_ = lock.Close()
		return nil, false
	}
	return lock, true
}

func writeJSON(dir, name string, v any) error {
	encoded, err := json.Marshal(v)
	if err != nil {
		return err
	}
	return writeWhole(filepath.Join(dir, name), encoded)
}

func readJSON(dir, name string, v any) bool {
	encoded, err := os.ReadFile(filepath.Join(dir, name)) //nolint:gosec // in the data folder
	return err == nil && json.Unmarshal(encoded, v) == nil
}
