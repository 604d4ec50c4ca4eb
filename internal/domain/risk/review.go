package risk

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Wrong answers are looked at a little later, when people have had time to correct their typos.
const (
	reviewAfter = time.Minute
	timeForTypo = 45 * time.Second
	// timeToAnswer is how long a challenge may stay unanswered before it is suspicious.
	timeToAnswer = 3 * time.Minute

	// An attack is this many failing accounts, and more than got in from the same place.
	accountsPerAddress = 10
	accountsPerNetwork = 20
	accountsPerTenant  = 50
	guessesPerAccount  = 10

	maxReviewed = 20_000
)

var (
	reviewJob = app.Job[app.None]{Name: "review"}
	// followJob sees what became of an odd decision.
	followJob = app.Job[uuid.UUID]{Name: "follow"}
)

// requestReview makes one job however many failures there are.
func requestReview(ctx context.Context, tx *txn.Tx) error {
	first, err := db.New(tx).RequestReview(ctx, db.RequestReviewParams{Now: tx.Now(), ExpiresAt: tx.Now().Add(score.FailureWindow)})
	if first > 0 {
		tx.EnqueueFor(ModuleName, reviewJob.With(app.None{}).After(reviewAfter))
	}
	return err
}

type attempt = db.RecentAttemptsRow

func (s *Service) review(ctx context.Context, appTx app.Tx, _ app.None) error {
	tx := txn.Of(appTx)
	if err := db.New(tx).BeginReview(ctx); err != nil {
		return err
	}
	all, err := db.New(tx).RecentAttempts(ctx, db.RecentAttemptsParams{Now: tx.Now(), Most: maxReviewed})
	if err != nil {
		return err
	}
	ripe := tx.Now().Add(score.FailureWindow - timeForTypo)
	settled := slices.DeleteFunc(slices.Clone(all), func(a attempt) bool { return !a.Passed && a.ExpiresAt.After(ripe) })
	sprayed, guessed := suspects(settled)
	for kind, failures := range map[string][]attempt{kindStuffing: sprayed, kindGuessing: guessed} {
		if err := s.raiseFailures(ctx, tx, kind, failures); err != nil {
			return err
		}
	}
	if len(settled) < len(all) {
		return requestReview(ctx, tx)
	}
	return nil
}

// suspects picks the failures that are part of an attack on many accounts, and on one.
func suspects(attempts []attempt) (sprayed, guessed []attempt) {
	type accounts struct {
		needed         int
		failed, passed map[int32]bool
	}
	sources, guesses := map[string]*accounts{}, map[uuid.UUID]int{}
	sourcesOf := func(a attempt) map[string]int {
		return map[string]int{"address " + a.Address: accountsPerAddress, "network " + a.Network: accountsPerNetwork, "tenant": accountsPerTenant}
	}
	for _, a := range attempts {
		for name, needed := range sourcesOf(a) {
			if sources[name] == nil {
				sources[name] = &accounts{needed, map[int32]bool{}, map[int32]bool{}}
			}
			if a.Passed {
				sources[name].passed[a.Account] = true
			} else {
				sources[name].failed[a.Account] = true
			}
		}
		if !a.Passed && a.UserID != uuid.Nil {
			guesses[a.UserID]++
		}
	}
	attacking := func(name string) bool {
		return len(sources[name].failed) >= sources[name].needed && len(sources[name].failed) > len(sources[name].passed)
	}
	for _, a := range attempts {
		switch {
		case a.Passed || a.Counted:
		case slices.ContainsFunc(slices.Collect(maps.Keys(sourcesOf(a))), attacking):
			sprayed = append(sprayed, a)
		case guesses[a.UserID] >= guessesPerAccount:
			guessed = append(guessed, a)
		}
	}
	return sprayed, guessed
}

func (s *Service) raiseFailures(ctx context.Context, tx *txn.Tx, kind string, failures []attempt) error {
	if len(failures) == 0 {
		return nil
	}
	sighted, ids := sighting{kind: kind, attempts: int32(len(failures))}, make([]uuid.UUID, len(failures)) //nolint:gosec // at most maxReviewed
	for i, a := range failures {
		if ids[i], sighted.addresses = a.ID, append(sighted.addresses, a.Address); a.UserID != uuid.Nil {
			sighted.users = append(sighted.users, a.UserID)
		}
	}
	incident, err := s.raise(ctx, tx, sighted)
	if err == nil {
		err = db.New(tx).JoinBreaches(ctx, db.JoinBreachesParams{IncidentID: incident.ID, Since: tx.Now().Add(-score.FailureWindow), Addresses: incident.Addresses})
	}
	if err != nil {
		return err
	}
	return db.New(tx).MarkCounted(ctx, ids)
}

// follow asks the user about an odd decision, and opens an incident if it was grave and
// nobody has passed its challenge.
func (s *Service) follow(ctx context.Context, appTx app.Tx, id uuid.UUID) error {
	tx := txn.Of(appTx)
	d, err := getDecision(ctx, tx, &identity.ByID{ID: id})
	if err != nil || d.Verdict != "" {
		return ignoreGone(err)
	}
	proved := d.Completed && d.Outcome != identity.Allow
	if d.Facts.Event == identity.AtActivity {
		if proved, err = s.resumed(ctx, tx, d); err != nil {
			return err
		}
	}
	if grave := d.Level == score.High || d.Outcome == identity.Deny; grave && !proved {
		if err := s.raiseDecision(ctx, tx, kindTakeover, d); err != nil {
			return err
		}
	}
	return s.ask(ctx, tx, d)
}

// resumed reports whether the client of a suspended sign-in has since proved itself.
func (s *Service) resumed(ctx context.Context, tx *txn.Tx, d Decision) (bool, error) {
	later, err := toDecisions(db.New(tx).DecisionsOfUser(ctx, db.DecisionsOfUserParams{UserID: d.UserID, Before: uuid.Max, FetchRows: 20}))
	return slices.ContainsFunc(later, func(l Decision) bool {
		return l.Time.After(d.Time) && l.taught() && l.Facts.Client == d.Facts.Client && l.Facts.UserAgent == d.Facts.UserAgent
	}), err
}

// raiseDecision makes a decision part of an incident, and has its account watched.
func (s *Service) raiseDecision(ctx context.Context, tx *txn.Tx, kind string, d Decision) error {
	if d.IncidentID == nil || kind == kindReported {
		incident, err := s.raise(ctx, tx, sighting{kind: kind, attempts: 1, addresses: []string{d.Facts.Client}, users: []uuid.UUID{d.UserID}})
		if err == nil {
			err = db.New(tx).JoinIncident(ctx, db.JoinIncidentParams{ID: d.ID, IncidentID: incident.ID})
		}
		if err != nil {
			return err
		}
	}
	return s.watch(ctx, tx, d.UserID)
}
