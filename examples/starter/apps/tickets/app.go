// Package tickets is a small help desk: members open tickets, and managers close them.
package tickets

import (
	"context"
	"embed"

	"github.com/oselia-platform/oselia/app"
)

//go:embed migrations ui
var files embed.FS

var (
	// Admins can also give these to roles of their own.
	read    = app.Permission{Name: "read", From: app.Member}
	write   = app.Permission{Name: "write", From: app.Member}
	resolve = app.Permission{Name: "resolve", From: app.Manager}

	// Plans limit this as tickets.open.
	open = app.Quota{Name: "open"}

	// Open pages hear of each ticket that has changed.
	changes = app.Channel[app.ID]{Name: "changes", Need: read}

	escalate = app.Job[app.ID]{Name: "escalate"}
)

// New describes the app. It opens nothing and starts nothing.
func New() app.App {
	return app.App{
		Name:        "tickets",
		Title:       "Tickets",
		Migrations:  app.Dir(files, "migrations"),
		UI:          app.Dir(files, "ui"),
		Permissions: []app.Permission{read, write, resolve},
		Quotas:      []app.Quota{open},
		Channels:    []app.AnyChannel{changes},
		Workers:     []app.Worker{escalate.Work(markOverdue)},
		Routes: []app.Route{
			app.Post("/", write, openTicket).Named("open", "Open a ticket"),
			app.Get("/", read, listTickets).Named("list", "List the open tickets").SortedBy("-created_at"),
			app.Delete("/{id}", resolve, closeTicket).Named("close", "Close a ticket"),
		},
		Export: export,
		Erase:  erase,
		Demo:   demo,
	}
}

// demo gives each sample tenant a ticket.
func demo(ctx context.Context, team app.Team) error {
	return team.Member.Write(ctx, func(tx app.Tx) error {
		_, err := openTicket(ctx, tx, &struct{ Body draft }{draft{Subject: "The printer is out of toner"}})
		return err
	})
}
