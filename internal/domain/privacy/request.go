package privacy

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/privacy/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

const (
	// grace leaves the job's retries room within the 30 days.
	grace           = 14 * 24 * time.Hour
	minRetainedWait = time.Hour
	maxMailed       = 50
)

var (
	dueJob       = app.Job[uuid.UUID]{Name: "erase_when_due"}
	erasureAsked = app.NotificationKind{
		Name: "erasure_asked", English: "{person} has asked for their data to be erased on {date}", Ukrainian: "{person} просить стерти свої дані {date}",
	}
)

// erasureOf is a topic that no other module has.
func erasureOf(user uuid.UUID) app.Topic { return app.Topic{uuid.NewSHA1(user, []byte("erasure"))} }

// Erasure is a person's own view of being erased.
type Erasure struct {
	DueAt *time.Time   `json:"due_at" doc:"Null unless you have asked."`
	Kept  []app.Record `json:"kept" doc:"What the workspace's retention rule keeps, and for how long."`
}

func (s *Service) getErasure(ctx context.Context, scope app.Scope, _ *app.None) (e Erasure, err error) {
	if e.Kept, err = s.retained(ctx, txn.ScopeOf(scope), scope.User()); err != nil {
		return e, err
	}
	err = scope.Read(ctx, func(tx app.Tx) error {
		due, err := db.New(tx).Due(ctx, tx.User())
		if errors.Is(err, pgx.ErrNoRows) {
			return nil
		}
		e.DueAt = &due
		return err
	})
	return e, err
}

func (s *Service) askErasure(ctx context.Context, scope app.Scope, _ *app.None) (Erasure, error) {
	kept, err := s.retained(ctx, txn.ScopeOf(scope), scope.User())
	if err != nil {
		return Erasure{}, err
	}
	err = txn.ScopeOf(scope).Update(ctx, func(tx *txn.Tx) error {
		if err := s.Identity.RequireFresh(ctx, tx); err != nil {
			return err
		}
		user, err := identity.MayLeave(ctx, tx, tx.User())
		if err != nil {
			return err
		}
		due := tx.Now().Add(grace)
		if added, err := db.New(tx).Ask(ctx, db.AskParams{UserID: user.ID, AskedAt: tx.Now(), DueAt: due}); added == 0 || err != nil {
			return err
		}
		tx.Audit("user.erasure_asked", user.ID, user.Name, app.Changes{"due_at": {To: due}})
		tx.Enqueue(dueJob.With(user.ID).After(grace))
		tx.Notify(app.Notification{
			Kind: erasureAsked, Holding: erase, Person: user.ID, Args: map[string]string{"date": due.Format(time.DateOnly)},
			Link: "/admin/people/" + user.ID.String(), About: erasureOf(user.ID),
		})
		if user.Email == "" {
			return nil
		}
		_, err = s.Identity.Messages.Send(ctx, tx, message.Message{
			Channel: message.Mail, Purpose: "notice", User: user.ID, To: user.Email, Language: user.Language, Text: askedText(tx, user.Language, due, kept),
		})
		return err
	})
	if err != nil {
		return Erasure{}, err
	}
	return s.getErasure(ctx, scope, nil)
}

func askedText(tx *txn.Tx, language string, due time.Time, kept []app.Record) message.Text {
	words := [...]string{
		"Your data at %s is to be erased", "Your account and your personal data will be erased on %s. Until then you can sign in and call it off.",
		"Keep my account", "The workspace's retention rule keeps these for longer:", "%s, until %s", "…and %d more, listed on your account page.",
	}
	if language == "uk" {
		words = [...]string{
			"Ваші дані в %s буде стерто", "Ваш обліковий запис і особисті дані буде стерто %s. Доти ви можете ввійти й скасувати це.",
			"Зберегти обліковий запис", "За правилом зберігання робочого простору довше зберігатимуться:", "%s, до %s", "…і ще %d, перелік — на сторінці облікового запису.",
		}
	}
	text := message.Text{
		Subject: fmt.Sprintf(words[0], tx.Record.Name), Lines: []string{fmt.Sprintf(words[1], due.Format(time.DateOnly))},
		Button: words[2], Link: tx.Record.URL + "/account",
	}
	if len(kept) > 0 {
		text.Lines = append(text.Lines, words[3])
	}
	for _, record := range kept[:min(len(kept), maxMailed)] {
		text.Lines = append(text.Lines, fmt.Sprintf(words[4], record.Name, record.Until.Format(time.DateOnly)))
	}
	if len(kept) > maxMailed {
		text.Lines = append(text.Lines, fmt.Sprintf(words[5], len(kept)-maxMailed))
	}
	return text
}

func callOff(ctx context.Context, tx app.Tx, _ *app.None) (app.None, error) {
	removed, err := db.New(tx).CallOff(ctx, tx.User())
	if removed > 0 {
		tx.Audit("user.erasure_called_off", tx.User(), txn.Of(tx).Caller.Name, nil)
		tx.Retract(erasureOf(tx.User()))
	}
	return app.None{}, err
}

// eraseWhenDue finds nothing to do for a request that was called off, or made again since.
func (s *Service) eraseWhenDue(ctx context.Context, scope app.Scope, id uuid.UUID) error {
	var due int64
	err := txn.ScopeOf(scope).Update(ctx, func(tx *txn.Tx) (err error) {
		if due, err = db.New(tx).Begin(ctx, db.BeginParams{UserID: id, Now: tx.Now()}); due == 0 || err != nil {
			return err
		}
		// Their right does not wait on whether the other admins have left since.
		return identity.Dismiss(ctx, tx, id)
	})
	if due == 0 || err != nil {
		return err
	}
	return s.eraseBlocked(ctx, txn.ScopeOf(scope), id)
}

// Request is someone's wish to be erased.
type Request struct {
	UserID  uuid.UUID `json:"user_id"`
	AskedAt time.Time `json:"asked_at"`
	DueAt   time.Time `json:"due_at"`
}

func listErasures(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (app.List[Request], error) {
	after, err := app.After[uuid.UUID](in.Paging)
	if err != nil {
		return app.List[Request]{}, err
	}
	params := db.AskedParams{FetchRows: in.Fetch()}
	if after != nil {
		params.After = *after
	}
	rows, err := db.New(tx).Asked(ctx, params)
	if err != nil {
		return app.List[Request]{}, err
	}
	return app.Page(in.Paging, rows, func(row db.AskedRow) uuid.UUID { return row.UserID }, func(row db.AskedRow) Request { return Request(row) })
}
