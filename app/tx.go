package app

import (
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/oselia-platform/oselia/internal/sealed"
)

// Context says for whom code is running. It is part of Tx and of Scope.
type Context interface {
	sealed.Interface

	// Tenant is the one whose data the code sees.
	Tenant() Tenant
	// User is the caller. In a job it is the user who enqueued it, in Export and
	// Erase the person concerned, and on a Public route the zero ID.
	User() ID
	// Can reports whether the caller holds p. Jobs hold every permission.
	Can(p Permission) bool
	// Now is the platform's clock, which tests can move.
	Now() time.Time
	// Online lists the users who have a realtime connection to any node.
	Online() []ID
	// Logger writes to the operator's log, naming the tenant and the app.
	Logger() *slog.Logger

	// Seal encrypts a secret with the tenant's key. It opens only in this app, for the
	// same purpose, and goes on doing so after a move or a rotation of keys.
	Seal(purpose string, secret []byte) []byte
	// Unseal undoes Seal.
	Unseal(purpose string, sealed []byte) ([]byte, error)
	// Outbound is the client for addresses that a tenant has typed. It refuses private
	// ones unless the operator allows them. A call may take 15 seconds; for a longer
	// one, use a copy with another Timeout.
	Outbound() *http.Client
	// RouteURL is where outsiders reach one of this app's routes, such as a webhook's.
	RouteURL(path string) string
	// SocketURL is where the caller of the request in ctx reaches a route with a Socket.
	// Only a route's handler may call it.
	SocketURL(ctx context.Context, path string, query url.Values) string
	// DecodeText reads a text file in whichever encoding it was saved.
	DecodeText(file []byte) (string, error)
}

// Queries is what sqlc calls DBTX.
type Queries interface {
	Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error)
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
}

// Tx is one tenant's storage for the length of one handler. It fits sqlc's
// DBTX. Queries see only that tenant's rows, and tenant_id fills itself in.
//
// Rows, quota use, audit entries, jobs and events commit together when the
// handler returns nil. The platform may run a handler again, after a deadlock
// or while a tenant moves, so a handler must have no effect outside its Tx.
//
// In a GET route the Tx is read-only, and each query has its own snapshot.
// A Tx is not safe for concurrent use.
type Tx interface {
	Context
	Queries

	// Pipelined is the same storage, but its Exec saves a round trip: the statement travels with
	// the next query, or else with the commit. So it has no command tag, its failure becomes that
	// of the next, and its arguments must not change meanwhile. Statements still run in order.
	Pipelined() Queries

	// Audit records that the caller did action, such as "note.created", to an
	// object with the given name. Changes may be nil, and must hold no secret.
	Audit(action string, object ID, name string, changes Changes)
	// Enqueue schedules a job.
	Enqueue(task Task)
	// Publish sends an event once the Tx has committed.
	Publish(event Event)
	// Signal is Publish for what is of no use later, such as "is typing". It is
	// cheaper, and lost if the node dies.
	Signal(event Event)
	// Revoke asks Channel.Allow again for everyone who listens to key. Those whom it
	// refuses get nothing more within a second of the commit.
	Revoke(key ID)

	// Notify tells people of something.
	Notify(n Notification)
	// Dismiss marks the caller's notifications within a topic as read.
	Dismiss(topic Topic)
	// Retract removes the notifications within a topic: those of the given users or,
	// with none, everyone's.
	Retract(topic Topic, users ...ID)
	// Requote follows an edit of what the notifications within a topic quote.
	Requote(topic Topic, before, after string)

	// Take counts n more against a quota, or fails with a 402 Error.
	Take(ctx context.Context, quota Quota, n int64) error
	// Release gives n back to a quota.
	Release(ctx context.Context, quota Quota, n int64) error
	// Report counts n that have been used already, even past the limit.
	Report(ctx context.Context, quota Quota, n int64) error
	// Left is the most that Take would allow now, or Unlimited.
	Left(ctx context.Context, quota Quota) (int64, error)
	// Has reports whether the plans in force include a feature.
	Has(ctx context.Context, feature Feature) (bool, error)

	// SaveFile stores a file, and takes its size from the caller's Storage quota.
	SaveFile(ctx context.Context, name string, content []byte) (File, error)
	// Files looks this app's files up. Other ids are left out.
	Files(ctx context.Context, ids ...ID) (map[ID]File, error)
	// FilePart returns the nth part of a file. File.Reader and File.Download call it.
	FilePart(ctx context.Context, id ID, n int) ([]byte, error)
	// DeleteFiles removes files, and gives their size back to their uploaders.
	DeleteFiles(ctx context.Context, ids ...ID) error

	// Index makes texts searchable once the Tx has committed, in place of any with the same ids.
	Index(documents ...Document)
	// Unindex undoes Index.
	Unindex(ids ...ID)
	// Search returns the ids of this app's documents that match.
	Search(ctx context.Context, query SearchQuery) ([]ID, error)

	// People looks users up. Ids that are not users of this tenant are left out.
	People(ctx context.Context, ids ...ID) (map[ID]Person, error)
	// Groups lists the tenant's groups by name.
	Groups(ctx context.Context) ([]Group, error)
	// GroupMembers lists the users in a group.
	GroupMembers(ctx context.Context, group ID) ([]ID, error)
}

// Scope opens short transactions for code that also does slow work, which must
// not hold one open. As with a handler, fn may be run more than once.
type Scope interface {
	Context

	// Read runs fn in a read-only Tx.
	Read(ctx context.Context, fn func(Tx) error) error
	// Write runs fn in a Tx, which commits if fn returns nil.
	Write(ctx context.Context, fn func(Tx) error) error
	// For returns a scope whose User is another, once the app has itself made sure of
	// them, as by a ticket. Can and the audit log still go by the caller.
	For(user ID) Scope
}

// Tenant is the organisation that code is running for.
type Tenant struct {
	_ [0]func() // not comparable, so that it may gain any field

	ID   ID
	Slug string
	Name string
}

// Person is what apps may know of a user. Store the ID alone, so that a change
// of name or an erasure reaches every app.
type Person struct {
	_ [0]func() // not comparable, so that it may gain any field

	ID   ID
	Name string
	// Active is false for a blocked user.
	Active bool
}

// Group is a set of users that the tenant's admins keep.
type Group struct {
	_ [0]func() // not comparable, so that it may gain any field

	ID   ID
	Name string
	// Joined is whether tx.User() is in it.
	Joined bool
}
