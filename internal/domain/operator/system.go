package operator

import (
	"context"
	"errors"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/jobs"
	"github.com/oselia-platform/oselia/internal/infra/roster"
)

const maxBehindShown = 100

func (s *Service) listNodes(ctx context.Context, _ *app.None) (list app.List[roster.Node], err error) {
	list.Items, err = roster.Roster{Control: s.registry.Cluster.Control}.Living(ctx)
	return list, err
}

// Migrations says how far the placements are.
type Migrations struct {
	Placements int `json:"placements"`
	Behind     int `json:"behind" doc:"Their tenants are not served."`
	// Items are the first of those.
	Items []Behind `json:"items"`
}

// Behind is a placement that lacks a migration.
type Behind struct {
	Placement string `json:"placement"`
	Tenants   int    `json:"tenants"`
	Failure   string `json:"failure" doc:"Empty if it has not been tried yet."`
}

func (s *Service) getMigrations(ctx context.Context, _ *app.None) (Migrations, error) {
	placements, err := s.registry.Placements(ctx)
	m := Migrations{Placements: len(placements), Items: []Behind{}}
	for _, p := range placements {
		if p.Migrated {
			continue
		}
		if m.Behind++; len(m.Items) < maxBehindShown {
			m.Items = append(m.Items, Behind{p.String(), len(p.Tenants), p.Failure})
		}
	}
	return m, err
}

func (s *Service) migrate(ctx context.Context, _ *app.None) (Migrations, error) {
	_ = s.registry.Migrate(ctx, nil) // each failure is recorded with its placement
	return s.getMigrations(ctx, nil)
}

// Job is background work. Its arguments are in its tenant's own storage, and are not shown.
type Job struct {
	ID       int64     `json:"id"`
	Name     string    `json:"name"`
	Tenant   string    `json:"tenant" doc:"The slug. Empty for the platform's upkeep, and for a tenant that is gone."`
	Attempts int       `json:"attempts"`
	Error    string    `json:"error" doc:"The latest."`
	DueAt    time.Time `json:"due_at"`
}

// Jobs is a page of those in one state, and how many each state has.
type Jobs struct {
	Counts     map[string]int64 `json:"counts"`
	Items      []Job            `json:"items"`
	NextCursor string           `json:"next_cursor,omitempty"`
}

type jobsQuery struct {
	app.Paging
	State string `query:"state" default:"retrying" enum:"retrying,abandoned,running,waiting,scheduled,done"`
}

func (s *Service) listJobs(ctx context.Context, in *jobsQuery) (Jobs, error) {
	before, err := app.After[int64](in.Paging)
	if err != nil {
		return Jobs{}, err
	}
	counts, err := s.Queue.Counts(ctx)
	if err != nil {
		return Jobs{}, err
	}
	rows, err := s.Queue.List(ctx, in.State, in.Search(), before, in.Fetch())
	if err != nil {
		return Jobs{}, err
	}
	page, err := app.Page(in.Paging, rows, func(row jobs.Row) int64 { return row.ID }, func(row jobs.Row) Job {
		job := Job{ID: row.ID, Name: row.Name, Attempts: row.Attempts, Error: row.Error, DueAt: row.DueAt}
		if t, err := s.registry.ByID(ctx, row.Tenant); err == nil {
			job.Tenant = t.Slug
		}
		return job
	})
	return Jobs{counts, page.Items, page.NextCursor}, err
}

type jobID struct {
	ID int64 `path:"id"`
}

func (s *Service) retryJob(ctx context.Context, in *jobID) (app.None, error) {
	name, err := s.Queue.Retry(ctx, in.ID)
	if errors.Is(err, jobs.ErrUnknown) {
		return app.None{}, app.ErrNotFound
	} else if err == nil {
		s.Runner.NoteForOperators(ctx, app.ID{}, name, "job.retried", nil)
	}
	return app.None{}, err
}

func (s *Service) listClusters(ctx context.Context, _ *app.None) (list app.List[tenant.Cluster], err error) {
	list.Items, err = s.registry.Clusters(ctx)
	return list, err
}

// noted audits a change to a cluster, if it was made.
func (s *Service) noted(ctx context.Context, action, name string, err error) error {
	if err == nil {
		s.Runner.NoteForOperators(ctx, app.ID{}, tenant.NormalSlug(name), action, nil)
	}
	return err
}

// AddCluster registers a further cluster.
func (s *Service) AddCluster(ctx context.Context, name, url string) error {
	return s.noted(ctx, "cluster.added", name, s.registry.AddCluster(ctx, name, url))
}

// SetClusterURL gives one a new password or address.
func (s *Service) SetClusterURL(ctx context.Context, name, url string) error {
	return s.noted(ctx, "cluster.updated", name, s.registry.SetClusterURL(ctx, name, url))
}

// RemoveCluster forgets one.
func (s *Service) RemoveCluster(ctx context.Context, name string) error {
	return s.noted(ctx, "cluster.removed", name, s.registry.RemoveCluster(ctx, name))
}

// ClusterURL is how to reach a cluster.
type ClusterURL struct {
	URL string `json:"url" minLength:"1" maxLength:"2000" trim:"true" doc:"Its role needs CREATEDB and CREATEROLE. It is never shown again."`
}

type newCluster struct {
	Name string `json:"name" minLength:"1" maxLength:"100"`
	ClusterURL
}

func (s *Service) addCluster(ctx context.Context, in *struct{ Body newCluster }) (app.None, error) {
	return app.None{}, s.AddCluster(ctx, in.Body.Name, in.Body.URL)
}

// ByName is the input of a route about one cluster.
type ByName struct {
	Name string `path:"name" maxLength:"100"`
}

type clusterChange struct {
	ByName
	Body ClusterURL
}

func (s *Service) setClusterURL(ctx context.Context, in *clusterChange) (app.None, error) {
	return app.None{}, s.SetClusterURL(ctx, in.Name, in.Body.URL)
}

func (s *Service) removeCluster(ctx context.Context, in *ByName) (app.None, error) {
	return app.None{}, s.RemoveCluster(ctx, in.Name)
}

// Letter is a message in some tenant's local inbox.
type Letter struct {
	Tenant string `json:"tenant"`
	message.Letter
}

type inboxQuery struct {
	Tenant string `query:"tenant" maxLength:"100" doc:"A slug. Defaults to all."`
}

func (s *Service) readInbox(ctx context.Context, in *inboxQuery) (list app.List[Letter], err error) {
	const shown = 50
	if list.Items, err = s.Life.Inbox(ctx, in.Tenant, shown); err == nil {
		s.Runner.NoteForOperators(ctx, app.ID{}, in.Tenant, "inbox.read", nil)
	}
	return list, err
}
