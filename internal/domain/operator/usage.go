package operator

import (
	"context"
	"slices"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/operator/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

const (
	chartDays    = 30
	keptDays     = 400
	measureEvery = 6 * time.Hour
	// measuringFor bounds each round of upkeep. The stalest tenants go first.
	measuringFor = 20 * time.Second
)

// Size is how much a tenant stores.
type Size struct {
	Bytes      int64     `json:"bytes" doc:"Its rows without their indexes."`
	Rows       int64     `json:"rows"`
	Users      int64     `json:"users"`
	MeasuredAt time.Time `json:"measured_at"`
}

// Usage is a tenant's size and activity now.
type Usage struct {
	Size
	Days []audit.Day `json:"days" doc:"The last 30, in UTC."`
}

func chartStart(now time.Time) time.Time {
	return now.UTC().Truncate(24*time.Hour).AddDate(0, 0, 1-chartDays)
}

// everyDay adds the days on which nothing happened.
func everyDay(busy []audit.Day, now time.Time) []audit.Day {
	days := make([]audit.Day, chartDays)
	for i := range days {
		days[i].Date = chartStart(now).AddDate(0, 0, i).Format(time.DateOnly)
		if at := slices.IndexFunc(busy, func(d audit.Day) bool { return d.Date == days[i].Date }); at >= 0 {
			days[i] = busy[at]
		}
	}
	return days
}

// Measure reads a tenant's usage, and keeps it for the lists.
func (s *Service) Measure(ctx context.Context, t *tenant.Tenant) (u Usage, err error) {
	u.MeasuredAt = s.registry.Now().UTC()
	var busy []audit.Day
	err = s.within(ctx, t).View(ctx, func(tx *txn.Tx) (err error) {
		if u.Users, err = identity.CountUsers(ctx, tx); err == nil {
			busy, err = audit.Activity(ctx, tx, chartStart(u.MeasuredAt))
		}
		return err
	})
	if err != nil {
		return u, err
	}
	site, err := s.registry.Cluster.Visit(ctx, s.registry.Current(ctx, t).Placement, t.ID)
	if err != nil {
		return u, err
	}
	stored, err := site.Measure(ctx)
	if site.Close(); err != nil {
		return u, err
	}
	u.Bytes, u.Rows, u.Days = stored.Bytes, stored.Rows, everyDay(busy, u.MeasuredAt)
	days := db.SaveDaysParams{Tenant: t.ID}
	for _, day := range busy {
		days.Days, days.Changes, days.People = append(days.Days, day.Date), append(days.Changes, day.Changes), append(days.People, day.People)
	}
	if err := s.queries.SaveDays(ctx, days); err != nil {
		return u, err
	}
	return u, s.queries.SaveSize(ctx, db.SaveSizeParams{Tenant: t.ID, Bytes: u.Bytes, Rows: u.Rows, Users: u.Users, MeasuredAt: u.MeasuredAt})
}

// Upkeep measures the tenants that have waited longest.
func (s *Service) Upkeep(ctx context.Context) error {
	now, began := s.registry.Now(), time.Now()
	stale, err := s.queries.Stalest(ctx, db.StalestParams{Platform: tenant.PlatformSlug, Before: now.Add(-measureEvery)})
	if err != nil {
		return err
	}
	measure := s.registry.Tend(func(ctx context.Context, t *tenant.Tenant) error {
		_, err := s.Measure(ctx, t)
		return err
	})
	for i := 0; i < len(stale) && time.Since(began) < measuringFor && ctx.Err() == nil; i++ {
		_ = measure(ctx, stale[i]) // the sweep reports a tenant that is out of reach
	}
	return s.queries.DropOldDays(ctx, now.AddDate(0, 0, -keptDays).Format(time.DateOnly))
}

func (s *Service) getUsage(ctx context.Context, in *ByID) (Usage, error) {
	t, err := s.find(ctx, in.ID)
	if err == nil {
		err = t.Usable()
	}
	if err != nil {
		return Usage{}, err
	}
	return s.Measure(ctx, t)
}

// Overview is the whole platform, as last measured.
type Overview struct {
	Tenants int64       `json:"tenants"`
	Users   int64       `json:"users"`
	Bytes   int64       `json:"bytes"`
	Days    []audit.Day `json:"days"`
}

func (s *Service) overview(ctx context.Context, _ *app.None) (Overview, error) {
	totals, err := s.queries.Totals(ctx, tenant.PlatformSlug)
	if err != nil {
		return Overview{}, err
	}
	now := s.registry.Now()
	rows, err := s.queries.Days(ctx, chartStart(now).UTC().Format(time.DateOnly))
	busy := make([]audit.Day, len(rows))
	for i, row := range rows {
		busy[i] = audit.Day(row)
	}
	return Overview{totals.Tenants, totals.Users, totals.Bytes, everyDay(busy, now)}, err
}
