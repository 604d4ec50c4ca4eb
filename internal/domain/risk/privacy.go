package risk

import (
	"context"
	"errors"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

func export(ctx context.Context, tx app.Tx, out app.Archive) error {
	queries, history := db.New(tx), []Decision{}
	for page, more := (db.DecisionsOfUserParams{UserID: tx.User(), Before: uuid.Max, FetchRows: replayBatch}), true; more; {
		batch, err := toDecisions(queries.DecisionsOfUser(ctx, page))
		if err != nil {
			return err
		}
		if history, more = append(history, batch...), len(batch) == replayBatch; more {
			page.Before = batch[len(batch)-1].ID
		}
	}
	profile, profileErr := profileOf(ctx, tx, tx.User())
	incidents, incidentsErr := queries.IncidentsOf(ctx, tx.User())
	attempts, attemptsErr := queries.AttemptsOf(ctx, tx.User())
	watched, watchErr := queries.WatchOf(ctx, tx.User())
	if err := errors.Join(profileErr, incidentsErr, attemptsErr, watchErr); err != nil {
		return err
	}
	type object = map[string]any
	flags := object{"incidents": []object{}, "last_hour": []object{}}
	for _, i := range incidents {
		flags["incidents"] = append(flags["incidents"].([]object), object{"kind": i.Kind, "status": i.Status, "created_at": i.CreatedAt})
	}
	for _, a := range attempts {
		flags["last_hour"] = append(flags["last_hour"].([]object), object{"time": a.ExpiresAt.Add(-score.FailureWindow), "address": a.Address, "passed": a.Passed})
	}
	for _, until := range watched {
		flags["watched_until"] = until
	}
	return errors.Join(out.JSON("sign-in-history.json", history), out.JSON("profile.json", profile), out.JSON("flags.json", flags))
}

// erase also takes the person's sign-ins out of the tenant's counts.
func erase(ctx context.Context, tx app.Tx) error {
	profile, err := profileOf(ctx, tx, tx.User())
	if err != nil {
		return err
	}
	amounts := map[int64]int64{keySignIns: int64(profile.SignIns), keyUsers: int64(min(1, profile.SignIns))}
	for key, value := range profile.Values {
		amounts[key] = int64(value.N)
	}
	return errors.Join(uncount(ctx, txn.Of(tx), amounts), db.New(tx).Erase(ctx, tx.User()))
}

// OwnRhythm says whether a user's typing rhythm is kept.
type OwnRhythm struct {
	Kept bool `json:"kept"`
}

func getRhythm(ctx context.Context, tx app.Tx, _ *app.None) (OwnRhythm, error) {
	profile, err := profileOf(ctx, tx, tx.User())
	return OwnRhythm{profile.HasRhythm()}, err
}

func forgetRhythm(ctx context.Context, tx app.Tx, _ *app.None) (app.None, error) {
	user, err := db.New(tx).LockUser(ctx, tx.User())
	if err != nil {
		return app.None{}, err
	}
	tx.Audit("user.rhythm_forgotten", user.ID, user.Name, nil)
	return app.None{}, changeProfile(ctx, txn.Of(tx), user.ID, (*score.Profile).ForgetRhythm)
}
