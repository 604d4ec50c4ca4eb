package tenant_test

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

func TestBadDraftsAreRefusedAndLeaveNothing(t *testing.T) {
	n := newNode(t)
	before := n.footprint()
	for code, slugs := range map[string][]string{
		"reserved_slug": {"platform", " WWW ", "api"},
		"invalid_slug": {
			"", " ", "-a", "a-", "a.b", "a b", "a_b", "школа", "a\x00", "\xff", "xn--80a", `a";--`,
			strings.Repeat("a", 41), "0190a6f2-7c1e-7000-8000-000000000000", strings.Repeat("a", 32),
		},
	} {
		for _, slug := range slugs {
			_, err := n.CreateTenant(t.Context(), tenant.Draft{Slug: slug}, nil)
			expectCode(t, err, code)
		}
	}
	for _, name := range []string{"a\nb", "a\x00", "\xff", strings.Repeat("я", 101)} {
		_, err := n.CreateTenant(t.Context(), tenant.Draft{Slug: "acme", Name: name}, nil)
		expectCode(t, err, "invalid_name")
	}
	_, err := n.CreateTenant(t.Context(), tenant.Draft{Slug: "acme", Tier: "table"}, nil)
	expectCode(t, err, "invalid_tier")
	for _, slug := range []string{"", "a\x00", "\xff", "00000000-0000-0000-0000-000000000000"} {
		_, err := n.Registry.Find(t.Context(), slug)
		expectCode(t, err, "tenant_not_found")
	}
	n.expectFootprint(before)
}

func TestSlugsIgnoreCaseAndSpace(t *testing.T) {
	n := newNode(t)
	acme := n.create(" Acme\t", pg.TierRow, 1)
	for _, typed := range []string{"acme", " ACME ", strings.ToUpper(acme.ID.String())} {
		if found := n.find(typed); found.ID != acme.ID || found.Slug != "acme" {
			t.Errorf("%q finds %s", typed, found.Slug)
		}
	}
	_, err := n.CreateTenant(t.Context(), tenant.Draft{Slug: "aCME"}, nil)
	expectCode(t, err, "slug_taken")
}

func TestLongSlugsThatStartAlikeGetPlacementsOfTheirOwn(t *testing.T) {
	n := newNode(t)
	for _, tier := range tiers[1:] {
		stem := string(tier[0]) + strings.Repeat("z", 38)
		first, second := n.create(stem+"1", tier, 1), n.create(stem+"2", tier, 2)
		if first.Placement == second.Placement || max(len(first.Placement.Database), len(first.Placement.Schema)) > 63 {
			t.Errorf("the placements are %s and %s", first.Placement, second.Placement)
		}
		n.expectOrders(first, 1)
	}
}

func TestAFailedCreationLeavesNothing(t *testing.T) {
	n := newNode(t)
	broken, before, failure := n.release("SELECT 1 / 0"), n.footprint(), errors.New("failure")
	for _, tier := range tiers {
		draft := tenant.Draft{Slug: "acme", Tier: tier}
		ctx, cancel := context.WithCancel(t.Context())
		_, err := n.CreateTenant(ctx, draft, func(ctx context.Context, created *tenant.Tenant) error {
			must(t, n.order(1)(ctx, created))
			_, err := n.Registry.Find(ctx, "acme")
			expectCode(t, err, "tenant_not_found")
			cancel()
			return failure
		})
		if !errors.Is(err, failure) {
			t.Errorf("with a failing seed: %v", err)
		}
		n.expectFootprint(before)

		if _, err := broken.CreateTenant(t.Context(), draft, nil); err == nil || !strings.Contains(err.Error(), "2_step.sql") {
			t.Errorf("with a failing migration: %v", err)
		}
		n.expectFootprint(before)
	}
}

func TestOneOfManyWhoWantASlugGetsIt(t *testing.T) {
	n := newNode(t)
	nodes, outcomes := []node{n, n.release()}, make([]error, 9)
	var group sync.WaitGroup
	for i := range outcomes {
		group.Go(func() {
			by := nodes[i%2]
			_, outcomes[i] = by.CreateTenant(t.Context(), tenant.Draft{Slug: "acme", Tier: tiers[i%3]}, by.order(i))
		})
	}
	group.Wait()
	var winners []int
	for i, err := range outcomes {
		if err == nil {
			winners = append(winners, i)
		} else {
			expectCode(t, err, "slug_taken")
		}
	}
	n.expectOrders(n.find("acme"), winners...)
}

