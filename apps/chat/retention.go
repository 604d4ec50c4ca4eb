package chat

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

const (
	sweepEvery = time.Hour
	// One job removes this many messages at most, so that it holds their room only briefly.
	messagesPerJob = 500
	roomsPerJob    = 200
)

// Settings is what an admin decides for the whole of chat.
type Settings struct {
	RetentionDays int32 `json:"retention_days" minimum:"0" maximum:"36500" doc:"Messages and their files are deleted at this age. Zero keeps them."`
}

func getSettings(ctx context.Context, tx app.Tx, _ *app.None) (Settings, error) {
	days, err := db.New(tx).Retention(ctx)
	return Settings{days}, err
}

func putSettings(ctx context.Context, tx app.Tx, in *struct{ Body Settings }) (Settings, error) {
	before, err := getSettings(ctx, tx, nil)
	if err != nil || before == in.Body {
		return before, err
	}
	if err := db.New(tx).SetRetention(ctx, in.Body.RetentionDays); err != nil {
		return before, err
	}
	tx.Audit("chat_settings.updated", tx.Tenant().ID, tx.Tenant().Name, app.Diff(before, in.Body))
	return in.Body, startSweep(ctx, tx)
}

// sweepStep is one job of a chain, which goes round the rooms for as long as any has a limit.
type sweepStep struct {
	Chain app.ID `json:"chain"`
	After app.ID `json:"after"`
}

var sweepJob = app.Job[sweepStep]{Name: "sweep"}

// startSweep also ends the chain before it.
func startSweep(ctx context.Context, tx app.Tx) error {
	chain := app.NewID()
	tx.Enqueue(sweepJob.With(sweepStep{Chain: chain}))
	return db.New(tx).StartSweep(ctx, &chain)
}

func (s *service) sweep(ctx context.Context, tx app.Tx, step sweepStep) error {
	q := db.New(tx)
	settings, err := q.SweepSettings(ctx)
	if err != nil || !is(settings.SweepID, step.Chain) {
		return err
	}
	rooms, err := q.RoomsToSweep(ctx, db.RoomsToSweepParams{WorkspaceDays: settings.RetentionDays, After: step.After, FetchRows: roomsPerJob})
	if err != nil || (len(rooms) == 0 && step.After == app.ID{}) {
		return err
	}
	for _, room := range rooms {
		cutoff := tx.Now().AddDate(0, 0, -int(room.Days))
		oldest, err := q.Oldest(ctx, db.OldestParams{RoomID: room.ID, FetchRows: 1})
		if err != nil {
			return err
		}
		if len(oldest) > 0 && oldest[0].CreatedAt.Before(cutoff) {
			tx.Enqueue(sweepJob.With(step)) // it starts with this room again
			return s.expire(ctx, tx, room.ID, cutoff)
		}
		step.After = room.ID
	}
	if len(rooms) == roomsPerJob {
		tx.Enqueue(sweepJob.With(step))
	} else {
		tx.Enqueue(sweepJob.With(sweepStep{Chain: step.Chain}).After(sweepEvery))
	}
	return nil
}

func (s *service) expire(ctx context.Context, tx app.Tx, room app.ID, cutoff time.Time) error {
	r, err := s.lockAny(ctx, tx, room)
	if err != nil {
		return err
	}
	if _, err := r.dropBefore(ctx, cutoff); err != nil {
		return err
	}
	return r.reset(ctx)
}

// dropBefore removes the oldest of the messages from before a time, and says whether there were any.
func (r *locked) dropBefore(ctx context.Context, cutoff time.Time) (bool, error) {
	rows, err := r.q.Oldest(ctx, db.OldestParams{RoomID: r.ID, FetchRows: messagesPerJob})
	rows = slices.DeleteFunc(rows, func(row db.ChatMessage) bool { return !row.CreatedAt.Before(cutoff) })
	if err != nil || len(rows) == 0 {
		return false, err
	}
	if err := r.blank(ctx, rows...); err != nil {
		return false, err
	}
	return true, r.q.DropMessages(ctx, db.DropMessagesParams{RoomID: r.ID, Ids: idsOf(rows), Last: rows[len(rows)-1].Seq})
}

var emptyJob = app.Job[app.ID]{Name: "empty_room"}

// emptyRoom finishes the deletion of a room.
func (s *service) emptyRoom(ctx context.Context, tx app.Tx, id app.ID) error {
	r, err := s.lockAny(ctx, tx, id)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	} else if err != nil {
		return err
	}
	if more, err := r.dropBefore(ctx, tx.Now().AddDate(100, 0, 0)); more || err != nil {
		tx.Enqueue(emptyJob.With(id))
		return err
	}
	if err := r.scheduleLog(ctx); err != nil {
		return err
	}
	return r.q.DeleteRoom(ctx, id)
}
