// Package webhook sends a tenant's audit events to its own servers, in the Standard Webhooks format.
package webhook

import (
	"cmp"
	"context"
	"embed"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/domain/webhook/db"
	"github.com/oselia-platform/oselia/internal/infra/outbound"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

const (
	// ModuleName scopes the package's permission and job.
	ModuleName = "webhooks"
	// ExpiringTable holds rows that are of no use after their expires_at.
	ExpiringTable = "oselia_webhook_deliveries"

	maxWebhooks  = 20
	logFor       = 30 * 24 * time.Hour
	oldSecretFor = 24 * time.Hour
)

var (
	manage       = app.Permission{Name: "manage", From: app.Admin}
	eventPattern = regexp.MustCompile(`^[a-z][a-z0-9_]*(\.[a-z0-9_.]+)?$`)
)

// Service keeps endpoints, and delivers to them.
type Service struct {
	runner *txn.Runner
	client *http.Client
}

// New makes the service, and has the audit chain hand it each entry as it is sealed.
func New(runner *txn.Runner, client *http.Client) *Service {
	s := &Service{runner: runner, client: new(*client)}
	s.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	runner.Chain.Sealing = s.fanOut
	return s
}

// Module describes the routes and the job of webhooks.
func (s *Service) Module() app.App {
	return app.App{
		Name:          ModuleName,
		Title:         "Webhooks",
		Permissions:   []app.Permission{manage},
		Workers:       []app.Worker{deliverJob.WorkLong(s.deliver)},
		Notifications: []app.NotificationKind{switchedOff},
		Routes: []app.Route{
			app.Get("/webhooks", manage, list).Named("list", "List webhooks"),
			app.Post("/webhooks", manage, create).Named("create", "Send audit events to a server"),
			app.Get("/webhooks/{id}", manage, get).Named("get", "Get a webhook"),
			app.Patch("/webhooks/{id}", manage, update).Named("update", "Change a webhook, or switch it on or off"),
			app.Delete("/webhooks/{id}", manage, remove).Named("delete", "Remove a webhook and its log"),
			app.Post("/webhooks/{id}/secret", manage, newSecret).Named("new_secret", "Make a new secret; the old one signs too for a day").Answers(http.StatusOK),
			app.Get("/webhooks/{id}/deliveries", manage, listDeliveries).Named("deliveries", "List the deliveries of the last 30 days").SortedBy("-created_at"),
			app.Post("/webhooks/{id}/deliveries", manage, sendTest).Named("test", "Send a test event"),
			app.Post("/webhooks/{id}/deliveries/{delivery}/replay", manage, replayOne).Named("replay", "Send an event again").Answers(http.StatusOK),
			app.Post("/webhooks/{id}/replay", manage, replayAll).Named("replay_all", "Send again all that has not been delivered").Answers(http.StatusOK),
		},
	}
}

// Webhook is a server that is told of audit events.
type Webhook struct {
	ID              uuid.UUID  `json:"id"`
	Name            string     `json:"name"`
	URL             string     `json:"url"`
	Events          []string   `json:"events" doc:"Actions, or what comes before their dot. Empty is all."`
	Enabled         bool       `json:"enabled"`
	DisabledBecause string     `json:"disabled_because" enum:",gone,failing,copied" doc:"Why it was switched off, unless a person did that."`
	FailingSince    *time.Time `json:"failing_since"`
	Secret          string     `json:"secret,omitempty" doc:"Given only once, when it is made."`
	CreatedAt       time.Time  `json:"created_at"`
}

func purpose(part string, id uuid.UUID) string { return part + " of webhook " + id.String() }

func show(tx *txn.Tx, row db.OseliaWebhook) (Webhook, error) {
	target, err := tx.Record.Keys.Open(purpose("URL", row.ID), row.Url)
	return Webhook{row.ID, row.Name, string(target), row.Events, row.Enabled, row.DisabledBecause, row.FailingSince, "", row.CreatedAt}, err
}

// audited leaves out the URL's path, which may hold a token.
func (w Webhook) audited() map[string]any {
	fields := map[string]any{"name": w.Name, "events": w.Events, "enabled": w.Enabled}
	if u, err := url.Parse(w.URL); err == nil {
		fields["server"] = u.Host
	}
	return fields
}

func save(ctx context.Context, tx *txn.Tx, row db.OseliaWebhook) error {
	return db.New(tx).SaveWebhook(ctx, db.SaveWebhookParams{
		ID: row.ID, Name: row.Name, Url: row.Url, Events: row.Events, Enabled: row.Enabled, DisabledBecause: row.DisabledBecause,
		Secret: row.Secret, OldSecret: row.OldSecret, OldSecretUntil: row.OldSecretUntil,
		FailingSince: row.FailingSince, ClaimedUntil: row.ClaimedUntil, WakeAt: row.WakeAt, CreatedAt: row.CreatedAt,
	})
}

type byID struct {
	ID uuid.UUID `path:"id"`
}

func list(ctx context.Context, tx app.Tx, _ *app.None) (app.List[Webhook], error) {
	rows, err := db.New(tx).Webhooks(ctx)
	items := make([]Webhook, len(rows))
	for i := 0; err == nil && i < len(rows); i++ {
		items[i], err = show(txn.Of(tx), rows[i])
	}
	return app.List[Webhook]{Items: items}, err
}

func get(ctx context.Context, tx app.Tx, in *byID) (Webhook, error) {
	row, err := db.New(tx).Webhook(ctx, in.ID)
	if err != nil {
		return Webhook{}, err
	}
	return show(txn.Of(tx), row)
}

type draft struct {
	Name    string   `json:"name" minLength:"1" maxLength:"100" trim:"true"`
	URL     string   `json:"url" minLength:"1" maxLength:"2000" trim:"true" example:"https://example.com/hooks/oselia"`
	Events  []string `json:"events,omitempty" maxItems:"100" example:"user" doc:"Actions, or what comes before their dot. Empty is all."`
	Enabled *bool    `json:"enabled,omitempty" doc:"Defaults to true."`
}

type change struct {
	Name    *string   `json:"name,omitempty" minLength:"1" maxLength:"100" trim:"true"`
	URL     *string   `json:"url,omitempty" minLength:"1" maxLength:"2000" trim:"true" example:"https://example.com/hooks/oselia"`
	Events  *[]string `json:"events,omitempty" maxItems:"100" example:"user"`
	Enabled *bool     `json:"enabled,omitempty"`
}

func (c change) apply(tx *txn.Tx, row *db.OseliaWebhook) error {
	if !tx.Caller.Holds(audit.ReadPermission) {
		return app.Forbidden("forbidden", "A webhook receives the audit log, so this needs the permission audit.read too.").With(map[string]any{"permission": "audit.read"})
	}
	row.Name = *cmp.Or(c.Name, &row.Name)
	if c.URL != nil {
		if !outbound.SafeURL(*c.URL) {
			return app.Invalid("url", "invalid_url", "Write it like https://example.com/hooks.")
		}
		row.Url = tx.Record.Keys.Seal(purpose("URL", row.ID), []byte(*c.URL))
	}
	if c.Events != nil {
		row.Events = []string{}
		for i, typed := range *c.Events {
			event := strings.TrimSuffix(strings.ToLower(strings.TrimSpace(typed)), ".*")
			if len(event) > 100 || !eventPattern.MatchString(event) {
				return app.Invalid(fmt.Sprintf("events[%d]", i), "invalid_event", fmt.Sprintf("%.100q is no action. Write it like user.created, or user for all of those.", typed))
			}
			row.Events = append(row.Events, event)
		}
		row.Events = slices.Compact(slices.Sorted(slices.Values(row.Events)))
	}
	if c.Enabled != nil && *c.Enabled != row.Enabled {
		row.Enabled, row.DisabledBecause, row.FailingSince = *c.Enabled, "", nil
	}
	row.Events = append([]string{}, row.Events...)
	return tenant.CheckName(row.Name)
}

func makeSecret(tx *txn.Tx, row *db.OseliaWebhook) string {
	key := secret.Random(secret.KeySize)
	row.Secret = tx.Record.Keys.Seal(purpose("secret", row.ID), key)
	return "whsec_" + base64.StdEncoding.EncodeToString(key)
}

func create(ctx context.Context, plain app.Tx, in *struct{ Body draft }) (Webhook, error) {
	tx := txn.Of(plain)
	if others, err := db.New(tx).Webhooks(ctx); err != nil {
		return Webhook{}, err
	} else if len(others) >= maxWebhooks {
		return Webhook{}, app.Conflict("too_many_webhooks", fmt.Sprintf("A workspace can have %d webhooks.", maxWebhooks))
	}
	row := db.OseliaWebhook{ID: app.NewID(), Enabled: true, CreatedAt: tx.Now()}
	if err := (change{&in.Body.Name, &in.Body.URL, &in.Body.Events, in.Body.Enabled}).apply(tx, &row); err != nil {
		return Webhook{}, err
	}
	created, err := show(tx, row)
	created.Secret = makeSecret(tx, &row)
	tx.Audit("webhook.created", row.ID, row.Name, app.Diff(nil, created.audited()))
	return created, cmp.Or(err, save(ctx, tx, row))
}

type patch struct {
	byID
	Body change
}

func update(ctx context.Context, plain app.Tx, in *patch) (Webhook, error) {
	tx := txn.Of(plain)
	row, err := db.New(tx).LockWebhook(ctx, in.ID)
	if err != nil {
		return Webhook{}, err
	}
	before, err := show(tx, row)
	if err := cmp.Or(err, in.Body.apply(tx, &row)); err != nil {
		return Webhook{}, err
	}
	after, err := show(tx, row)
	if err != nil || len(app.Diff(before, after)) == 0 {
		return after, err
	}
	tx.Audit("webhook.updated", row.ID, row.Name, app.Diff(before.audited(), after.audited()))
	tx.Enqueue(deliverJob.With(row.ID))
	return after, save(ctx, tx, row)
}

func remove(ctx context.Context, tx app.Tx, in *byID) (app.None, error) {
	name, err := db.New(tx).DeleteWebhook(ctx, in.ID)
	tx.Audit("webhook.deleted", in.ID, name, nil)
	return app.None{}, err
}

func newSecret(ctx context.Context, plain app.Tx, in *byID) (Webhook, error) {
	tx := txn.Of(plain)
	row, err := db.New(tx).LockWebhook(ctx, in.ID)
	if err != nil {
		return Webhook{}, err
	}
	row.OldSecret, row.OldSecretUntil = row.Secret, new(tx.Now().Add(oldSecretFor))
	shown, err := show(tx, row)
	shown.Secret = makeSecret(tx, &row)
	tx.Audit("webhook.secret_changed", row.ID, row.Name, nil)
	return shown, cmp.Or(err, save(ctx, tx, row))
}

// Silence is for a copy of a tenant, which must not pass for its original. Its
// webhooks stay, switched off, and their secrets are replaced.
func Silence(ctx context.Context, tx *txn.Tx) error {
	if err := db.New(tx).SwitchAllOff(ctx); err != nil {
		return err
	}
	rows, err := db.New(tx).Webhooks(ctx)
	for i := 0; err == nil && i < len(rows); i++ {
		rows[i].OldSecret = nil
		makeSecret(tx, &rows[i])
		err = save(ctx, tx, rows[i])
	}
	return err
}
