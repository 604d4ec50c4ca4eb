package tutor

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/db"
	"github.com/oselia-platform/oselia/apps/tutor/internal/live"
	"github.com/oselia-platform/oselia/apps/tutor/internal/provider"
	"github.com/oselia-platform/oselia/apps/tutor/internal/teaching"
)

// connection ties one socket's lesson to its rows.
type connection struct {
	scope    app.Scope
	row      db.TutorSession
	brief    teaching.Brief
	history  []live.Turn
	grounded bool
	chain    *provider.Chain
	// unbilled is use that is not saved yet.
	unbilled provider.Usage
}

func (s *service) connect(ctx context.Context, scope app.Scope, in *struct {
	Ticket string `query:"ticket" required:"true" maxLength:"1000"`
}) (app.Socket, error) {
	ticket, err := readPass(scope, "ticket", in.Ticket)
	if err != nil {
		return app.Socket{}, err
	}
	c := &connection{scope: scope.For(ticket.User)}
	err = c.scope.Write(ctx, func(tx app.Tx) (err error) {
		c.row, err = db.New(tx).LockSession(ctx, ticket.Session)
		if errors.Is(err, pgx.ErrNoRows) || (err == nil && (c.row.Epoch != ticket.Epoch || c.row.Call != nil)) {
			return errBadTicket
		} else if err != nil {
			return err
		}
		c.row.Epoch++
		if err := s.load(ctx, tx, c); err != nil {
			return err
		}
		return saveSession(ctx, tx, c.row)
	})
	return app.Socket{Serve: func(ctx context.Context, conn app.Conn) { s.serve(ctx, conn, c) }}, err
}

func (s *service) load(ctx context.Context, tx app.Tx, c *connection) error {
	materials, err := db.New(tx).Materials(ctx, c.row.CompanionID)
	if c.grounded = len(materials) > 0; err == nil {
		c.history, err = transcript(ctx, tx, c.row.ID)
	}
	if err == nil {
		c.brief, err = briefFor(ctx, tx, c.row)
	}
	if err == nil {
		c.chain, _, err = s.chain(ctx, tx)
	}
	return err
}

func briefFor(ctx context.Context, tx app.Tx, row db.TutorSession) (teaching.Brief, error) {
	c := stored[snapshot](row.Companion)
	settings, err := loadSettings(ctx, tx)
	brief := teaching.Brief{
		Name: c.Name, Subject: c.Subject, Topic: c.Topic, Style: c.Style, Language: c.Language, Level: c.Level,
		AgeLevel: settings.AgeLevel, Limited: len(settings.Subjects) > 0,
	}
	if err != nil {
		return brief, err
	}
	last, err := db.New(tx).LastReview(ctx, db.LastReviewParams{UserID: tx.User(), CompanionID: row.CompanionID})
	if errors.Is(err, pgx.ErrNoRows) {
		return brief, nil
	}
	brief.Recap, brief.Hard = last.Recap, hardIn(last)
	return brief, err
}

func (s *service) serve(ctx context.Context, conn app.Conn, c *connection) {
	companion := stored[snapshot](c.row.Companion)
	seat := s.queues.Join(c.row.ID, capacities(c.chain))
	warming, stopWarming := context.WithCancel(ctx)
	defer stopWarming()
	over := live.Run(ctx, conn, live.Lesson{
		Chain: c.chain, Language: companion.Language, Voice: companion.Voice, Greeting: c.brief.Greeting(), History: c.history,
		Elapsed: time.Duration(c.row.ElapsedMs) * time.Millisecond, Duration: time.Duration(companion.Minutes) * time.Minute,
		Now: c.scope.Now, Seat: seat, Prompt: c.prompt, Save: c.save, Begun: func() { go c.warm(warming) },
	})
	seat.Leave()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 10*time.Second)
	defer cancel()
	if over == live.Dropped {
		return
	} else if over != live.Replaced {
		err := c.scope.Write(ctx, func(tx app.Tx) error {
			row, err := db.New(tx).LockSession(ctx, c.row.ID)
			if err != nil || row.Epoch != c.row.Epoch {
				return err
			}
			return finish(ctx, tx, row, over)
		})
		if err != nil && !errors.Is(err, pgx.ErrNoRows) { // the tending job will do it
			c.scope.Logger().WarnContext(ctx, "could not end a lesson", "error", err)
		}
	}
	_ = conn.Write(toJSON(map[string]any{"type": "ended", "reason": over}), false) // the learner may have gone
}

