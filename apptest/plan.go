package apptest

import (
	"context"
	"maps"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Limit sets the tenant's limit of a quota, by its full name, such as "notes.stored".
func (tn *Tenant) Limit(name string, limit int64) {
	tn.t.Helper()
	tn.limit(quota.Tenant, name, limit)
}

// Limit sets the user's own limit of a quota, by its full name.
func (c *Client) Limit(name string, limit int64) {
	c.tenant.t.Helper()
	c.tenant.limit(c.ID, name, limit)
}

// Features leaves the tenant with just these features, by their full names. It starts with all.
func (tn *Tenant) Features(names ...string) {
	tn.t.Helper()
	tn.entitle(quota.Tenant, func(terms *quota.Terms) { terms.Features = append([]string{}, names...) })
}

// Features leaves the user with just these features, by their full names.
func (c *Client) Features(names ...string) {
	c.tenant.t.Helper()
	c.tenant.entitle(c.ID, func(terms *quota.Terms) { terms.Features = append([]string{}, names...) })
}

// Used returns how much of a quota the tenant has taken, by its full name.
func (tn *Tenant) Used(name string) int64 {
	tn.t.Helper()
	return tn.used(quota.Tenant, name)
}

// Used returns how much of a quota the user has taken, by its full name.
func (c *Client) Used(name string) int64 {
	c.tenant.t.Helper()
	return c.tenant.used(c.ID, name)
}

func (tn *Tenant) limit(holder app.ID, name string, limit int64) {
	tn.t.Helper()
	tn.entitle(holder, func(terms *quota.Terms) {
		limits := map[string]int64{}
		maps.Copy(limits, terms.Limits)
		limits[name], terms.Limits = limit, limits
	})
}

func (tn *Tenant) entitle(holder app.ID, change func(*quota.Terms)) {
	tn.t.Helper()
	ctx := context.Background()
	must(tn.t, tn.command().Update(ctx, func(tx *txn.Tx) error {
		terms, err := quota.TermsOf(ctx, tx, holder)
		if err == nil {
			change(&terms)
			_, err = tx.Entitle(ctx, holder, tx.Now().UnixMicro(), terms)
		}
		return err
	}))
}

func (tn *Tenant) used(holder app.ID, name string) (used int64) {
	tn.t.Helper()
	ctx := context.Background()
	var per app.Period
	for _, owner := range tn.server.bed.Catalog.Owners() {
		for _, q := range slices.Concat(quota.Platform, owner.Quotas) {
			if quota.FullName(owner.Name, q) == name {
				per = q.Per
			}
		}
	}
	must(tn.t, tn.command().View(ctx, func(tx *txn.Tx) error {
		counts, err := quota.CountsOf(ctx, tx, holder)
		used = counts.Used(name, per, tx.Now())
		return err
	}))
	return used
}
