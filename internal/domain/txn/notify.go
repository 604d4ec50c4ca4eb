package txn

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
)

// Notifier keeps notifications.
type Notifier interface {
	// Notify is given the name of the module or app that declares n's kind.
	Notify(ctx context.Context, tx *Tx, owner string, n app.Notification) error
	Dismiss(ctx context.Context, tx *Tx, topic app.Topic) error
	Retract(ctx context.Context, tx *Tx, topic app.Topic, users []app.ID) error
	Requote(ctx context.Context, tx *Tx, topic app.Topic, before, after string) error
}

// Notify implements app.Tx. A module of the platform may send another's kind.
func (tx *Tx) Notify(n app.Notification) {
	for _, owner := range slices.Concat([]*app.App{tx.app}, tx.runner.Owners) {
		if !slices.Contains(owner.Notifications, n.Kind) {
			continue
		}
		if n.Holding != (app.Permission{}) && !slices.Contains(owner.Permissions, n.Holding) {
			tx.fail(fmt.Errorf("app %s does not declare the permission %q", owner.Name, n.Holding.Name))
			return
		}
		tx.fail(tx.runner.Notifier.Notify(tx.ctx, tx, owner.Name, n))
		return
	}
	tx.fail(fmt.Errorf("app %s does not declare the notification %q", tx.app.Name, n.Kind.Name))
}

// Dismiss implements app.Tx.
func (tx *Tx) Dismiss(topic app.Topic) { tx.fail(tx.runner.Notifier.Dismiss(tx.ctx, tx, topic)) }

// Retract implements app.Tx.
func (tx *Tx) Retract(topic app.Topic, users ...app.ID) {
	tx.fail(tx.runner.Notifier.Retract(tx.ctx, tx, topic, users))
}

// Requote implements app.Tx.
func (tx *Tx) Requote(topic app.Topic, before, after string) {
	tx.fail(tx.runner.Notifier.Requote(tx.ctx, tx, topic, before, after))
}

// NotificationKind finds a kind by its full name. One whose app is no longer
// installed has that name for its text.
func (s *Scope) NotificationKind(fullName string) app.NotificationKind {
	module, name, _ := strings.Cut(fullName, ".")
	for _, owner := range s.runner.Owners {
		for _, kind := range owner.Notifications {
			if owner.Name == module && kind.Name == name {
				return kind
			}
		}
	}
	return app.NotificationKind{Name: name, English: fullName, Ukrainian: fullName}
}

// PageURL is the whole address of one of the tenant's pages.
func (s *Scope) PageURL(path string) string {
	return s.Record.URL + path
}
