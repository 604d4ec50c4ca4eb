// Package quota counts what a tenant and its users use, in the same transaction as
// the use, and holds it against a copy of what their plans allow.
package quota

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/quota/db"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

// The platform's own quotas. A seat is a user who is not blocked.
var (
	Seats = app.Quota{Name: "oselia.seats"}
	SMS   = app.Quota{Name: "oselia.sms", Per: app.Month}

	Platform = []app.Quota{Seats, app.Storage, SMS}
)

// warnAgainAfter keeps a count that hovers near its limit from warning each time.
const warnAgainAfter = 7 * 24 * time.Hour

// FullName is how plans name a quota of an app, or one of the platform's.
func FullName(appName string, q app.Quota) string {
	if name, own := strings.CutPrefix(q.Name, "oselia."); own {
		return name
	}
	return appName + "." + q.Name
}

// Window is the period that now is in. A count of things has no end.
func Window(per app.Period, now time.Time) (start time.Time, end *time.Time) {
	year, month, day := now.UTC().Date()
	switch per {
	case app.Day:
		start = time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
		return start, new(start.AddDate(0, 0, 1))
	case app.Month:
		start = time.Date(year, month, 1, 0, 0, 0, 0, time.UTC)
		return start, new(start.AddDate(0, 1, 0))
	}
	return time.Unix(0, 0), nil
}

// NearLimit reports whether 80% of a limit is used.
func NearLimit(used, limit int64) bool { return used >= limit-limit/5 }

// Counter is one holder's count of one quota.
type Counter struct {
	Holder uuid.UUID  `json:"holder"`
	Name   string     `json:"name"`
	Per    app.Period `json:"per,omitempty"`
}

// Move is a way to change a count.
type Move string

// The moves. Only Take can be refused.
const (
	Take    Move = "take"
	Release Move = "release"
	Report  Move = "report"
)

// Followup is what a move leaves for billing to do.
type Followup struct {
	Counter
	// Warn is set when the count has come near its limit.
	Warn bool
	// Collect is set when priced use has begun to gather.
	Collect bool
}

// Apply moves every counter by n, or none. A counter's row lock makes simultaneous
// takes queue, so they cannot pass the limit together.
func Apply(ctx context.Context, tx db.DBTX, move Move, n int64, now time.Time, counters ...Counter) (followups []Followup, err error) {
	if n < 0 {
		return nil, fmt.Errorf("quota: cannot %s the negative amount %d", move, n)
	} else if n == 0 {
		return nil, nil
	}
	if move == Release {
		n = -n
	}
	var moved []tally
	for _, c := range counters {
		t, err := c.add(ctx, tx, n, now)
		if err != nil {
			return nil, err
		}
		moved = append(moved, t)
		if refusal := t.refusal(); refusal != nil && move == Take {
			// The caller may carry on, and commit.
			for _, t := range moved {
				if _, err := t.add(ctx, tx, -n, now); err != nil {
					return nil, err
				}
			}
			return nil, refusal
		}
	}
	for _, t := range moved {
		followup, err := t.finish(ctx, tx, now)
		if err != nil {
			return nil, err
		}
		followups = append(followups, followup)
	}
	return followups, nil
}

// tally is a locked counter that has just moved by n.
type tally struct {
	Counter
	db.CountRow
	terms Terms
	n     int64
}

func (c Counter) add(ctx context.Context, tx db.DBTX, n int64, now time.Time) (t tally, err error) {
	t.Counter, t.n = c, n
	start, _ := Window(c.Per, now)
	t.CountRow, err = db.New(tx).Count(ctx, db.CountParams{Holder: c.Holder, Fallback: fallback(c.Holder), Name: c.Name, Period: start, N: n})
	if err == nil {
		t.terms, err = decode(t.Terms)
	}
	return t, err
}

// shutBy spares SMS, which people need in order to sign in and fetch their data.
func (c Counter) shutBy(terms Terms) bool { return terms.Restricted && c.Name != FullName("", SMS) }

func (t tally) refusal() error {
	if t.shutBy(t.terms) {
		return restricted(t.Holder)
	}
	if limit, limited := t.terms.Limits[t.Name]; limited && t.Used > limit {
		return refuse(t.Holder, fmt.Sprintf("This is more than your plan allows: its limit for %s is %d.", t.Name, limit), map[string]any{"quota": t.Name, "limit": limit, "used": t.Used - t.n})
	}
	return nil
}

func (t tally) finish(ctx context.Context, tx db.DBTX, now time.Time) (Followup, error) {
	followup := Followup{Counter: t.Counter}
	if t.Used < 0 {
		// No more can be given back than was taken.
		if _, err := t.add(ctx, tx, -t.Used, now); err != nil {
			return followup, err
		}
		t.n -= t.Used
	}
	note := db.NoteParams{Holder: t.Holder, Name: t.Name, Queued: t.Queued, WarnedAt: t.WarnedAt}
	if slices.Contains(t.terms.Priced, t.Name) {
		note.Unbilled, note.Queued, followup.Collect = t.n, true, !t.Queued
	}
	start, _ := Window(t.Per, now)
	limit, limited := t.terms.Limits[t.Name]
	recently := t.WarnedAt != nil && !t.WarnedAt.Before(start) && now.Sub(*t.WarnedAt) < warnAgainAfter
	if limited && t.n > 0 && NearLimit(t.Used, limit) && !NearLimit(t.Used-t.n, limit) && !recently {
		note.WarnedAt, followup.Warn = &now, true
	}
	if note.Unbilled == 0 && !followup.Warn && !followup.Collect {
		return followup, nil
	}
	return followup, db.New(tx).Note(ctx, note)
}

// Collect returns, once, the priced use that has gathered. What was released after
// it had been collected is set against the next use.
func (c Counter) Collect(ctx context.Context, tx db.DBTX) (int64, error) {
	unbilled, err := db.New(tx).LockUnbilled(ctx, db.LockUnbilledParams{Holder: c.Holder, Name: c.Name})
	if errors.Is(err, pgx.ErrNoRows) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	return max(unbilled, 0), db.New(tx).Collected(ctx, db.CollectedParams{Holder: c.Holder, Name: c.Name})
}

// Counts is what one holder has used.
type Counts []db.CountersRow

// CountsOf reads every counter of a holder.
func CountsOf(ctx context.Context, tx db.DBTX, holder uuid.UUID) (Counts, error) {
	return db.New(tx).Counters(ctx, holder)
}

// Used is a quota's count in the period that now is in.
func (counts Counts) Used(name string, per app.Period, now time.Time) int64 {
	start, _ := Window(per, now)
	for _, row := range counts {
		if row.Name == name && !row.Period.Before(start) {
			return row.Used
		}
	}
	return 0
}

// Left is the most that could be taken now, or app.Unlimited.
func (c Counter) Left(ctx context.Context, tx db.DBTX, now time.Time) (int64, error) {
	terms, err := TermsOf(ctx, tx, c.Holder)
	if err != nil || c.shutBy(terms) {
		return 0, err
	}
	limit, limited := terms.Limits[c.Name]
	if !limited {
		return app.Unlimited, nil
	}
	counts, err := CountsOf(ctx, tx, c.Holder)
	return max(0, limit-counts.Used(c.Name, c.Per, now)), err
}
