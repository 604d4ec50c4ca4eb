package platform

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/textfile"
)

// keyFile is where the master key is read from, unless it was given as text.
func (c *Config) keyFile() string {
	if c.MasterKeyFile != "" {
		return c.MasterKeyFile
	}
	return filepath.Join(c.Data, "master.key")
}

// givenKey returns the key that the settings name, or nil if they name none.
func (c *Config) givenKey() ([]byte, error) {
	switch {
	case c.MasterKey != "" && c.MasterKeyFile != "":
		return nil, errors.New("give master-key or master-key-file, not both")
	case c.MasterKeyFile != "":
		return readKey(c.MasterKeyFile)
	case c.MasterKey == "":
		return nil, nil
	}
	key, err := secret.ParseKey(c.MasterKey)
	if err != nil {
		return nil, fmt.Errorf("the master key is not valid: %w", err)
	}
	return key, nil
}

func readKey(path string) ([]byte, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, fmt.Errorf("read the master key: %w", err)
	}
	key, err := secret.ParseKey(text)
	if err != nil {
		return nil, fmt.Errorf("the master key in %s is not valid: %w", path, err)
	}
	return key, nil
}

// masterKey makes a key only for a new installation: a second one could open nothing.
func (p *Platform) masterKey(ctx context.Context) ([]byte, error) {
	if key, err := p.givenKey(); key != nil || err != nil {
		return key, err
	}
	installed, err := tenant.Installed(ctx, p.Cluster)
	if err != nil {
		return nil, err
	}
	path := p.keyFile()
	if key, err := readKey(path); !errors.Is(err, fs.ErrNotExist) {
		return key, err
	}
	if installed {
		return nil, fmt.Errorf("this data needs its master key, and there is none in %s; give it with --master-key or --master-key-file", path)
	}
	switch err := writeNewKey(path); {
	case err == nil:
		p.Logger.Info("made a master key; keep a copy, because the data cannot be opened without it", "file", path)
	case !errors.Is(err, fs.ErrExist):
		return nil, fmt.Errorf("store a new master key: %w", err)
	}
	return readKey(path)
}

// writeNewKey links a finished file into place, so that the key is whole, on disk
// before anything is sealed with it, and never replaced.
func writeNewKey(path string) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(dir, ".master-")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	_, err = fmt.Fprintln(file, base64.StdEncoding.EncodeToString(secret.Random(secret.KeySize)))
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Link(file.Name(), path); err != nil {
		return err
	}
	folder, err := os.Open(dir) //nolint:gosec // the data folder
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// Rotation says where the keys are after a rotation of the master key.
type Rotation struct {
	File    string `json:"file"`
	Retired string `json:"retired_file,omitempty"`
}

// nextKeyFile holds a new key until it has taken the place of the data folder's.
func (c *Config) nextKeyFile() string { return c.keyFile() + ".new" }

// RotateMasterKey goes over to the key in a file, which it makes if need be. With no
// file named it replaces the one in the data folder. The key is on disk before anything depends on it.
func (p *Platform) RotateMasterKey(ctx context.Context, path string) (Rotation, error) {
	inPlace := path == ""
	if inPlace && (p.MasterKey != "" || p.MasterKeyFile != "") {
		return Rotation{}, errors.New("the master key comes from your settings, so name a file for the new one with --new-key-file")
	} else if inPlace {
		path = p.nextKeyFile()
	}
	if err := writeNewKey(path); err != nil && !errors.Is(err, fs.ErrExist) {
		if _, missing := os.Stat(path); missing != nil {
			return Rotation{}, fmt.Errorf("store a new master key: %w", err)
		}
	}
	key, err := readKey(path)
	if err == nil {
		err = p.Registry.RotateMaster(ctx, key)
	}
	if err != nil {
		return Rotation{}, err
	}
	p.Runner.NoteForOperators(ctx, app.ID{}, "", "master_key.rotated", nil)
	if !inPlace {
		return Rotation{File: path}, nil
	}
	rotation := Rotation{p.keyFile(), fmt.Sprint(p.keyFile(), ".", len(p.Registry.Master.Keys())-1)}
	if err := errors.Join(os.Link(rotation.File, rotation.Retired), os.Rename(path, rotation.File)); err != nil {
		return rotation, fmt.Errorf("the data now needs the key from %s: %w", path, err)
	}
	return rotation, nil
}

// explainWrongKey knows of a rotation that was cut short.
func (c *Config) explainWrongKey(err error) error {
	if _, missing := os.Stat(c.nextKeyFile()); missing == nil && errors.Is(err, tenant.ErrWrongMasterKey) {
		return fmt.Errorf("%w; try the one in %s", err, c.nextKeyFile())
	}
	return err
}

// CheckBackup reads a whole backup with the master key of the settings. It writes nothing.
func CheckBackup(config Config, apps []app.App, in io.Reader) (backup.Checked, error) {
	key, err := config.givenKey()
	if key == nil && err == nil {
		key, err = readKey(config.keyFile())
	}
	if errors.Is(err, fs.ErrNotExist) && config.MasterKeyFile == "" {
		err = errors.New("a backup needs the master key that it was made with; give it with --master-key or --master-key-file")
	}
	if err != nil {
		return backup.Checked{}, err
	}
	sets, err := TenantMigrations(apps)
	if err != nil {
		return backup.Checked{}, err
	}
	return backup.Check(in, [][]byte{key}, sets)
}