// abandon stops a creation with no chance to clean up, as a kill would.
func (n node) abandon(draft tenant.Draft) {
	var group sync.WaitGroup
	group.Go(func() {
		_, _ = n.CreateTenant(n.t.Context(), draft, func(ctx context.Context, t *tenant.Tenant) error {
			_ = n.order(1)(ctx, t)
			runtime.Goexit()
			return nil
		})
	})
	group.Wait()
}

func TestWhatAKilledCreationLeavesIsNotServedAndGoes(t *testing.T) {
	n := newNode(t)
	for _, tier := range tiers {
		draft, before := tenant.Draft{Slug: "on-" + string(tier), Tier: tier}, n.footprint()
		n.abandon(draft)
		if _, err := n.Registry.Find(t.Context(), draft.Slug); !errors.Is(err, tenant.ErrUnknown) || n.footprint() == before {
			t.Errorf("the leftover is missing, or found: %v", err)
		}
		must(t, n.Registry.Tidy(t.Context()))
		n.expectFootprint(before)

		n.abandon(draft)
		n.expectOrders(n.create(draft.Slug, tier, 2), 2)
	}
}

func TestOnlyAPurgeDropsData(t *testing.T) {
	n := newNode(t)
	neighbour := n.create("neighbour", pg.TierRow, 9)
	for _, tier := range tiers {
		before := n.footprint()
		acme := n.create("acme", tier, 1)
		for _, step := range []struct {
			change  tenant.Transition
			serving error
		}{
			{tenant.Block, tenant.ErrBlocked}, {tenant.Unblock, nil},
			{tenant.Delete, tenant.ErrUnknown}, {tenant.Undelete, nil},
			{tenant.Block, tenant.ErrBlocked}, {tenant.Delete, tenant.ErrUnknown},
		} {
			if acme.Status != tenant.Deleted {
				expectCode(t, n.Purge(t.Context(), acme), "not_deleted")
			}
			_, err := n.ChangeStatus(t.Context(), acme, step.change)
			must(t, err)
			must(t, n.Upkeep(t.Context()))
			_, err = n.CreateTenant(t.Context(), tenant.Draft{Slug: "acme"}, nil)
			expectCode(t, err, "slug_taken")
			if acme = n.find("acme"); !errors.Is(acme.Serving(), step.serving) {
				t.Errorf("a tenant that is %s answers %v", acme.Status, acme.Serving())
			}
			n.expectOrders(acme, 1)
		}
		must(t, n.Purge(t.Context(), acme))
		n.expectFootprint(before)
	}
	n.expectOrders(neighbour, 9)
}

func TestAPurgeOnAStaleViewDropsNothing(t *testing.T) {
	n := newNode(t)
	deleted, err := n.ChangeStatus(t.Context(), n.create("acme", pg.TierSchema, 1), tenant.Delete)
	must(t, err)
	_, err = n.ChangeStatus(t.Context(), deleted, tenant.Undelete)
	must(t, err)
	expectCode(t, n.Purge(t.Context(), deleted), "status_changed")
	n.expectOrders(n.find("acme"), 1)

	for _, change := range []tenant.Transition{tenant.Block, tenant.Delete} {
		_, err := n.ChangeStatus(t.Context(), n.find(tenant.PlatformSlug), change)
		expectCode(t, err, "platform_tenant")
	}
}

func TestSchemaTenantsSpreadOverDatabases(t *testing.T) {
	n := newNode(t)
	// The registry counts placements, so these stand for 199 tenants.
	n.Tamper(pg.Shared(), "INSERT INTO oselia_control.placements (database, schema) SELECT '', 'tenant_' || n FROM generate_series(1, 199) AS n")
	last, next, after := n.create("last", pg.TierSchema, 1), n.create("next", pg.TierSchema, 2), n.create("after", pg.TierSchema, 3)
	if last.Placement.Database != "" || !strings.HasSuffix(next.Placement.Database, "_schemas_2") || after.Placement.Database != next.Placement.Database {
		t.Errorf("the placements are %s, %s and %s", last.Placement, next.Placement, after.Placement)
	}
	n.expectOrders(next, 2)
	deleted, err := n.ChangeStatus(t.Context(), next, tenant.Delete)
	must(t, err)
	must(t, n.Purge(t.Context(), deleted))
	n.expectOrders(after, 3)
}
