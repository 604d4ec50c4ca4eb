// Package platform wires Oselia together. The root package, the command line and
// the test kit are three faces of it.
package platform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/trace"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/domain/billing"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/imports"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/move"
	"github.com/oselia-platform/oselia/internal/domain/oidc"
	"github.com/oselia-platform/oselia/internal/domain/operation"
	"github.com/oselia-platform/oselia/internal/domain/operator"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
	"github.com/oselia-platform/oselia/internal/domain/privacy"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/realtime"
	"github.com/oselia-platform/oselia/internal/domain/risk"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/domain/signature"
	"github.com/oselia-platform/oselia/internal/domain/team"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/domain/webhook"
	"github.com/oselia-platform/oselia/internal/host"
	"github.com/oselia-platform/oselia/internal/infra/embedded"
	"github.com/oselia-platform/oselia/internal/infra/geo"
	"github.com/oselia-platform/oselia/internal/infra/health"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/jobs"
	"github.com/oselia-platform/oselia/internal/infra/logs"
	"github.com/oselia-platform/oselia/internal/infra/password"
	"github.com/oselia-platform/oselia/internal/infra/payment/stripesim"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/ratelimit"
	"github.com/oselia-platform/oselia/internal/infra/redis"
	"github.com/oselia-platform/oselia/internal/infra/web"
	"github.com/oselia-platform/oselia/ui"
)

// Options is what a Platform is made of.
type Options struct {
	Config
	Apps []app.App
	// Now is the clock. Nil means the real one.
	Now func() time.Time
	// Publish sees each event as it is relayed. It may be nil.
	Publish func(outbox.Event)
	// Demo simulates outside services, and shows the local inbox to anyone.
	Demo bool
	// SimulateSMS names more tenants whose SMS are simulated. It may be nil.
	SimulateSMS func(tenant app.ID) bool
	// Reports takes the pages' errors, and Replays has them send a masked recording too. It may be nil.
	Reports http.Handler
	Replays bool
}

// Platform is one process's Oselia.
type Platform struct {
	Config
	Cluster  *pg.Cluster
	Registry *tenant.Registry
	Runner   *txn.Runner
	Settings *settings.Store
	Identity *identity.Service
	OIDC     *oidc.Provider
	Messages *message.Service
	Risk     *risk.Service
	Trust    *trust.Service
	Billing  *billing.Service
	Realtime *realtime.Hub
	// Redis is nil without a redis-url.
	Redis    *redis.Client
	Mover    *move.Mover
	Backups  *backup.Service
	Imports  *imports.Service
	Privacy  *privacy.Service
	Operator *operator.Service
	// Outbound is the client for addresses that tenants type.
	Outbound *http.Client
	Catalog  *host.Catalog
	Handler  http.Handler
	Host     *host.Host

	apps       []*app.App
	webhooks   *webhook.Service
	operations *operation.Service
	signatures *signature.Service
	postgres   *embedded.Postgres
	queue      *jobs.Queue
	pages      *ui.Pages
	// stripe is nil outside the demo.
	stripe *stripesim.Sim
	// caughtUp is closed once Run has tried every pending migration.
	caughtUp chan struct{}

	// id names this process among the nodes.
	id      string
	control []pg.MigrationSet
	// limiter and tracer are nil unless they are switched on.
	limiter     *ratelimit.Limiter
	tracer      trace.Tracer
	metrics     *metrics
	stripeCalls health.Witness

	draining, catchingUp atomic.Bool
	health               atomic.Pointer[[]health.Finding]
	// migrated is how the last round of migrations went.
	migrated atomic.Pointer[error]
}

