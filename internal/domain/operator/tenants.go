package operator

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/billing"
	"github.com/oselia-platform/oselia/internal/domain/move"
	"github.com/oselia-platform/oselia/internal/domain/operator/db"
	"github.com/oselia-platform/oselia/internal/domain/privacy"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Entry is a tenant as the registry has it.
type Entry struct {
	ID             app.ID        `json:"id"`
	Slug           string        `json:"slug"`
	Name           string        `json:"name"`
	Tier           pg.Tier       `json:"tier" enum:"row,schema,database"`
	Cluster        string        `json:"cluster"`
	Status         tenant.Status `json:"status" enum:"active,blocked,restoring,deleted,purging"`
	URL            string        `json:"url"`
	Issuer         string        `json:"issuer"`
	Placement      string        `json:"placement"`
	Migrations     string        `json:"migrations" enum:"current,pending,failed"`
	MigrationError string        `json:"migration_error,omitempty"`
	Keys           privacy.Keys  `json:"keys"`
	KeyError       string        `json:"key_error,omitempty" doc:"Why its own key service keeps it locked."`
	CreatedAt      time.Time     `json:"created_at"`
	PurgeAt        *time.Time    `json:"purge_at,omitempty" doc:"When a deleted tenant's data goes for good."`
}

// EntryOf describes a tenant.
func EntryOf(t *tenant.Tenant) Entry {
	e := Entry{
		ID: t.ID, Slug: t.Slug, Name: t.Name, Tier: t.Placement.Tier(), Cluster: tenant.ClusterName(t.Placement), Status: t.Status,
		URL: t.URL, Issuer: t.Issuer, Placement: t.Placement.String(), Migrations: "current",
		Keys: privacy.KeysOf(t), KeyError: t.KeyFailure, CreatedAt: t.CreatedAt, PurgeAt: t.PurgeAt,
	}
	switch {
	case t.Migrated:
	case t.MigrationFailure != "":
		e.Migrations, e.MigrationError = "failed", t.MigrationFailure
	default:
		e.Migrations = "pending"
	}
	return e
}

// Tenant is an Entry, with what else the operator wants to know at a glance.
type Tenant struct {
	Entry
	Size    *Size             `json:"size,omitempty" doc:"As last measured."`
	Billing *billing.Standing `json:"billing,omitempty" doc:"Absent for a tenant that has never had a plan."`
	Move    *move.Move        `json:"move,omitempty" doc:"The one that is under way."`
}

func (s *Service) describe(ctx context.Context, ids ...uuid.UUID) (map[uuid.UUID]*Tenant, error) {
	tenants := map[uuid.UUID]*Tenant{}
	for _, id := range ids {
		t, err := s.registry.ByID(ctx, id)
		if err != nil {
			return nil, err
		}
		tenants[id] = &Tenant{Entry: EntryOf(t)}
	}
	sizes, err := s.queries.Sizes(ctx, ids)
	if err != nil {
		return nil, err
	}
	for _, size := range sizes {
		tenants[size.Tenant].Size = &Size{size.Bytes, size.Rows, size.Users, size.MeasuredAt}
	}
	standings, err := s.Billing.Standings(ctx, ids...)
	if err != nil {
		return nil, err
	}
	for id, standing := range standings {
		tenants[id].Billing = &standing
	}
	moves, err := s.Mover.UnderWay(ctx)
	for _, m := range moves {
		if t := tenants[m.Tenant]; t != nil {
			t.Move = &m
		}
	}
	return tenants, err
}

func (s *Service) describeOne(ctx context.Context, t *tenant.Tenant, err error) (Tenant, error) {
	if err != nil {
		return Tenant{}, err
	}
	described, err := s.describe(ctx, t.ID)
	if err != nil {
		return Tenant{}, err
	}
	return *described[t.ID], nil
}

type tenantsQuery struct {
	app.Paging
	Status string `query:"status" enum:"active,blocked,restoring,deleted"`
}

type place struct {
	Rank int64  `json:"r"`
	Slug string `json:"s"`
}

func (s *Service) listTenants(ctx context.Context, in *tenantsQuery) (list app.List[Tenant], err error) {
	after, err := app.After[place](in.Paging)
	if err != nil {
		return list, err
	}
	params := db.TenantsParams{Platform: tenant.PlatformSlug, Status: in.Status, Search: in.Search(), BySize: in.Sort == "-bytes", FetchRows: in.Fetch()}
	if after != nil {
		params.AfterRank, params.AfterSlug = after.Rank, after.Slug
	}
	rows, err := s.queries.Tenants(ctx, params)
	if err != nil {
		return list, err
	}
	ids := make([]uuid.UUID, len(rows))
	for i, row := range rows {
		ids[i] = row.ID
	}
	described, err := s.describe(ctx, ids...)
	if err != nil {
		return list, err
	}
	return app.Page(in.Paging, rows, func(row db.TenantsRow) place { return place{row.Rank, row.Slug} }, func(row db.TenantsRow) Tenant { return *described[row.ID] })
}

