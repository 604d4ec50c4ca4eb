// Package app is the contract between Oselia and the apps that run on it.
//
// An app is a value that describes itself: its tables, permissions, routes,
// jobs and pages. The platform supplies tenants, sign-in, audit and the rest.
// Apps are trusted, compiled-in code: the guards here catch mistakes, and are
// not a sandbox. docs/apps.md walks through a whole app.
//
// Structs may gain fields in any release, so name those that you set. Interfaces, other
// than Queries, may gain methods: only the platform can implement them.
package app

import (
	"context"
	"io"
	"io/fs"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/sealed"
)

// App describes one app. Name scopes everything else: the routes under
// /api/v1/<name>, the pages under /<name>, the <name>_ table prefix, and the
// names of permissions, quotas, jobs and channels.
type App struct {
	// Name is 2 to 20 lowercase letters and digits, starting with a letter.
	Name string
	// Title heads the app's section of the API reference. Empty means Name.
	Title string

	// Migrations holds SQL files numbered from 1, such as 001_notes.sql. They
	// run on every isolation tier; the platform adds row-level security.
	Migrations fs.FS
	// UI holds the sources of the app's pages, with main.tsx at its root.
	UI fs.FS

	// Whatever a route, a plan or a Tx names must be listed here.
	Permissions []Permission
	Quotas      []Quota
	Features    []Feature
	Channels    []AnyChannel
	Routes      []Route
	Workers     []Worker

	Notifications []NotificationKind
	Settings      []Setting
	Commands      []Command

	// Origins lets pages load scripts from and connect to other sites. A key is the start
	// of a path under the app's own, such as "/call/", and its value lists sources as a
	// content security policy does. It holds for a page that is loaded at that path.
	Origins map[string][]string

	// Run works beside each server until ctx ends, for example to supervise a process.
	Run func(ctx context.Context, node Node)
	// Health reports what keeps the app from working on this node, such as a provider that is
	// down. It is asked every 30 seconds, and must heed ctx.
	Health func(ctx context.Context) error

	Importers []Importer
	// Claim gives tx.User() all that an import has put under a placeholder's name.
	Claim func(ctx context.Context, tx Tx, placeholder ID) error

	// Export writes what the app holds about tx.User(). Required with Migrations.
	Export func(ctx context.Context, tx Tx, out Archive) error
	// Erase removes what the app holds about tx.User(), and may be run again.
	// Required with Migrations.
	Erase func(ctx context.Context, tx Tx) error

	// Retained lists what Erase must keep of tx.User() for now, by a rule or a law. The
	// person is shown it, and Erase is run again when the first of it may go.
	Retained func(ctx context.Context, tx Tx) ([]Record, error)

	// Purge removes what the app keeps of a tenant outside its tables, such as a folder.
	// It runs on one node, before the tenant's rows go for good, and may be run again.
	Purge func(ctx context.Context, node Node, tenant Tenant) error

	// Demo fills a new demo tenant with sample data.
	Demo func(ctx context.Context, team Team) error
}

// Record is something that outlasts a person's erasure.
type Record struct {
	// Name says what it is, to that person.
	Name  string    `json:"name"`
	Until time.Time `json:"until"`
}

// Archive receives one person's data from App.Export.
type Archive interface {
	sealed.Interface

	// JSON adds a file that holds v.
	JSON(name string, v any) error
	// File adds a file with the content of r.
	File(name string, r io.Reader) error
}

// Team is a demo tenant's accounts, one for each built-in role.
type Team struct {
	_ [0]func() // not comparable, so that it may gain any field

	Admin, Manager, Member Scope
}

// ID identifies a row, a user or a tenant.
type ID = uuid.UUID

// NewID returns a UUIDv7, so that ids sort by the time of their creation.
func NewID() ID { return uuid.Must(uuid.NewV7()) }

// Dir returns the folder dir of files, for App.Migrations and App.UI. It
// panics if dir is not a valid path.
func Dir(files fs.FS, dir string) fs.FS {
	sub, err := fs.Sub(files, dir)
	if err != nil {
		panic(err)
	}
	return sub
}
