// Package message delivers mail and SMS: through a tenant's gateways in their
// order, within its caps, with retries and a log that shows no message's text.
package message

import (
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	netmail "net/mail"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/message/db"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/mail"
	"github.com/oselia-platform/oselia/internal/infra/outbound"
	"github.com/oselia-platform/oselia/internal/infra/phone"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

// ExpiringTables hold rows that are of no use after their expires_at.
var ExpiringTables = []string{"oselia_inbox", "oselia_messages"}

// ModuleName scopes the package's permissions and jobs.
const ModuleName = "messages"

const (
	defaultLifetime = 24 * time.Hour
	logDays         = 30
)

// Channel is how a message travels.
type Channel string

// The channels.
const (
	Mail Channel = "mail"
	SMS  Channel = "sms"
)

// Text is what a message says, already in the reader's language. Mail gets the
// tenant's frame around it; an SMS is its Lines.
type Text struct {
	Subject string   `json:"subject"`
	Lines   []string `json:"lines"`
	Code    string   `json:"code,omitempty"`
	Button  string   `json:"button,omitempty"`
	Link    string   `json:"link,omitempty"`
}

// Message is one mail or SMS.
type Message struct {
	Channel Channel
	// Purpose is code, invitation, notice or test.
	Purpose string
	// User is the reader, if they are a user.
	User uuid.UUID
	// To is an email, or a phone in E.164.
	To       string
	Language string
	Text     Text
	// Expires is the time after which it is never delivered. Zero means in a day.
	Expires time.Time
}

// Options is what a Service works with.
type Options struct {
	Registry *tenant.Registry
	Logger   *slog.Logger
	// SMTP is the operator's server, or nil, and From the sender of what goes through it.
	SMTP *mail.Server
	From netmail.Address
	// Guard is for the servers that tenants name.
	Guard outbound.Guard
	// Demo opens the local inbox to anyone.
	Demo bool
	// SimulateSMS says whose SMS go to the local inbox when they have no gateway.
	SimulateSMS func(tenant uuid.UUID) bool
}

// Service sends messages.
type Service struct {
	Options
	// Brand gives the look of a tenant's mail.
	Brand func(context.Context, *txn.Tx) (settings.Brand, error)
	// GatewayLost can refuse a change that has just removed a gateway. Sign-in sets it.
	GatewayLost func(context.Context, *txn.Tx) error
	caps        *settings.Section[Caps]
	client      *http.Client
}

// New makes the service.
func New(options Options) *Service {
	return &Service{Options: options, client: options.Guard.Client(), caps: settings.NewSection(options.Registry, "sms_caps", defaultCaps)}
}

// Send queues a message with the commit of tx. An empty To costs the same, and
// delivers and lists nothing, so that timing reveals no account. Caps are enforced
// at delivery, and never fail Send.
func (s *Service) Send(ctx context.Context, tx *txn.Tx, m Message) (uuid.UUID, error) {
	id, err := store(ctx, tx, m)
	if err == nil {
		tx.EnqueueFor(ModuleName, deliverJob.With(id))
	}
	return id, err
}

// DropQueued is for rows from an archive, whose messages may have gone since.
func DropQueued(ctx context.Context, tx *txn.Tx) error { return db.New(tx).DropQueued(ctx) }

// MarkUsed records that a message's code was entered.
func MarkUsed(ctx context.Context, tx *txn.Tx, id uuid.UUID) error {
	return db.New(tx.AtCommit()).MarkUsed(ctx, db.MarkUsedParams{ID: id, UsedAt: new(tx.Now())})
}

// body is the part of a message that is sealed.
type body struct {
	Language string `json:"language"`
	Text     Text   `json:"text"`
}

func store(ctx context.Context, tx *txn.Tx, m Message) (uuid.UUID, error) {
	row := db.AddMessageParams{
		ID: app.NewID(), Channel: string(m.Channel), Purpose: m.Purpose, UserID: m.User, Recipient: m.To,
		CreatedAt: tx.Now(), DeliverBy: m.Expires, ExpiresAt: tx.Now().AddDate(0, 0, logDays),
	}
	if m.Expires.IsZero() {
		row.DeliverBy = tx.Now().Add(defaultLifetime)
	}
	if m.Channel == SMS {
		row.Country = phone.Country(m.To)
	}
	var err error
	if row.Body, err = seal(tx, "message", row.ID, body{m.Language, m.Text}); err != nil {
		return uuid.Nil, err
	}
	return row.ID, db.New(tx.AtCommit()).AddMessage(ctx, row)
}

func seal(tx *txn.Tx, kind string, id uuid.UUID, value any) ([]byte, error) {
	plain, err := json.Marshal(value)
	return tx.Record.Keys.Seal(kind+" "+id.String(), plain), err
}

func unseal[T any](tx *txn.Tx, kind string, id uuid.UUID, sealed []byte) (value T, err error) {
	plain, err := tx.Record.Keys.Open(kind+" "+id.String(), sealed)
	if err == nil {
		err = json.Unmarshal(plain, &value)
	}
	if err != nil {
		return value, fmt.Errorf("open %s %s: %w", kind, id, err)
	}
	return value, nil
}
