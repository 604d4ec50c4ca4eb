package message

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/message/db"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/plain"
)

const (
	statusSent    = "sent"
	statusFailed  = "failed"
	statusRefused = "refused"
	statusExpired = "expired"

	// A round through every gateway fits in a job's minute, and so in the claim.
	attemptTimeout = 10 * time.Second
	claimLength    = 70 * time.Second
)

// pauses come between the rounds. After the last round a message has failed.
var pauses = []time.Duration{10 * time.Second, 30 * time.Second, 2 * time.Minute, 5 * time.Minute, 30 * time.Minute, 2 * time.Hour, 6 * time.Hour}

var deliverJob = app.Job[uuid.UUID]{Name: "deliver"}

// parcel is a claimed message, with all that is needed to send it outside a transaction.
type parcel struct {
	Message
	id       uuid.UUID
	brand    settings.Brand
	round    int
	carriers []carrier
}

// outcome is the result of a round.
type outcome struct {
	attempts []db.AddAttemptParams
	// by is the carrier that took the message, if one did.
	by *carrier
	// hopeful is whether some failure may pass.
	hopeful bool
}

func (s *Service) deliverQueued(ctx context.Context, scope app.Scope, id uuid.UUID) error {
	return s.deliver(ctx, txn.ScopeOf(scope), id, nil, pauses)
}

// deliver makes one round through the given carriers or, for nil, the tenant's own.
func (s *Service) deliver(ctx context.Context, scope *txn.Scope, id uuid.UUID, carriers []carrier, pauses []time.Duration) error {
	var claimed *parcel
	err := scope.Update(ctx, func(tx *txn.Tx) (err error) {
		claimed, err = s.claim(ctx, tx, id, carriers)
		return err
	})
	if err != nil || claimed == nil {
		return err
	}
	result := claimed.tryEach(ctx, scope.Now)
	// The round is recorded even if ctx has ended, lest the message go twice.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), attemptTimeout)
	defer cancel()
	return scope.Update(ctx, func(tx *txn.Tx) error { return claimed.record(ctx, tx, result, pauses) })
}

// claim returns nil if the message is not to be sent now.
func (s *Service) claim(ctx context.Context, tx *txn.Tx, id uuid.UUID, carriers []carrier) (*parcel, error) {
	row, err := db.New(tx).LockQueued(ctx, id)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		return nil, nil
	case err != nil:
		return nil, err
	case row.Recipient == "":
		return nil, db.New(tx.AtCommit()).DeleteMessage(ctx, id)
	case row.ClaimedUntil != nil && row.ClaimedUntil.After(tx.Now()):
		// Whoever has it may have died.
		tx.Enqueue(deliverJob.With(id).After(row.ClaimedUntil.Sub(tx.Now())))
		return nil, nil
	case !row.DeliverBy.After(tx.Now()):
		return nil, finish(ctx, tx, id, statusExpired, "")
	}

	if carriers == nil {
		if carriers, err = s.carriers(ctx, tx, Channel(row.Channel)); err != nil {
			return nil, err
		}
	}
	if len(carriers) == 0 {
		return nil, finish(ctx, tx, id, statusRefused, errNoGateway.Code)
	}
	if row.Rounds == 0 {
		row.CountedAt, err = s.admit(ctx, tx, row)
	}
	if refusal, ok := errors.AsType[*app.Error](err); ok {
		return nil, finish(ctx, tx, id, statusRefused, refusal.Code)
	} else if err != nil {
		return nil, err
	}
	p := &parcel{id: id, round: int(row.Rounds), carriers: carriers}
	if p.brand, err = s.Brand(ctx, tx); err != nil {
		return nil, err
	} else if p.brand.Logo != "" {
		p.brand.Logo = tx.PageURL(p.brand.Logo)
	}
	opened, err := unseal[body](tx, "message", id, row.Body)
	if err != nil {
		return nil, txn.CommitThen(errors.Join(app.GiveUp(err), finish(ctx, tx, id, statusFailed, "")))
	}
	p.Message = Message{Channel(row.Channel), row.Purpose, row.UserID, row.Recipient, opened.Language, opened.Text, row.DeliverBy}
	return p, db.New(tx.AtCommit()).Claim(ctx, db.ClaimParams{ID: id, ClaimedUntil: new(tx.Now().Add(claimLength)), CountedAt: row.CountedAt})
}

func finish(ctx context.Context, tx *txn.Tx, id uuid.UUID, status, reason string) error {
	return db.New(tx.AtCommit()).Finish(ctx, db.FinishParams{ID: id, Status: status, Reason: reason})
}

func (p *parcel) tryEach(ctx context.Context, now func() time.Time) (result outcome) {
	for _, c := range p.carriers {
		left := p.Expires.Sub(now())
		if left <= 0 {
			result.hopeful = true // the next claim calls it expired
			break
		}
		attempt := db.AddAttemptParams{MessageID: p.id, ID: app.NewID(), Gateway: c.id, GatewayName: c.name, MadeAt: now()}
		limited, cancel := context.WithTimeout(ctx, min(attemptTimeout, left))
		started := time.Now()
		err := c.send(limited, p, left)
		cancel()
		attempt.TookMs = time.Since(started).Milliseconds()
		if err == nil {
			result.attempts, result.by = append(result.attempts, attempt), &c
			break
		}
		attempt.Error = redact(err.Error(), append(p.Text.secrets(), c.secret))
		result.attempts, result.hopeful = append(result.attempts, attempt), result.hopeful || !isPermanent(err)
	}
	return result
}

func isPermanent(err error) bool {
	var failure interface{ Permanent() bool }
	return errors.As(err, &failure) && failure.Permanent()
}

func (t Text) secrets() []string {
	return []string{t.Link, t.Link[strings.LastIndexAny(t.Link, "#=/")+1:], t.Code}
}

// redact makes an error fit for the log, although a server may have quoted its request.
func redact(text string, secrets []string) string {
	for _, secret := range secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "…")
		}
	}
	return plain.Clip(text, 300)
}

func (p *parcel) record(ctx context.Context, tx *txn.Tx, result outcome, pauses []time.Duration) error {
	if _, err := db.New(tx).LockQueued(ctx, p.id); errors.Is(err, pgx.ErrNoRows) {
		return nil // its reader has been erased meanwhile
	} else if err != nil {
		return err
	}
	queries := db.New(tx.AtCommit())
	for _, attempt := range result.attempts {
		if err := queries.AddAttempt(ctx, attempt); err != nil {
			return err
		}
	}
	switch {
	case result.by != nil && result.by.local:
		return errors.Join(queries.AddToInbox(ctx, db.AddToInboxParams{ID: p.id, ExpiresAt: tx.Now().Add(inboxKeeps)}), finish(ctx, tx, p.id, statusSent, ""))
	case result.by != nil:
		return finish(ctx, tx, p.id, statusSent, "")
	case !result.hopeful || p.round >= len(pauses):
		return finish(ctx, tx, p.id, statusFailed, "")
	}
	tx.Enqueue(deliverJob.With(p.id).After(min(pauses[p.round], p.Expires.Sub(tx.Now()))))
	return queries.Unclaim(ctx, p.id)
}
