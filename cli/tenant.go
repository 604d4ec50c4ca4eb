package cli

import (
	"context"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/billing"
	"github.com/oselia-platform/oselia/internal/domain/operator"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
)

func (p *program) showTenant(t *tenant.Tenant) error {
	view := operator.EntryOf(t)
	return p.result(view, func(w io.Writer) {
		row(w, "slug", view.Slug)
		row(w, "name", view.Name)
		row(w, "status", view.Status)
		row(w, "tier", view.Tier)
		row(w, "cluster", view.Cluster)
		row(w, "url", view.URL)
		row(w, "id", view.ID)
		row(w, "placement", view.Placement)
		row(w, "migrations", view.Migrations+" "+view.MigrationError)
		row(w, "created", view.CreatedAt.Format(time.RFC3339))
		if view.KeyError != "" {
			row(w, "locked", view.KeyError)
		}
		if view.PurgeAt != nil {
			row(w, "to be purged", view.PurgeAt.Format(time.RFC3339))
		}
	})
}

func (p *program) listTenants(ctx context.Context, installation *platform.Platform, _ []string) error {
	tenants, err := installation.Registry.All(ctx)
	if err != nil {
		return err
	}
	views := make([]operator.Entry, len(tenants))
	for i, t := range tenants {
		views[i] = operator.EntryOf(t)
	}
	return p.result(app.List[operator.Entry]{Items: views}, func(w io.Writer) {
		row(w, "SLUG", "NAME", "TIER", "STATUS", "MIGRATIONS")
		for _, view := range views {
			row(w, view.Slug, view.Name, view.Tier, view.Status, view.Migrations)
		}
	})
}

func (p *program) tenantCommands() *cobra.Command {
	return group("tenant", "Create, move, export, restore and delete tenants",
		p.createTenantCommand(),
		p.existing("list", "List the tenants", 0, p.listTenants),
		p.onTenant("show", "Show a tenant", func(_ context.Context, _ *platform.Platform, t *tenant.Tenant) error {
			return p.showTenant(t)
		}),
		p.transitionCommand("block", "Shut a tenant's users out, and pause its jobs", tenant.Block),
		p.transitionCommand("unblock", "Let a blocked tenant's users in again", tenant.Unblock),
		p.transitionCommand("delete", "Take a tenant out of service, keeping its data for 30 days", tenant.Delete),
		p.transitionCommand("undelete", "Bring a deleted tenant back", tenant.Undelete),
		p.purgeCommand(),
		p.moveCommand(), p.exportCommand(), p.importTenantCommand(), p.restoreTenantCommand(), p.rotateTenantKeyCommand(), p.keyServiceCommand(),
	)
}

func (p *program) onTenant(name, summary string, act func(context.Context, *platform.Platform, *tenant.Tenant) error) *cobra.Command {
	return p.existing(name+" SLUG", summary, 1, func(ctx context.Context, installation *platform.Platform, args []string) error {
		t, err := installation.FindTenant(ctx, args[0])
		if err != nil {
			return err
		}
		return act(ctx, installation, t)
	})
}

func (p *program) createTenantCommand() *cobra.Command {
	var name, cluster, tier, plan string
	cmd := p.admin("create SLUG", "Create a tenant, served at SLUG.<base host>", 1, func(ctx context.Context, installation *platform.Platform, args []string) error {
		t, err := installation.Billing.OpenTenant(ctx, tenant.Draft{Slug: args[0], Name: name, Cluster: cluster, Tier: pg.Tier(keyword(tier))}, billing.Assignment{Plan: plan}, nil)
		if err != nil {
			return err
		}
		return p.showTenant(t)
	})
	cmd.Flags().StringVar(&name, "name", "", "the `name` that its users see (default the slug)")
	cmd.Flags().StringVar(&tier, "tier", "", "its isolation `tier`: row, schema or database (default the plan's, or row)")
	cmd.Flags().StringVar(&plan, "plan", "", "the `key` of one of the platform's plans (default none, with no limits)")
	cmd.Flags().StringVar(&cluster, "cluster", "", "the `name` of its cluster (default main)")
	return cmd
}

// keyword reads one of a fixed set of words, as a person would type it.
func keyword(typed string) string { return strings.ToLower(strings.TrimSpace(typed)) }

func (p *program) transitionCommand(name, summary string, change tenant.Transition) *cobra.Command {
	return p.onTenant(name, summary, func(ctx context.Context, installation *platform.Platform, t *tenant.Tenant) error {
		t, err := installation.ChangeStatus(ctx, t, change)
		if err != nil {
			return err
		}
		if t.Status == tenant.Deleted {
			installation.Logger.Info("its data is kept for 30 days; until then, this brings it back: tenant undelete " + t.Slug)
		}
		return p.showTenant(t)
	})
}

func (p *program) purgeCommand() *cobra.Command {
	var confirm string
	cmd := p.onTenant("purge", "Remove a deleted tenant's data for good", func(ctx context.Context, installation *platform.Platform, t *tenant.Tenant) error {
		if tenant.NormalSlug(confirm) != t.Slug {
			return fmt.Errorf("this cannot be undone; to go ahead, add --confirm %s", t.Slug)
		}
		if err := installation.Purge(ctx, t); err != nil {
			return err
		}
		return p.result(map[string]string{"slug": t.Slug, "status": "purged"}, func(w io.Writer) { row(w, "Purged "+t.Slug+".") })
	})
	cmd.Flags().StringVar(&confirm, "confirm", "", "the tenant's `slug`, once more")
	return cmd
}
