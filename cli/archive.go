package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/depot"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/textfile"
	"github.com/oselia-platform/oselia/internal/platform"
)

const soundPassphrase = 16

// passphraseFlag declares the flag, and returns the function that reads its file.
func passphraseFlag(cmd *cobra.Command, usage string) func() (string, error) {
	path := cmd.Flags().String("passphrase-file", "", usage)
	return func() (string, error) {
		if *path == "" {
			return "", nil
		}
		text, err := textfile.Read(*path)
		if err != nil {
			return "", fmt.Errorf("read the passphrase: %w", err)
		}
		if text = strings.TrimSpace(text); text == "" {
			return "", fmt.Errorf("the passphrase in %s is empty", *path)
		}
		return text, nil
	}
}

// writeFile writes a file, or for "-" standard output, and then has no result to print.
func (p *program) writeFile(path string, write func(io.Writer, backup.Progress) error) error {
	bar := p.bar()
	if path == "-" {
		defer bar.clear()
		return write(p.stdout, bar.show)
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a file; name one, or - for standard output", path)
	}
	err := depot.WriteFile(path, func(w io.Writer) error { return write(w, bar.show) })
	if bar.clear(); err != nil {
		return err
	}
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	return p.result(map[string]any{"file": path, "bytes": info.Size()}, func(w io.Writer) { row(w, fmt.Sprintf("Wrote %s (%d bytes).", path, info.Size())) })
}

// openArchive opens a file, or else the scheduled backup of that name.
func (p *program) openArchive(ctx context.Context, name string) (io.ReadCloser, error) {
	if name == "-" {
		return io.NopCloser(p.stdin), nil
	}
	file, err := os.Open(name)         //nolint:gosec // the operator named it
	place, _ := p.config.BackupDepot() // it was checked with the settings
	if !errors.Is(err, fs.ErrNotExist) || place == nil || !backup.IsStoredName(name) {
		return file, err
	}
	stored, err := place.Get(ctx, name)
	if err != nil {
		return nil, fmt.Errorf("read %s from %s: %w", name, place, err)
	}
	return stored, nil
}

func (p *program) readArchive(ctx context.Context, name string, passphrase func() (string, error), read func(backup.Reading) (*tenant.Tenant, error)) error {
	words, err := passphrase()
	if err != nil {
		return err
	}
	file, err := p.openArchive(ctx, name)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	bar := p.bar()
	t, err := read(backup.Reading{In: file, Passphrase: words, Progress: bar.show})
	if bar.clear(); errors.Is(err, &app.Error{Code: "passphrase_required"}) {
		return fmt.Errorf("%s: %w Give it with --passphrase-file", name, err)
	} else if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return p.showTenant(t)
}

func (p *program) exportCommand() *cobra.Command {
	var protection backup.Protection
	var passphrase func() (string, error)
	cmd := p.existing("export SLUG FILE", "Write one tenant to an archive, while it is in use", 2, func(ctx context.Context, installation *platform.Platform, args []string) error {
		t, err := installation.FindTenant(ctx, args[0])
		if err == nil {
			protection.Passphrase, err = passphrase()
		}
		if err != nil {
			return err
		}
		if length := utf8.RuneCountInString(protection.Passphrase); length > 0 && length < soundPassphrase {
			p.config.Logger.Warn("the passphrase is short, and whoever has the archive can guess at it without limit")
		}
		return p.writeFile(args[1], func(w io.Writer, progress backup.Progress) error {
			return installation.Backups.Export(ctx, t, w, protection, progress)
		})
	})
	passphrase = passphraseFlag(cmd, "encrypt it with the passphrase in this `file`, so that another installation can open it")
	cmd.Flags().BoolVar(&protection.Encrypt, "encrypt", false, "encrypt all of it with the master key, and not only its secrets")
	return cmd
}

const passphraseUsage = "a `file` with the passphrase that the archive was made with" //nolint:gosec // a flag's help

func (p *program) importTenantCommand() *cobra.Command {
	var draft tenant.Draft
	var from, tier string
	var passphrase func() (string, error)
	cmd := p.admin("import FILE", "Make a new tenant from an archive", 1, func(ctx context.Context, installation *platform.Platform, args []string) error {
		return p.readArchive(ctx, args[0], passphrase, func(r backup.Reading) (*tenant.Tenant, error) {
			r.From, draft.Tier = from, pg.Tier(keyword(tier))
			return installation.Backups.Import(ctx, r, draft)
		})
	})
	passphrase = passphraseFlag(cmd, passphraseUsage)
	cmd.Flags().StringVar(&draft.Slug, "slug", "", "the new tenant's `slug` (default the archive's)")
	cmd.Flags().StringVar(&tier, "tier", "", "its `tier` (default the archive's)")
	cmd.Flags().StringVar(&draft.Cluster, "cluster", "", "the `name` of its cluster (default main)")
	cmd.Flags().StringVar(&from, "from", "", "the `slug` of the tenant to take from a whole backup")
	return cmd
}

