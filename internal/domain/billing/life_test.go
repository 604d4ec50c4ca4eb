package billing_test

import (
	"bytes"
	"testing"

	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/testbed"
)

func (m *market) export() backup.Reading {
	var file bytes.Buffer
	m.must(m.bed.Backups.Export(m.t.Context(), m.bed.Tenant(m.tenant.Slug), &file, backup.Protection{}, nil))
	return backup.Reading{In: &file}
}

func (m *market) planOf(slug string) string {
	var terms quota.Terms
	m.must(m.bed.Command(m.bed.Tenant(slug), "test").View(m.t.Context(), func(tx *txn.Tx) (err error) {
		terms, err = quota.TermsOf(m.t.Context(), tx, quota.Tenant)
		return err
	}))
	return terms.Plan
}

func TestACopyOfASellerChargesNobody(t *testing.T) {
	m := onStripe(t, plans)
	m.subscribe("pro")
	m.user.Do("POST /shop/minutes?n=3000", nil).Expect(204)
	_, err := m.bed.Backups.Import(t.Context(), m.export(), tenant.Draft{Slug: "copy"})
	m.must(err)
	sims.Store([2]any{m.bed, m.bed.Tenant("copy").ID}, m)
	before := len(m.routes)
	m.server.Advance(40 * day)
	equal(t, "mail from the copy", len(m.bed.Delivered("copy")), 0)
	equal(t, "calls from the copy", len(m.routes), before)
	equal(t, "the copy's keys", m.bed.Rows("copy")["oselia_billing_gateway"], "")
	m.work()
	equal(t, "the original goes on", len(m.routes) > before, true)
}

func TestAnUpgradeMovesATenantAndOutlastsItsRestore(t *testing.T) {
	t.Parallel()
	m := newMarket(t, newServer(t), "workspace", `
plans:
  - {key: free, default: true}
  - {key: team, currency: EUR, price: {month: 500}, tier: schema}`).connect()
	old := m.export()
	m.bed.Background(m.bed.Mover.Run)
	m.subscribe("team")
	testbed.Eventually(t, "it has moved", func() bool {
		moves, err := m.bed.Mover.Of(t.Context(), m.id)
		return err == nil && len(moves) == 1 && moves[0].FinishedAt != nil
	})
	_, err := m.bed.Backups.Import(t.Context(), m.export(), tenant.Draft{Slug: "copy"})
	m.must(err)
	_, err = m.bed.Backups.RestoreTenant(t.Context(), old)
	m.must(err)
	m.work()
	equal(t, "tier", m.bed.Tenant(m.tenant.Slug).Placement.Tier(), pg.TierSchema)
	equal(t, "plans", [2]string{m.planOf(m.tenant.Slug), m.planOf("copy")}, [2]string{"team", ""})
}
