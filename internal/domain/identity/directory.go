package identity

import (
	"cmp"
	"context"
	"errors"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// The directory, in the control schema, says which tenants may know an email. It
// holds only a short hash, and each tenant is asked before it is named.

const (
	authModule      = "auth"
	maxWorkspaces   = 50
	workspacesAsked = "request for workspaces"
)

var (
	indexJob      = app.Job[uuid.UUID]{Name: "index_email"}
	workspacesJob = app.Job[workspacesTask]{Name: "mail_workspaces"}
)

func emailKey(email string) []byte { return secret.Hash(email)[:8] }

// noteEmail is for whatever adds or removes a user, or changes their email.
func noteEmail(tx *txn.Tx, user uuid.UUID) { tx.EnqueueFor(authModule, indexJob.With(user)) }

func (s *Service) indexEmail(ctx context.Context, scope app.Scope, id uuid.UUID) error {
	var user db.OseliaUser
	err := scope.Read(ctx, func(tx app.Tx) (err error) {
		user, err = db.New(tx).UserByID(ctx, id)
		return err
	})
	control := db.New(s.Runner.Registry.Cluster.Control)
	switch {
	case err != nil && !errors.Is(err, pgx.ErrNoRows):
		return err
	case user.Email == "":
		return control.Unlist(ctx, db.UnlistParams{Tenant: scope.Tenant().ID, Person: id})
	}
	return control.List(ctx, db.ListParams{Tenant: scope.Tenant().ID, Person: id, EmailKey: emailKey(user.Email)})
}

type workspacesRequest struct {
	Email    string `json:"email" maxLength:"300" example:"name@example.com"`
	Language string `json:"language,omitempty" enum:"en,uk"`
}

type workspacesTask struct {
	Sealed   []byte `json:"sealed"`
	Language string `json:"language"`
}

// findWorkspaces answers alike for every email. The lookup is left to a job, so that
// its time tells nothing either.
func (s *Service) findWorkspaces(ctx context.Context, public app.Tx, in *struct{ Body workspacesRequest }) (_ app.None, err error) {
	tx, email := txn.Of(public), normalEmail(in.Body.Email)
	if !tx.Record.IsPlatform() {
		return app.None{}, app.Forbidden("base_host_only", "Ask at the base host.")
	}
	if err := checkEmail(email); err != nil {
		return app.None{}, err
	}
	v := &visit{Service: s, flow: &flow{}, scope: &tx.Scope}
	if v.rules, err = s.rulesOf(ctx, tx); err != nil {
		return app.None{}, err
	}
	tx.Enqueue(workspacesJob.With(workspacesTask{tx.Record.Keys.Seal(workspacesAsked, []byte(email)), cmp.Or(in.Body.Language, "en")}))
	_, err = v.sendLimits(ctx, email, uuid.Nil).count(ctx, tx)
	return app.None{}, err
}

func (s *Service) mailWorkspaces(ctx context.Context, scope app.Scope, task workspacesTask) error {
	email, err := txn.ScopeOf(scope).Record.Keys.Open(workspacesAsked, task.Sealed)
	if err != nil {
		return app.GiveUp(err)
	}
	listed, err := db.New(s.Runner.Registry.Cluster.Control).Listed(ctx, db.ListedParams{EmailKey: emailKey(string(email)), Limit: maxWorkspaces})
	if err != nil {
		return err
	}
	text := message.Text{
		Subject: phrase{"Your workspaces", "Ваші робочі простори"}.in(task.Language),
		Lines:   []string{phrase{"This email can sign in to:", "З цією адресою можна ввійти до:"}.in(task.Language)},
	}
	for _, id := range listed {
		if t := s.workspaceOf(ctx, id, string(email)); t != nil {
			text.Lines = append(text.Lines, t.Name+": "+t.URL)
		}
	}
	if len(text.Lines) == 1 {
		return nil
	}
	return txn.ScopeOf(scope).Update(ctx, func(tx *txn.Tx) error {
		_, err := s.Messages.Send(ctx, tx, message.Message{Channel: message.Mail, Purpose: "notice", To: string(email), Language: task.Language, Text: text})
		return err
	})
}

// workspaceOf returns the tenant if the email can sign in there now. One that cannot
// be reached is left out, so that it holds up no other.
func (s *Service) workspaceOf(ctx context.Context, id uuid.UUID, email string) *tenant.Tenant {
	t, err := s.Runner.Registry.ByID(ctx, id)
	if err != nil || t.Serving() != nil {
		return nil
	}
	var user db.OseliaUser
	err = s.read(ctx, t, func(queries *db.Queries) (err error) {
		user, err = queries.UserByEmail(ctx, email)
		return err
	})
	if err != nil || user.Status != statusActive {
		return nil
	}
	return t
}