func (p *program) restoreTenantCommand() *cobra.Command {
	var confirm string
	var passphrase func() (string, error)
	cmd := p.existing("restore SLUG FILE", "Take one tenant back to an export or a backup, and touch no other", 2, func(ctx context.Context, installation *platform.Platform, args []string) error {
		if slug := tenant.NormalSlug(args[0]); tenant.NormalSlug(confirm) != slug {
			return fmt.Errorf("this drops all that the tenant has stored since; to go ahead, add --confirm %s", slug)
		}
		return p.readArchive(ctx, args[1], passphrase, func(r backup.Reading) (*tenant.Tenant, error) {
			r.From = args[0]
			t, err := installation.Backups.RestoreTenant(ctx, r)
			if told, ok := errors.AsType[*app.Error](err); ok && told.Field == "from" {
				err = app.Invalid("slug", told.Code, told.Message)
			}
			return t, err
		})
	})
	passphrase = passphraseFlag(cmd, passphraseUsage)
	cmd.Flags().StringVar(&confirm, "confirm", "", "the tenant's `slug`, once more")
	return cmd
}

func (p *program) backupCommand() *cobra.Command {
	return p.existing("backup FILE", "Write the whole installation to an encrypted archive", 1, func(ctx context.Context, installation *platform.Platform, args []string) error {
		var outcome backup.Outcome
		err := p.writeFile(args[0], func(w io.Writer, progress backup.Progress) (err error) {
			outcome, err = installation.Backups.Backup(ctx, w, progress)
			return err
		})
		if err == nil {
			installation.Logger.Info("the backup opens only with the master key, which is not in it")
		}
		return errors.Join(err, outcome.Incomplete())
	})
}

func (p *program) restoreCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "restore FILE", Short: "Bring a whole installation back from a backup", Args: takes(1)}
	replace := cmd.Flags().Bool("replace", false, "overwrite the tenants that this installation has and the backup has too")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx, name := cmd.Context(), args[0]
		if name == "-" {
			return errors.New("a backup is checked before it is restored, and so must be a file")
		}
		reading := func(read func(io.Reader) error) error {
			file, err := p.openArchive(ctx, name)
			if err != nil {
				return err
			}
			defer func() { _ = file.Close() }()
			return read(file)
		}
		var checked backup.Checked
		err := reading(func(file io.Reader) (err error) {
			checked, err = platform.CheckBackup(p.config, p.apps, file)
			return err
		})
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		return p.withPlatform(ctx, func(installation *platform.Platform) error {
			hasOperators, err := installation.HasOperators(ctx)
			if err != nil {
				return err
			}
			bar := p.bar()
			err = reading(func(file io.Reader) error {
				return installation.Backups.Restore(ctx, backup.Reading{In: file, Progress: bar.show}, checked, hasOperators, *replace)
			})
			if bar.clear(); err != nil {
				return err
			}
			return p.listTenants(ctx, installation, nil)
		})
	}
	return cmd
}

func (p *program) scheduledCommands() *cobra.Command {
	list := &cobra.Command{Use: "list", Short: "List the backups at backup-url; this needs no database", Args: takes(0), RunE: func(cmd *cobra.Command, _ []string) error {
		place, _ := p.config.BackupDepot() // it was checked with the settings
		files, err := backup.Stored(cmd.Context(), place)
		if err != nil {
			return err
		}
		return p.result(app.List[depot.File]{Items: files}, func(w io.Writer) {
			row(w, "NAME", "BYTES", "WRITTEN")
			for _, f := range files {
				row(w, f.Name, f.Bytes, f.Time.Format(time.RFC3339))
			}
		})
	}}
	run := p.existing("run", "Take one now, and remove those beyond backup-keep", 0, func(ctx context.Context, installation *platform.Platform, _ []string) error {
		if ran, err := installation.Backups.RunOnce(ctx, true); err != nil {
			return err
		} else if !ran {
			return errors.New("another backup is under way")
		}
		list.SetContext(ctx)
		return list.RunE(list, nil)
	})
	return group("backups", "List and take the scheduled backups", list, run)
}
