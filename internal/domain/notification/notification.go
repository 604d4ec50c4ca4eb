// Package notification keeps what people are told of, shows it under the bell, and
// mails it to those who are away.
package notification

import (
	"bytes"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/notification/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

// ExpiringTable holds rows that are of no use after their expires_at.
const ExpiringTable = "oselia_notifications"

const (
	moduleName  = "notifications"
	keptDays    = 90
	quoteLength = 200
	// A mention is longer as it is stored than as it is shown.
	storedQuoteLength = 1000
)

// change says that a user's notifications are not what they were.
type change struct {
	// ID and Kind are set for a new one.
	ID   uuid.UUID `json:"id,omitzero"`
	Kind string    `json:"kind,omitempty"`
}

var feed = app.Channel[change]{Name: "feed", Need: identity.SignedIn}

// Service implements txn.Notifier.
type Service struct{ Messages *message.Service }

// Module describes the routes, the channel and the job of notifications. It needs no
// Erase: a notification goes with its reader, and with the person whom it names.
func Module(messages *message.Service) app.App {
	use := identity.SignedIn
	return app.App{
		Name:        moduleName,
		Title:       "Notifications",
		Permissions: []app.Permission{use},
		Channels:    []app.AnyChannel{feed},
		Workers:     []app.Worker{mailJob.Work(Service{messages}.mailUnread)},
		Export:      export,
		Routes: []app.Route{
			app.Get("/notifications", use, list).Named("list", "List your notifications").SortedBy("-created_at"),
			app.Patch("/notifications/{id}", use, mark).Named("update", "Mark a notification as read or unread"),
			app.Post("/notifications/read", use, markAllRead).Named("read_all", "Mark all your notifications as read").Answers(http.StatusNoContent),
			app.Get("/notifications/settings", use, getSettings).Named("settings", "Get how you are notified"),
			app.Put("/notifications/settings", use, putSettings).Named("set_settings", "Choose how you are notified"),
		},
	}
}

// Notify implements txn.Notifier.
func (s Service) Notify(ctx context.Context, tx *txn.Tx, owner string, n app.Notification) error {
	if n.Link != "" && (!strings.HasPrefix(n.Link, "/") || strings.HasPrefix(n.Link, "//") || strings.Contains(n.Link, `\`)) {
		return fmt.Errorf("the link of the notification %s.%s is not a path", owner, n.Kind.Name)
	}
	users, err := readersOf(ctx, tx, owner, n)
	if err != nil || len(users) == 0 {
		return err
	}
	if n.Args == nil {
		n.Args = map[string]string{}
	}
	args, _ := json.Marshal(n.Args) // strings always encode
	row := db.OseliaNotification{
		ID: app.NewID(), Kind: owner + "." + n.Kind.Name, PersonID: &n.Person, Args: args, Quote: shorten(n.Quote, storedQuoteLength), Link: n.Link,
	}
	users, err = db.New(tx).Add(ctx, db.AddParams{
		Users: users, ID: row.ID, Kind: row.Kind, PersonID: n.Person, Args: args, Quote: row.Quote, Link: row.Link, About: packed(n.About),
		Unmailed: !n.Mail, CreatedAt: tx.Now(), ExpiresAt: tx.Now().AddDate(0, 0, keptDays),
	})
	if err != nil {
		return err
	}
	tx.PublishFor(moduleName, feed.Event(change{row.ID, row.Kind}).To(users...))
	if n.Mail {
		return s.mailAtOnce(ctx, tx, users, row)
	}
	for some := range slices.Chunk(users, readersPerJob) {
		tx.EnqueueFor(moduleName, mailJob.With(some))
	}
	return nil
}

func readersOf(ctx context.Context, tx *txn.Tx, owner string, n app.Notification) ([]uuid.UUID, error) {
	if n.Holding == (app.Permission{}) {
		return n.To, nil
	}
	params := db.HoldersParams{Permission: owner + "." + n.Holding.Name}
	for _, role := range []app.Role{app.Member, app.Manager, app.Admin} {
		if role.Includes(n.Holding.From) {
			params.Roles = append(params.Roles, string(role))
		}
	}
	holders, err := db.New(tx).Holders(ctx, params)
	return append(holders, n.To...), err
}

func shorten(quote string, length int) string {
	letters := []rune(strings.Join(strings.Fields(quote), " "))
	if len(letters) > length {
		return string(letters[:length-1]) + "…"
	}
	return string(letters)
}

func packed(topic app.Topic) []byte {
	about := []byte{}
	for _, id := range topic {
		about = append(about, id[:]...)
	}
	return about
}

// within returns the range that a topic and all within it are in. No id is all ones.
func within(topic app.Topic) (low, high []byte, err error) {
	if len(topic) == 0 {
		return nil, nil, errors.New("an empty topic would be every notification")
	}
	return packed(topic), append(packed(topic), bytes.Repeat([]byte{0xff}, len(uuid.Max))...), nil
}

// Dismiss implements txn.Notifier.
func (Service) Dismiss(ctx context.Context, tx *txn.Tx, topic app.Topic) error {
	low, high, err := within(topic)
	if err != nil {
		return err
	}
	dismissed, err := db.New(tx).Dismiss(ctx, db.DismissParams{UserID: tx.User(), Low: low, High: high})
	if dismissed > 0 {
		announce(tx, tx.User())
	}
	return err
}

// Retract implements txn.Notifier.
func (Service) Retract(ctx context.Context, tx *txn.Tx, topic app.Topic, users []app.ID) error {
	low, high, err := within(topic)
	if err != nil {
		return err
	}
	users, err = db.New(tx).Retract(ctx, db.RetractParams{Low: low, High: high, Everyone: len(users) == 0, Users: users})
	slices.SortFunc(users, func(a, b uuid.UUID) int { return bytes.Compare(a[:], b[:]) })
	announce(tx, slices.Compact(users)...)
	return err
}

// Requote implements txn.Notifier.
func (Service) Requote(ctx context.Context, tx *txn.Tx, topic app.Topic, before, after string) error {
	low, high, err := within(topic)
	if err != nil {
		return err
	}
	users, err := db.New(tx).Requote(ctx, db.RequoteParams{Low: low, High: high, Before: shorten(before, storedQuoteLength), After: shorten(after, storedQuoteLength)})
	announce(tx, users...)
	return err
}

func announce(tx *txn.Tx, users ...uuid.UUID) {
	tx.PublishFor(moduleName, feed.Event(change{}).To(users...))
}
