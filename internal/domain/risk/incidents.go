package risk

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// The kinds of incident.
const (
	kindStuffing = "stuffing"
	kindGuessing = "guessing"
	kindTakeover = "takeover"
	kindReported = "reported"
)

const (
	statusOpen = "open"
	// sameWave is the pause within which more of one kind is taken for the same attack.
	sameWave = 15 * time.Minute
	// maxNamed is how many addresses, and how many users, an incident lists.
	maxNamed = 200
)

var alerts = map[string]app.NotificationKind{
	kindStuffing: {Name: kindStuffing, English: "Someone is trying passwords on many accounts", Ukrainian: "Хтось підбирає паролі до багатьох облікових записів"},
	kindGuessing: {Name: kindGuessing, English: "Someone is guessing at the account of {person}", Ukrainian: "Хтось підбирає пароль або код до облікового запису: {person}"},
	kindTakeover: {Name: kindTakeover, English: "Someone else may have the password or the sign-in of {person}", Ukrainian: "Пароль або сеанс міг потрапити до сторонніх: {person}"},
	kindReported: {Name: kindReported, English: "{person} says that a sign-in was not theirs", Ukrainian: "{person} повідомляє про чужий вхід"},
}

// Incident is one attack, or what looks like one.
type Incident struct {
	ID        uuid.UUID   `json:"id"`
	Kind      string      `json:"kind" enum:"stuffing,guessing,takeover,reported" doc:"Wrong answers for many accounts, or for one; a right one at high risk; or a user's own report."`
	Status    string      `json:"status" enum:"open,fraud,fine"`
	Attempts  int32       `json:"attempts"`
	Addresses []string    `json:"addresses" doc:"The first 200."`
	UserIDs   []uuid.UUID `json:"user_ids" doc:"The first 200."`
	CreatedAt time.Time   `json:"created_at"`
	LastAt    time.Time   `json:"last_at"`
}

func toIncident(row db.OseliaRiskIncident) Incident {
	return Incident{row.ID, row.Kind, row.Status, row.Attempts, row.Addresses, row.UserIds, row.CreatedAt, row.LastAt}
}

func ignoreGone(err error) error {
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	}
	return err
}

// sighting is some suspicious activity.
type sighting struct {
	kind      string
	attempts  int32
	addresses []string
	users     []uuid.UUID
	// quiet alerts nobody.
	quiet bool
}

func union[T comparable](list, more []T) []T {
	list = append([]T{}, list...)
	for _, item := range more {
		if len(list) < maxNamed && !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

func lockIncidents(ctx context.Context, tx app.Tx) error {
	return db.New(tx).LockTopic(ctx, "incidents of "+tx.Tenant().ID.String())
}

// raise adds a sighting to the incident that it continues, or else opens one and tells the admins.
func (s *Service) raise(ctx context.Context, tx *txn.Tx, seen sighting) (Incident, error) {
	now, queries := tx.Now(), db.New(tx)
	if err := lockIncidents(ctx, tx); err != nil {
		return Incident{}, err
	}
	seen.addresses, seen.users = union(nil, seen.addresses), union(nil, seen.users)
	row, err := queries.RelatedIncident(ctx, db.RelatedIncidentParams{
		Kind: seen.kind, Addresses: seen.addresses, UserIds: seen.users, DayAgo: now.Add(-days(1)), Lately: now.Add(-sameWave),
	})
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		row = db.OseliaRiskIncident{ID: app.NewID(), Kind: seen.kind, Status: statusOpen, CreatedAt: now}
		alert := app.Notification{Kind: alerts[seen.kind], Holding: manage, Link: "/admin/risk?tab=incidents&incident=" + row.ID.String(), About: app.Topic{row.ID}, Mail: true}
		if seen.kind != kindStuffing {
			alert.Person = seen.users[0]
		}
		if tx.Audit("risk.incident_opened", row.ID, seen.kind, nil); !seen.quiet {
			tx.Notify(alert)
		}
	case err != nil:
		return Incident{}, err
	case row.Kind != kindStuffing && row.Kind != kindReported && seen.kind != kindGuessing:
		row.Kind = seen.kind // the graver or the wider of the two
	}
	row.Attempts, row.Addresses, row.UserIds, row.LastAt = row.Attempts+seen.attempts, union(row.Addresses, seen.addresses), union(row.UserIds, seen.users), now
	return toIncident(row), queries.SaveIncident(ctx, db.SaveIncidentParams{
		ID: row.ID, Kind: row.Kind, Status: row.Status, Attempts: row.Attempts, Addresses: row.Addresses, UserIds: row.UserIds,
		CreatedAt: row.CreatedAt, LastAt: now, ExpiresAt: now.Add(days(s.lenient(ctx, tx).RetentionDays)),
	})
}

func getIncident(ctx context.Context, tx app.Tx, in *identity.ByID) (Incident, error) {
	row, err := db.New(tx).Incident(ctx, in.ID)
	return toIncident(row), err
}

type incidentFilter struct {
	app.Paging
	Status string `query:"status" enum:"open,fraud,fine"`
}

func listIncidents(ctx context.Context, tx app.Tx, in *incidentFilter) (app.List[Incident], error) {
	before, err := newestBefore(in.Paging)
	if err != nil {
		return app.List[Incident]{}, err
	}
	rows, err := db.New(tx).Incidents(ctx, db.IncidentsParams{Before: before, Status: in.Status, Search: in.Search(), FetchRows: in.Fetch()})
	if err != nil {
		return app.List[Incident]{}, err
	}
	return app.Page(in.Paging, rows, func(row db.OseliaRiskIncident) uuid.UUID { return row.ID }, toIncident)
}
