package tenant_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/roster"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed"
)

const (
	addLegacy  = "ALTER TABLE shop_orders ADD legacy int"
	addNew     = "ALTER TABLE shop_orders ADD new int"
	dropLegacy = "-- Oselia: contract\r\nALTER TABLE shop_orders DROP legacy"
)

func (n node) legacyColumns() (count int) {
	must(n.t, n.Cluster.Control.QueryRow(n.t.Context(), "SELECT count(*) FROM pg_attribute WHERE attname = 'legacy'").Scan(&count))
	return count
}

func TestAReleaseCanBeRolledBackUntilItsContractStep(t *testing.T) {
	old := newNode(t).release(addLegacy)
	must(t, old.Registry.Migrate(t.Context(), nil))
	old.create("before", pg.TierSchema, 1)

	next := old.release(addLegacy, addNew, dropLegacy)
	must(t, next.Registry.Migrate(t.Context(), nil))
	next.create("after", pg.TierSchema, 2)
	rolledBack := old.release(addLegacy)
	for _, slug := range []string{"before", "after"} {
		must(t, errors.Join(next.find(slug).Serving(), rolledBack.find(slug).Serving()))
	}
	if got := next.legacyColumns(); got != 3 {
		t.Fatalf("%d of 3 placements still have the column", got)
	}

	t.Run("while the old release runs", func(t *testing.T) {
		running := testbed.Open(t, rolledBack.Options)
		running.Background(running.Work)
		testbed.Eventually(t, "it is on the roster", func() bool {
			nodes, _ := roster.Roster{Control: next.Cluster.Control}.Living(t.Context())
			return len(nodes) == 1
		})
		if err := next.Contract(t.Context()); err == nil || !strings.Contains(err.Error(), "runs an earlier release") {
			t.Errorf("got %v", err)
		}
	})

	must(t, next.Contract(t.Context()))
	must(t, next.Registry.Migrate(t.Context(), nil))
	next.expectOrders(next.create("later", pg.TierSchema, 3), 3)
	if got := next.legacyColumns(); got != 0 {
		t.Errorf("%d placements have the column", got)
	}
	if shut := old.find("before"); shut.Serving() == nil || !strings.Contains(shut.MigrationFailure, "contract step") {
		t.Errorf("the old release has %+v", shut)
	}
	if _, err := platform.Open(t.Context(), old.Options); !errors.Is(err, pg.ErrContracted) {
		t.Errorf("the old release starts with %v", err)
	}
}

func TestALaterMigrationBringsTheContractStepBeforeIt(t *testing.T) {
	first := newNode(t)
	knowing, latest := first.release(addLegacy, dropLegacy), first.release(addLegacy, dropLegacy, addNew)
	must(t, latest.Registry.Migrate(t.Context(), nil))
	latest.create("acme", pg.TierRow, 1)
	if latest.legacyColumns() != 0 || knowing.find("acme").Serving() != nil || first.find("acme").Serving() == nil {
		t.Error("only the release that lacks the step should be shut out")
	}
}

func TestControlTablesHaveContractStepsToo(t *testing.T) {
	n := newNode(t)
	migrate := func(contract bool, later ...string) error {
		set, err := pg.LoadMigrations("trial", "", shop(later...).Migrations)
		must(t, err)
		return n.Cluster.MigrateControl(t.Context(), "trial", contract, set)
	}
	must(t, errors.Join(migrate(false, addLegacy, dropLegacy), migrate(false), migrate(true, addLegacy, dropLegacy)))
	if err := migrate(false, addLegacy); !errors.Is(err, pg.ErrContracted) || n.legacyColumns() != 0 {
		t.Errorf("got %v", err)
	}
}
