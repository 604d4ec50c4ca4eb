package life_test

import (
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/infra/daemontest"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

func TestScheduledBackupsAreKeptAndComeBack(t *testing.T) {
	t.Parallel()
	for name, place := range map[string]func(testing.TB) string{"folder": testing.TB.TempDir, "S3": daemontest.StartS3} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ctx, url := t.Context(), place(t)
			bed := newInstallation(t, odd(), notes.New()).Sibling(func(o *platform.Options) { o.BackupURL, o.BackupEvery, o.BackupKeep = url, time.Hour, 2 })
			acme := live(t, bed, "acme", pg.TierDatabase)
			must(t, bed.Backups.Depot.Put(ctx, "a-file-of-their-own", func(w io.Writer) error { _, err := io.WriteString(w, "kept"); return err }))

			var ran []bool
			for _, wait := range []time.Duration{0, 59 * time.Minute, 2 * time.Minute, 61 * time.Minute} {
				bed.Advance(wait)
				took, err := bed.Backups.RunOnce(ctx, false)
				must(t, err)
				ran = append(ran, took)
			}
			stored, err := backup.Stored(ctx, bed.Backups.Depot)
			must(t, err)
			all, err := bed.Backups.Depot.List(ctx)
			if err != nil || !slices.Equal(ran, []bool{true, false, true, true}) || len(stored) != 2 || len(all) != 3 || !strings.Contains(stored[0].Name, bed.Now().UTC().Format("20060102T15")) {
				t.Fatalf("it ran %v, and left %v: %v", ran, all, err)
			}
			if _, err := bed.Backups.Fetch(ctx, "backup-20000101T000000Z.oselia"); code(err) != "not_found" {
				t.Errorf("a backup that is not there: %v", err)
			}

			fetch := func() io.Reader {
				file, err := bed.Backups.Fetch(ctx, stored[0].Name)
				must(t, err)
				t.Cleanup(func() { _ = file.Close() })
				return file
			}
			fresh := newInstallation(t, odd(), notes.New())
			checked, err := platform.CheckBackup(fresh.Config, fresh.Options.Apps, fetch())
			must(t, err)
			must(t, fresh.Backups.Restore(ctx, backup.Reading{In: fetch()}, checked, false, false))
			sameRows(t, bed.Rows("acme"), fresh.Rows("acme"), "oselia_outbox")
			fresh.Advance(bed.Now().Sub(fresh.Now()))
			acme.works(fresh, "acme")
			if was, is := bed.Tenant("acme"), fresh.Tenant("acme"); was.ID != is.ID || was.Issuer != is.Issuer || is.Placement.Tier() != pg.TierDatabase {
				t.Errorf("the tenant is now %+v", is)
			}
		})
	}
}