// Open connects to the database, starting the embedded one if there is no other,
// and sets up a new installation. It starts no background work.
func Open(ctx context.Context, options Options) (*Platform, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	if _, err := Describe(options.Apps); err != nil {
		return nil, err
	}
	migrations, err := TenantMigrations(options.Apps)
	if err != nil {
		return nil, err
	}
	p := &Platform{Config: options.Config, apps: pointers(options.Apps), caughtUp: make(chan struct{}), id: app.NewID().String(), metrics: newMetrics()}
	if p.Logger = logs.Wrap(p.Logger); p.Tracing != nil {
		p.tracer = p.Tracing.Tracer("oselia")
	}
	if err := p.open(ctx, options, migrations); err != nil {
		return nil, errors.Join(err, p.disconnect())
	}
	return p, nil
}

func (p *Platform) open(ctx context.Context, options Options, migrations []pg.MigrationSet) error {
	if err := p.connect(ctx); err != nil {
		return err
	}
	master, base, err := p.unlock(ctx)
	if err != nil {
		return err
	}
	if options.Now == nil {
		options.Now = time.Now
	}
	if options.Publish == nil {
		options.Publish = func(outbox.Event) {}
	}
	p.Registry = tenant.NewRegistry(tenant.Options{
		Cluster: p.Cluster, Bus: invalidation.New(p.Cluster.Watch, p.Logger), Master: master,
		Migrations: migrations, BaseURL: base, Now: options.Now, Purging: p.purgeApps,
	})
	if err := p.wire(options); err != nil {
		return err
	}
	return p.Registry.EnsurePlatform(ctx, p.seed)
}

func (p *Platform) connect(ctx context.Context) (err error) {
	databaseURL := p.DatabaseURL
	if databaseURL == "" {
		// Admin commands and psql need room beside the server.
		limit := fmt.Sprint("max_connections=", max(100, p.MaxConnections+60))
		p.postgres, err = embedded.Start(ctx, embedded.Options{Dir: p.DatabaseDir(), Settings: []string{limit}, Logger: p.Logger})
		if err != nil {
			return err
		}
		databaseURL = p.postgres.URL()
	}
	if p.Cluster, err = pg.Open(ctx, databaseURL, p.MaxConnections); err != nil {
		return err
	}
	return p.migrateControl(ctx)
}

// unlock checks the master key against the data, and settles the base URL.
func (p *Platform) unlock(ctx context.Context) (master *tenant.Master, base *url.URL, err error) {
	key, err := p.masterKey(ctx)
	if err != nil {
		return nil, nil, err
	}
	master, stored, err := tenant.Install(ctx, p.Cluster, key)
	if err != nil {
		return nil, nil, p.explainWrongKey(err)
	}
	base, err = parseBaseURL(cmp.Or(p.BaseURL, stored, defaultBaseURL))
	return master, base, err
}

