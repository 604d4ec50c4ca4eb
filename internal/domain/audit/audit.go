// Package audit records every change, and seals the record into a signed hash
// chain that shows an altered, missing or cut-off entry.
package audit

import (
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// Files holds the package's migrations and control migrations.
//
//go:embed migrations control
var Files embed.FS

const saltSize = 16

// Kinds of actor.
const (
	User = "user"
	// Client is an OAuth client that acts for itself.
	Client = "client"
	// Command is whoever runs the oselia command, or the program that embeds it.
	Command = "command"
	// Operator is one of the platform's people in a tenant's log, and TenantAdmin the reverse.
	Operator    = "operator"
	TenantAdmin = "tenant_admin"
	// System is a job.
	System    = "system"
	Anonymous = "anonymous"
)

// Actor is who made a change.
type Actor struct {
	Kind  string
	ID    uuid.UUID
	Name  string
	Email string
	Addr  string
}

// Change is what goes into the log.
type Change struct {
	Time       time.Time
	Actor      Actor
	App        string
	Action     string
	Object     uuid.UUID
	ObjectName string
	Changes    app.Changes
}

// Record writes an entry when s commits. It takes no lock: the chain is extended
// later, so writers never queue for it.
func Record(ctx context.Context, s *pg.Session, t *tenant.Tenant, c Change) error {
	changes := []byte("{}")
	if c.Changes != nil {
		var err error
		if changes, err = json.Marshal(c.Changes); err != nil {
			return fmt.Errorf("encode the changes of %s: %w", c.Action, err)
		}
	}
	d := db.OseliaAuditDetail{
		ActorSalt: secret.Random(saltSize), ActorName: c.Actor.Name, ActorEmail: c.Actor.Email,
		ActorSearch: app.Fold(c.Actor.Name + " " + c.Actor.Email), RemoteAddr: c.Actor.Addr,
		ObjectSalt: secret.Random(saltSize), ObjectName: c.ObjectName, ObjectSearch: app.Fold(c.ObjectName), Changes: string(changes),
	}
	e := db.OseliaAuditEntry{
		ID: app.NewID(), Time: c.Time.Truncate(time.Microsecond), App: c.App, Action: c.Action,
		ActorKind: c.Actor.Kind, ActorID: c.Actor.ID, ObjectID: c.Object,
		ActorCommitment: actorCommitment(d), ObjectCommitment: objectCommitment(d),
	}
	return db.New(s.AtCommit()).Record(ctx, db.RecordParams{
		ID: e.ID, Time: e.Time, App: e.App, Action: e.Action, ActorKind: e.ActorKind, ActorID: e.ActorID, ObjectID: e.ObjectID,
		ActorCommitment: e.ActorCommitment, ObjectCommitment: e.ObjectCommitment,
		ActorSalt: d.ActorSalt, ActorName: d.ActorName, ActorEmail: d.ActorEmail, ActorSearch: d.ActorSearch, RemoteAddr: d.RemoteAddr,
		ObjectSalt: d.ObjectSalt, ObjectName: d.ObjectName, ObjectSearch: d.ObjectSearch, Changes: d.Changes,
		Digest: t.Keys.Seal(digestPurpose(e.ID), entryDigest(e)),
	})
}

func digestPurpose(entry uuid.UUID) string { return "audit digest of " + entry.String() }
