package risk

import (
	"context"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// The verdicts, which are also the labels of a model trained on them.
const (
	fraud = "fraud"
	fine  = "fine"
)

// Verdict is an admin's word on a decision or an incident.
type Verdict struct {
	Verdict string `json:"verdict" enum:"fine,fraud" doc:"Fraud also ends the sign-ins of each account that was entered, and has the accounts watched."`
}

type verdictOn struct {
	identity.ByID
	Body Verdict
}

// taught reports whether the profile learnt from a decision.
func (d *Decision) taught() bool {
	return d.Completed && (d.Facts.Event == identity.AtSignIn || d.Facts.Event == identity.AtStepUp)
}

// pronounce gives a decision its verdict, and undoes what a fraud has gained.
func (s *Service) pronounce(ctx context.Context, tx *txn.Tx, d Decision, verdict string) error {
	queries := db.New(tx)
	if _, err := queries.LockUser(ctx, d.UserID); err != nil {
		return err
	}
	row, err := queries.Decision(ctx, d.ID)
	if err != nil || row.Verdict == verdict {
		return err
	}
	if err := queries.SetVerdict(ctx, db.SetVerdictParams{ID: d.ID, Verdict: verdict}); err != nil || verdict != fraud {
		return err
	}
	if d.taught() {
		if err := s.unlearn(ctx, tx, d, row.Device); err != nil {
			return err
		}
	}
	if d.Completed || d.Facts.Event != identity.AtSignIn {
		if _, err := identity.EndSignIns(ctx, tx, d.UserID, identity.Ending{Except: tx.Caller.SignIn}); err != nil {
			return err
		}
	}
	return s.watch(ctx, tx, d.UserID)
}

func (s *Service) judgeDecision(ctx context.Context, tx app.Tx, in *verdictOn) (Decision, error) {
	d, err := getDecision(ctx, tx, &in.ByID)
	if err == nil {
		err = s.users.Team.MayManage(ctx, txn.Of(tx), d.UserID)
	}
	if err != nil {
		return d, err
	}
	tx.Audit("risk.decision_judged", d.ID, d.Facts.Event, app.Changes{"verdict": {From: d.Verdict, To: in.Body.Verdict}})
	err = s.pronounce(ctx, txn.Of(tx), d, in.Body.Verdict)
	d.Verdict = in.Body.Verdict
	return d, err
}

func (s *Service) judgeIncident(ctx context.Context, appTx app.Tx, in *verdictOn) (Incident, error) {
	tx, verdict := txn.Of(appTx), in.Body.Verdict
	if err := lockIncidents(ctx, tx); err != nil {
		return Incident{}, err
	}
	incident, err := getIncident(ctx, tx, &in.ByID)
	if err != nil {
		return incident, err
	}
	decisions, err := toDecisions(db.New(tx).DecisionsOfIncident(ctx, db.DecisionsOfIncidentParams{IncidentID: in.ID, Before: uuid.Max, FetchRows: maxReviewed}))
	for i := 0; i < len(decisions) && err == nil; i++ {
		// A user who has said that it was them, in the midst of an attack, knows best.
		if d := decisions[i]; d.Answer != yes || len(decisions) == 1 {
			err = s.pronounce(ctx, tx, d, verdict)
		}
	}
	switch {
	case err != nil:
		return incident, err
	case verdict == fraud:
		err = s.watch(ctx, tx, incident.UserIDs...)
	case incident.Kind != kindStuffing:
		_, err = db.New(tx).Unwatch(ctx, incident.UserIDs)
	}
	if err != nil {
		return incident, err
	}
	tx.Audit("risk.incident_judged", incident.ID, incident.Kind, app.Changes{"verdict": {From: incident.Status, To: verdict}})
	incident.Status = verdict
	return incident, db.New(tx).CloseIncident(ctx, db.CloseIncidentParams{ID: incident.ID, Status: verdict})
}

// Watch is an account that is held to more, for a while.
type Watch struct {
	UserID uuid.UUID `json:"user_id"`
	Name   string    `json:"name"`
	Until  time.Time `json:"until"`
}

func (s *Service) watch(ctx context.Context, tx *txn.Tx, users ...uuid.UUID) error {
	return db.New(tx).Watch(ctx, db.WatchParams{UserIds: users, ExpiresAt: tx.Now().Add(days(s.lenient(ctx, tx).WatchDays))})
}

func listWatches(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (app.List[Watch], error) {
	params := db.WatchesParams{Now: tx.Now(), Search: in.Search(), FetchRows: in.Fetch()}
	if after, err := app.After[uuid.UUID](in.Paging); err != nil {
		return app.List[Watch]{}, err
	} else if after != nil {
		params.After = *after
	}
	rows, err := db.New(tx).Watches(ctx, params)
	if err != nil {
		return app.List[Watch]{}, err
	}
	return app.Page(in.Paging, rows, func(row db.WatchesRow) uuid.UUID { return row.UserID }, func(row db.WatchesRow) Watch { return Watch{row.UserID, row.Name, row.ExpiresAt} })
}

func (s *Service) startWatch(ctx context.Context, tx app.Tx, in *identity.ByID) (app.None, error) {
	user, err := db.New(tx).LockUser(ctx, in.ID)
	if err != nil {
		return app.None{}, err
	}
	tx.Audit("risk.watch_started", user.ID, user.Name, nil)
	return app.None{}, s.watch(ctx, txn.Of(tx), user.ID)
}

func endWatch(ctx context.Context, tx app.Tx, in *identity.ByID) (app.None, error) {
	user, err := db.New(tx).LockUser(ctx, in.ID)
	if err != nil {
		return app.None{}, err
	}
	ended, err := db.New(tx).Unwatch(ctx, []uuid.UUID{user.ID})
	if ended > 0 {
		tx.Audit("risk.watch_ended", user.ID, user.Name, nil)
	}
	return app.None{}, err
}