func (p *Platform) wire(options Options) (err error) {
	p.queue, err = jobs.New(p.Cluster.Control, jobs.Options{
		Node: p.id, PollOnly: p.Cluster.Info().Pooled, Logger: p.Logger, Work: p.RunJob, Upkeep: p.Upkeep, UpkeepInterval: upkeepInterval,
	})
	if err != nil {
		return err
	}
	p.Runner = &txn.Runner{
		Registry: p.Registry, Logger: p.Logger, People: identity.People, Groups: team.Groups, GroupMembers: team.GroupMembers,
		Relay: outbox.NewRelay(p.Registry, p.Logger, p.queue.Add, p.publisher(options.Publish)),
		Chain: audit.NewChain(p.Registry, p.Logger),
		Gate:  quota.NewGate(p.Registry),
	}
	if err := p.wireMessages(options); err != nil {
		return err
	}
	if err := p.wireTrust(options); err != nil {
		return err
	}
	p.Settings = settings.NewStore(p.Registry, p.apps)
	teams := &team.Service{Settings: p.Settings, Permissions: func(apps []string) []app.Permission { return p.Catalog.Permissions(apps) }}
	p.Identity = identity.New(identity.Options{
		Runner: p.Runner, Settings: p.Settings, Hasher: password.NewHasher(), BaseURL: p.Registry.BaseURL,
		Messages: p.Messages, Team: teams, Trust: p.Trust, Outbound: p.Outbound,
		Permissions: teams.Permissions,
	})
	p.Imports = imports.New(p.Identity)
	p.Risk = risk.New(p.Identity, geo.New(p.LocationDir(), p.Logger))
	p.operations, p.signatures = operation.New(p.Identity, p.Risk), signature.New(p.Identity)
	p.OIDC = oidc.New(oidc.Options{Registry: p.Registry, Identity: p.Identity, Outbound: p.Outbound})
	if err := p.wireRealtime(); err != nil {
		return err
	}
	if err := p.wireBilling(options); err != nil {
		return err
	}
	if err := p.wireLife(); err != nil {
		return err
	}
	if p.Catalog, err = p.catalog(p.apps); err != nil {
		return err
	}
	p.Runner.Owners = p.Catalog.Owners()
	proxies, err := web.ParseProxies(p.TrustedProxies)
	if err != nil {
		return err
	}
	if p.RateLimit > 0 {
		p.limiter = ratelimit.New(float64(p.RateLimit), burstSeconds*p.RateLimit)
	}
	if p.pages = Pages(p.Config, options.Apps); options.Reports != nil {
		p.pages.ReportErrors(options.Replays)
	}
	p.Host, err = host.New(host.Options{
		Catalog: p.Catalog, Runner: p.Runner, Identity: p.Identity, OIDC: p.OIDC, Settings: p.Settings, Pages: p.pages,
		BaseURL: p.Registry.BaseURL, Proxies: proxies, Limiter: p.limiter, Logger: p.Logger, Realtime: p.Realtime,
		Ready: p.ready, Observe: p.metrics.observe, Tracer: p.tracer, Reports: options.Reports,
	})
	p.Handler = p.withTrustPages(p.withStripePages(p.Host))
	return err
}

// Describe checks apps and lists every route, with no database. Its handlers
// cannot be run.
func Describe(apps []app.App) (*host.Catalog, error) {
	if err := host.CheckApps(pointers(apps)); err != nil {
		return nil, err
	}
	return unwired().catalog(pointers(apps))
}

// Pages is the UI of the platform and apps. It needs no database.
func Pages(config Config, apps []app.App) *ui.Pages {
	sources, origins := map[string]fs.FS{}, map[string][]string{}
	for _, a := range apps {
		for path, allowed := range a.Origins {
			origins["/"+a.Name+"/"+strings.TrimPrefix(path, "/")] = allowed
		}
		if a.UI != nil {
			sources[a.Name] = a.UI
		}
	}
	return ui.New(ui.Options{Apps: sources, Origins: origins, CacheDir: filepath.Join(config.Data, "ui"), Logger: config.Logger})
}

func pointers(apps []app.App) []*app.App {
	all := make([]*app.App, len(apps))
	for i, a := range apps {
		all[i] = &a
	}
	return all
}

// App finds an installed app.
func (p *Platform) App(name string) (*app.App, error) {
	i := slices.IndexFunc(p.apps, func(a *app.App) bool { return a.Name == name })
	if i < 0 {
		return nil, fmt.Errorf("there is no app %q", name)
	}
	return p.apps[i], nil
}

// Close relays and seals what is waiting, and lets go of the database. Call it
// after Run has returned.
func (p *Platform) Close() error {
	p.Imports.Close()
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	if err := errors.Join(p.Runner.Relay.Flush(ctx), p.Runner.Chain.Flush(ctx), p.Realtime.Flush(ctx)); err != nil {
		p.Logger.Warn("some background work is left for the server's next sweep", "error", err)
	}
	return p.disconnect()
}

func (p *Platform) disconnect() error {
	if p.Redis != nil {
		p.Redis.Close()
	}
	if p.Cluster != nil {
		p.Cluster.Close()
	}
	if p.postgres != nil {
		return p.postgres.Close()
	}
	return nil
}