// warm has a model on this machine read the start of its prompt during the greeting.
func (c *connection) warm(ctx context.Context) {
	history, thinkers := c.history, c.chain.Thinkers
	if len(history) == 0 {
		history = []live.Turn{{Role: live.Tutor, Text: c.brief.Greeting()}}
	}
	if last := history[len(history)-1]; len(thinkers) > 0 && thinkers[0].Slow && last.Role == live.Tutor && last.Text != "" {
		_, _ = thinkers[0].Client.(provider.Thinker).Reply(ctx, c.brief.After(history, "."), 1, func(string) {}) // a real turn would show a fault
	}
}

func (c *connection) prompt(ctx context.Context, history []live.Turn) (_ []provider.Message, passages []live.Citation, err error) {
	if c.grounded && len(history) > 0 {
		passages, err = findPassages(ctx, c.scope, c.row.CompanionID, history[len(history)-1].Text)
	}
	return c.brief.Messages(history, passages), passages, err
}

func (c *connection) save(ctx context.Context, turns []live.Turn, elapsed time.Duration, goesOn bool) error {
	used := c.chain.TakeUsage()
	c.unbilled = provider.Usage{
		HeardMillis: c.unbilled.HeardMillis + used.HeardMillis, Tokens: c.unbilled.Tokens + used.Tokens,
		Characters: c.unbilled.Characters + used.Characters, Cost: c.unbilled.Cost + used.Cost,
	}
	var over error
	err := c.scope.Write(ctx, func(tx app.Tx) error {
		row, err := db.New(tx).LockSession(ctx, c.row.ID)
		if over = nil; errors.Is(err, pgx.ErrNoRows) {
			over = live.Ended
			return nil
		} else if err != nil {
			return err
		}
		row.HeardMs, row.Tokens = row.HeardMs+c.unbilled.HeardMillis, row.Tokens+c.unbilled.Tokens
		row.Characters, row.CostMicros = row.Characters+c.unbilled.Characters, row.CostMicros+c.unbilled.Cost
		row.ElapsedMs = max(row.ElapsedMs, elapsed.Milliseconds())
		if row.Epoch != c.row.Epoch {
			over = live.Replaced
		} else if over, err = pay(ctx, tx, &row, goesOn); err != nil {
			return err
		}
		if err := saveSession(ctx, tx, row); err != nil {
			return err
		}
		return addTurns(ctx, tx, row.ID, turns)
	})
	if err != nil {
		c.scope.Logger().WarnContext(ctx, "could not save a lesson", "error", err)
		return err
	}
	c.unbilled = provider.Usage{}
	return over
}

// pay takes each minute as it begins, and says why the lesson cannot go on if it cannot.
func pay(ctx context.Context, tx app.Tx, row *db.TutorSession, goesOn bool) (over, err error) {
	const minute = 60_000
	for paid := int64(row.PaidMinutes) * minute; paid < row.ElapsedMs || (paid == row.ElapsedMs && goesOn); paid += minute {
		people, err := tx.People(ctx, tx.User())
		if err != nil {
			return nil, err
		} else if !people[tx.User()].Active {
			return live.Ended, nil
		}
		if err := tx.Take(ctx, minuteQuota, 1); isOverPlan(err) {
			row.ElapsedMs = paid
			return live.NoMinutes, nil
		} else if err != nil {
			return nil, err
		}
		row.Status, row.PaidMinutes = active, row.PaidMinutes+1
	}
	return nil, nil
}

func isOverPlan(err error) bool {
	refusal, ok := errors.AsType[*app.Error](err)
	return ok && refusal.Status == http.StatusPaymentRequired
}
