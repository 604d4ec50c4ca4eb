package audit

import (
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit/db"
)

// Entry is one change, as the API shows it.
type Entry struct {
	ID         uuid.UUID       `json:"id"`
	Time       time.Time       `json:"time"`
	App        string          `json:"app" doc:"The app, or the part of the platform, that made the change."`
	Action     string          `json:"action" example:"task.updated"`
	Actor      EntryActor      `json:"actor"`
	Object     EntryObject     `json:"object"`
	Changes    json.RawMessage `json:"changes" doc:"For each changed field, its old value as from and its new one as to."`
	RemoteAddr string          `json:"remote_addr" doc:"The client's address; empty for jobs and commands."`
	Erased     bool            `json:"erased" doc:"Whether a person's details have been erased from the entry."`
}

// EntryActor is who made a change, as they were named at the time.
type EntryActor struct {
	Kind  string    `json:"kind" enum:"user,client,command,operator,tenant_admin,system,anonymous"`
	ID    uuid.UUID `json:"id,omitzero"`
	Name  string    `json:"name,omitempty"`
	Email string    `json:"email,omitempty"`
}

// EntryObject is what was changed.
type EntryObject struct {
	ID   uuid.UUID `json:"id,omitzero"`
	Name string    `json:"name,omitempty"`
}

// Filter narrows the log.
type Filter struct {
	Action   string     `query:"action" maxLength:"100" doc:"An action, or what comes before its dot: task matches task.created."`
	ActorID  *uuid.UUID `query:"actor_id"`
	ObjectID *uuid.UUID `query:"object_id"`
	Since    *time.Time `query:"since" doc:"Entries at this time or later."`
	Until    *time.Time `query:"until" doc:"Entries before this time."`
}

type place struct {
	Time time.Time `json:"t"`
	ID   uuid.UUID `json:"i"`
}

// The orders of the log.
const (
	NewestFirst = "-time"
	OldestFirst = "time"
)

// List returns one page of the log.
func List(ctx context.Context, tx db.DBTX, paging app.Paging, filter Filter) (app.List[Entry], error) {
	after, err := app.After[place](paging)
	if err != nil {
		return app.List[Entry]{}, err
	}
	params := db.NewestEntriesParams{
		Until:   time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC),
		ActorID: filter.ActorID, ObjectID: filter.ObjectID, Action: filter.Action, Search: paging.Search(), FetchRows: paging.Fetch(),
	}
	if filter.Since != nil {
		params.Since = *filter.Since
	}
	if filter.Until != nil {
		params.Until = *filter.Until
	}
	var rows []db.NewestEntriesRow
	if paging.Sort == OldestFirst {
		if after != nil {
			params.Since, params.SinceID = after.Time, after.ID
		}
		var oldest []db.OldestEntriesRow
		oldest, err = db.New(tx).OldestEntries(ctx, db.OldestEntriesParams(params))
		for _, row := range oldest {
			rows = append(rows, db.NewestEntriesRow(row))
		}
	} else {
		if after != nil {
			params.Until, params.UntilID = after.Time, after.ID
		}
		rows, err = db.New(tx).NewestEntries(ctx, params)
	}
	if err != nil {
		return app.List[Entry]{}, err
	}
	return app.Page(paging, rows, func(row db.NewestEntriesRow) place {
		return place{row.OseliaAuditEntry.Time, row.OseliaAuditEntry.ID}
	}, toEntry)
}

func toEntry(row db.NewestEntriesRow) Entry {
	e, d := row.OseliaAuditEntry, row.OseliaAuditDetail
	return Entry{
		ID: e.ID, Time: e.Time, App: e.App, Action: e.Action,
		Actor:   EntryActor{Kind: e.ActorKind, ID: e.ActorID, Name: d.ActorName, Email: d.ActorEmail},
		Object:  EntryObject{ID: e.ObjectID, Name: d.ObjectName},
		Changes: json.RawMessage(cmp.Or(d.Changes, "{}")), RemoteAddr: d.RemoteAddr, Erased: d.Erasure != nil,
	}
}

// ByID returns one entry.
func ByID(ctx context.Context, tx db.DBTX, id uuid.UUID) (Entry, error) {
	rows, err := db.New(tx).EntriesByID(ctx, []uuid.UUID{id})
	if err != nil || len(rows) == 0 {
		return Entry{}, cmp.Or(err, pgx.ErrNoRows)
	}
	return toEntry(db.NewestEntriesRow(rows[0])), nil
}

// Day is how busy a tenant was.
type Day struct {
	Date    string `json:"date" format:"date"`
	Changes int64  `json:"changes"`
	People  int64  `json:"people" doc:"How many users made a change, or signed in."`
}

// Activity counts entries for each day in UTC that has any.
func Activity(ctx context.Context, tx db.DBTX, since time.Time) ([]Day, error) {
	rows, err := db.New(tx).Activity(ctx, since)
	days := make([]Day, len(rows))
	for i, row := range rows {
		days[i] = Day(row)
	}
	return days, err
}

// Recorded reports whether the log has an action on an object.
func Recorded(ctx context.Context, tx db.DBTX, object uuid.UUID, action string) (bool, error) {
	return db.New(tx).Recorded(ctx, db.RecordedParams{ObjectID: object, Action: action})
}

// Walk visits every matching entry, newest first, holding no connection between pages.
func Walk(ctx context.Context, scope app.Scope, search string, filter Filter, visit func(Entry) error) error {
	for paging := (app.Paging{Limit: batchSize, Q: search, Sort: NewestFirst}); ; {
		var page app.List[Entry]
		err := scope.Read(ctx, func(tx app.Tx) (err error) {
			page, err = List(ctx, tx, paging, filter)
			return err
		})
		for i := 0; err == nil && i < len(page.Items); i++ {
			err = visit(page.Items[i])
		}
		if paging.Cursor = page.NextCursor; err != nil || paging.Cursor == "" {
			return err
		}
	}
}
