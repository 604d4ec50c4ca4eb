package notification

import (
	"cmp"
	"context"
	"encoding/json"
	"math"
	"regexp"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/notification/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Notification is one thing that a user has been told.
type Notification struct {
	ID        uuid.UUID         `json:"id"`
	Kind      string            `json:"kind" doc:"Such as chat.mention."`
	Text      string            `json:"text" doc:"In the language that was asked for."`
	Quote     string            `json:"quote" doc:"Plain text, or empty."`
	Link      string            `json:"link" doc:"The path of a page, or empty."`
	PersonID  *uuid.UUID        `json:"person_id" doc:"Whom the text names."`
	Args      map[string]string `json:"args" doc:"The other values in the text."`
	Read      bool              `json:"read"`
	CreatedAt time.Time         `json:"created_at"`
}

// Notifications is a page of them.
type Notifications struct {
	Items      []Notification `json:"items"`
	NextCursor string         `json:"next_cursor,omitempty" doc:"Absent on the last page."`
	Unread     int64          `json:"unread" doc:"How many are unread in all."`
}

var placeholder = regexp.MustCompile(`\{\w+\}`)

func inLanguage(language, english, ukrainian string) string {
	if language == "uk" {
		return ukrainian
	}
	return english
}

// word fills the texts in as they are read, so that they follow a change of name or language.
func word(ctx context.Context, tx *txn.Tx, language string, rows []db.OseliaNotification) ([]Notification, error) {
	var ids []uuid.UUID
	for _, row := range rows {
		if ids = append(ids, app.Mentions(row.Quote)...); row.PersonID != nil {
			ids = append(ids, *row.PersonID)
		}
	}
	people, err := tx.People(ctx, ids...)
	if err != nil {
		return nil, err
	}
	nameOf := func(id uuid.UUID) string {
		return cmp.Or(people[id].Name, inLanguage(language, "Someone", "Хтось"))
	}
	worded := make([]Notification, len(rows))
	for i, row := range rows {
		n := Notification{ID: row.ID, Kind: row.Kind, Link: row.Link, PersonID: row.PersonID, Read: !row.Unread, CreatedAt: row.CreatedAt}
		if err := json.Unmarshal(row.Args, &n.Args); err != nil {
			return nil, err
		}
		n.Quote = shorten(app.ReplaceMentions(row.Quote, func(id uuid.UUID) string { return "@" + nameOf(id) }), quoteLength)
		kind := tx.NotificationKind(row.Kind)
		n.Text = placeholder.ReplaceAllStringFunc(inLanguage(language, kind.English, kind.Ukrainian), func(name string) string {
			if name != "{person}" {
				return n.Args[name[1:len(name)-1]]
			}
			return nameOf(*cmp.Or(row.PersonID, &uuid.Nil))
		})
		worded[i] = n
	}
	return worded, nil
}

type worded struct {
	Language string `query:"language" enum:"en,uk" doc:"Of the text. If absent, English."`
}

type listQuery struct {
	app.Paging
	worded
	Unread bool `query:"unread" doc:"Only those that are unread."`
}

func list(ctx context.Context, tx app.Tx, in *listQuery) (Notifications, error) {
	before, err := app.After[uuid.UUID](in.Paging)
	if err != nil {
		return Notifications{}, err
	}
	if before == nil {
		before = &uuid.Max
	}
	rows, err := db.New(tx).List(ctx, db.ListParams{UserID: tx.User(), Before: *before, OnlyUnread: in.Unread, FetchRows: in.Fetch()})
	if err != nil {
		return Notifications{}, err
	}
	items, err := word(ctx, txn.Of(tx), in.Language, rows)
	if err != nil {
		return Notifications{}, err
	}
	page, err := app.Page(in.Paging, items, func(n Notification) uuid.UUID { return n.ID }, func(n Notification) Notification { return n })
	if err != nil {
		return Notifications{}, err
	}
	unread, err := db.New(tx).CountUnread(ctx, tx.User())
	return Notifications{page.Items, page.NextCursor, unread}, err
}

type marking struct {
	Read bool `json:"read"`
}

type markPatch struct {
	worded
	ID   uuid.UUID `path:"id"`
	Body marking
}

func mark(ctx context.Context, tx app.Tx, in *markPatch) (Notification, error) {
	row, err := db.New(tx).Mark(ctx, db.MarkParams{UserID: tx.User(), ID: in.ID, Unread: !in.Body.Read})
	if err != nil {
		return Notification{}, err
	}
	announce(txn.Of(tx), tx.User())
	items, err := word(ctx, txn.Of(tx), in.Language, []db.OseliaNotification{row})
	if err != nil {
		return Notification{}, err
	}
	return items[0], nil
}

func markAllRead(ctx context.Context, tx app.Tx, _ *app.None) (app.None, error) {
	announce(txn.Of(tx), tx.User())
	return app.None{}, db.New(tx).MarkAllRead(ctx, tx.User())
}

// Settings is how a user wants to be notified.
type Settings struct {
	Mail bool `json:"mail" doc:"Whether what you miss is mailed to you. Notices about security and billing always are."`
}

func getSettings(ctx context.Context, tx app.Tx, _ *app.None) (Settings, error) {
	mail, err := db.New(tx).WantsMail(ctx, tx.User())
	return Settings{mail}, err
}

func putSettings(ctx context.Context, tx app.Tx, in *struct{ Body Settings }) (Settings, error) {
	return in.Body, db.New(tx).SetWantsMail(ctx, db.SetWantsMailParams{UserID: tx.User(), Mail: in.Body.Mail})
}

func export(ctx context.Context, tx app.Tx, out app.Archive) error {
	rows, err := db.New(tx).List(ctx, db.ListParams{UserID: tx.User(), Before: uuid.Max, FetchRows: math.MaxInt32})
	if err != nil || len(rows) == 0 {
		return err
	}
	items, err := word(ctx, txn.Of(tx), "en", rows)
	if err != nil {
		return err
	}
	return out.JSON("notifications.json", items)
}