// ByID is the input of a route about one tenant.
type ByID struct {
	ID uuid.UUID `path:"id"`
}

// find leaves the platform out: its data has the operators' own keys to everything.
func (s *Service) find(ctx context.Context, id uuid.UUID) (*tenant.Tenant, error) {
	t, err := s.registry.ByID(ctx, id)
	if errors.Is(err, tenant.ErrUnknown) || (err == nil && t.IsPlatform()) {
		return nil, app.ErrNotFound
	}
	return t, err
}

func (s *Service) getTenant(ctx context.Context, in *ByID) (Tenant, error) {
	t, err := s.find(ctx, in.ID)
	return s.describeOne(ctx, t, err)
}

type newTenant struct {
	Slug       string  `json:"slug" minLength:"1" maxLength:"100"`
	Name       string  `json:"name,omitempty" maxLength:"100" trim:"true" doc:"Defaults to the slug."`
	Tier       pg.Tier `json:"tier,omitempty" enum:"row,schema,database" doc:"Defaults to the plan's, or row."`
	Cluster    string  `json:"cluster,omitempty" maxLength:"100" doc:"Defaults to main."`
	Plan       string  `json:"plan,omitempty" maxLength:"100" doc:"A plan's key. Without one the tenant has no limits."`
	AdminEmail string  `json:"admin_email" minLength:"1" maxLength:"300" doc:"Its first admin, who is mailed how to get in."`
}

func (s *Service) createTenant(ctx context.Context, in *struct{ Body newTenant }) (Tenant, error) {
	b := in.Body
	t, err := s.Billing.OpenTenant(ctx, tenant.Draft{Slug: b.Slug, Name: b.Name, Tier: b.Tier, Cluster: b.Cluster}, billing.Assignment{Plan: b.Plan}, func(ctx context.Context, t *tenant.Tenant) error {
		return s.Identity.Welcome(ctx, s.within(ctx, t), b.AdminEmail)
	})
	if refusal, ok := errors.AsType[*app.Error](err); ok && refusal.Field == "email" {
		err = app.Invalid("admin_email", refusal.Code, refusal.Message)
	}
	return s.describeOne(ctx, t, err)
}

// within opens a tenant to the operator who has asked.
func (s *Service) within(ctx context.Context, t *tenant.Tenant) *txn.Scope {
	return s.Runner.Scope(t, &app.App{Name: settings.OperatorApp}, txn.Asker(ctx, t))
}

type statusChange struct {
	ByID
	Body transition
}

type transition struct {
	Action string `json:"action" enum:"block,unblock,delete,undelete,purge"`
	Slug   string `json:"slug,omitempty" maxLength:"100" doc:"To delete or purge: the tenant's slug, to show that this is meant."`
}

func (s *Service) changeStatus(ctx context.Context, in *statusChange) (app.None, error) {
	t, err := s.find(ctx, in.ID)
	action := in.Body.Action
	if err == nil && (action == "delete" || action == "purge") {
		err = privacy.Confirmation{Slug: in.Body.Slug}.Check(t)
	}
	if err != nil {
		return app.None{}, err
	}
	if action == "purge" {
		return app.None{}, s.Life.Purge(context.WithoutCancel(ctx), t)
	}
	_, err = s.Life.ChangeStatus(ctx, t, map[string]tenant.Transition{
		"block": tenant.Block, "unblock": tenant.Unblock, "delete": tenant.Delete, "undelete": tenant.Undelete,
	}[action])
	return app.None{}, err
}

func (s *Service) listMoves(ctx context.Context, in *ByID) (list app.List[move.Move], err error) {
	if _, err = s.find(ctx, in.ID); err == nil {
		list.Items, err = s.Mover.Of(ctx, in.ID)
	}
	return list, err
}

type newMove struct {
	ByID
	Body move.Place
}

func (s *Service) startMove(ctx context.Context, in *newMove) (move.Move, error) {
	t, err := s.find(ctx, in.ID)
	if err != nil {
		return move.Move{}, err
	}
	return s.Mover.Start(ctx, t, in.Body)
}

func (s *Service) cancelMove(ctx context.Context, in *ByID) (app.None, error) {
	t, err := s.find(ctx, in.ID)
	if err == nil {
		_, err = s.Mover.Cancel(ctx, t)
	}
	return app.None{}, err
}

func (s *Service) rotateKey(ctx context.Context, in *ByID) (privacy.Keys, error) {
	t, err := s.find(ctx, in.ID)
	if err != nil {
		return privacy.Keys{}, err
	}
	return s.Privacy.RotateKey(ctx, t)
}
