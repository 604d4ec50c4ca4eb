package risk

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// profileOf starts again from one that cannot be read, which Judge has complained of.
func profileOf(ctx context.Context, tx app.Tx, user uuid.UUID) (*score.Profile, error) {
	text, err := db.New(tx).Profile(ctx, user)
	profile := &score.Profile{}
	if json.Unmarshal([]byte(text), profile) != nil {
		profile = &score.Profile{}
	}
	return profile, err
}

// changeProfile needs the user locked.
func changeProfile(ctx context.Context, tx *txn.Tx, user uuid.UUID, change func(*score.Profile)) error {
	profile, err := profileOf(ctx, tx, user)
	if err != nil {
		return err
	}
	change(profile)
	text, err := json.Marshal(profile)
	if err != nil {
		return err
	}
	return db.New(tx).SaveProfile(ctx, db.SaveProfileParams{UserID: user, Profile: string(text)})
}

// lenient is the tenant's setup or else the default one, for work that must go on when the engine fails.
func (s *Service) lenient(ctx context.Context, tx *txn.Tx) *setup {
	if set, err := s.setupOf(ctx, tx); err == nil {
		return set
	}
	return &setup{Settings: defaultSettings().Settings}
}

// Completed implements identity.Risk.
func (s *Service) Completed(ctx context.Context, tx *txn.Tx, trial identity.Trial, ruling identity.Ruling, cookie string) error {
	if ruling.Odd && ruling.Outcome != identity.Allow {
		tx.EnqueueFor(ModuleName, followJob.With(ruling.Decision))
	}
	return s.learn(ctx, tx, trial, ruling.Decision, cookie, tx.Now())
}

func (s *Service) learn(ctx context.Context, tx *txn.Tx, trial identity.Trial, decision uuid.UUID, cookie string, at time.Time) error {
	set, user := s.lenient(ctx, tx), trial.User.ID
	a := s.attemptOf(set, trial, at)
	keys := a.Keys()
	count := db.CountParams{Totals: []int64{keySignIns}, Keys: keys[:], ExpiresAt: at.Add(days(set.RetentionDays))}
	for level, key := range keys {
		if score.Passing(level) {
			count.Passing = append(count.Passing, key)
		}
	}
	err := changeProfile(ctx, tx, user, func(p *score.Profile) {
		if p.Learn(s.agents, a, cookie); p.SignIns == 1 {
			count.Totals = append(count.Totals, keyUsers)
		}
		if identity.Strong(trial.Methods) {
			p.Strong = at
		}
	})
	queries := db.New(tx.AtCommit())
	return errors.Join(err,
		queries.CompleteDecision(ctx, db.CompleteDecisionParams{ID: decision, Device: cookie}),
		queries.ExplainFailures(ctx, db.ExplainFailuresParams{UserID: user, Address: a.Address()}),
		noteAttempt(ctx, tx, a, user, "", true),
		// Last, since every sign-in of the tenant waits for its first row.
		queries.Count(ctx, count),
	)
}

func noteAttempt(ctx context.Context, tx *txn.Tx, a *score.Attempt, user uuid.UUID, identifier string, passed bool) error {
	if user != uuid.Nil {
		identifier = user.String()
	}
	return db.New(tx.AtCommit()).AddAttempt(ctx, db.AddAttemptParams{
		ID: app.NewID(), UserID: user, Account: int32(binary.BigEndian.Uint32(secret.Hash(identifier)) >> 8),
		Address: a.Address(), Network: a.Network(), Passed: passed, ExpiresAt: a.Time.Add(score.FailureWindow),
	})
}

// Failed implements identity.Risk.
func (s *Service) Failed(ctx context.Context, tx *txn.Tx, user uuid.UUID, identifier string) error {
	a := s.attemptFrom(&setup{}, identity.Client{Addr: tx.Caller.Addr}, tx.Now())
	return errors.Join(noteAttempt(ctx, tx, a, user, identifier, false), requestReview(ctx, tx))
}

// unlearn takes a sign-in that proved to be fraud out of the profile and the counts.
func (s *Service) unlearn(ctx context.Context, tx *txn.Tx, d Decision, cookie string) error {
	a := &score.Attempt{Time: d.Time, Addr: d.Facts.addr(), Place: d.Facts.Place, Agent: s.agents.Read(d.Facts.UserAgent)}
	if err := changeProfile(ctx, tx, d.UserID, func(p *score.Profile) { p.Forget(s.agents, a, cookie) }); err != nil {
		return err
	}
	amounts := map[int64]int64{keySignIns: 1}
	for _, key := range a.Keys() {
		amounts[key] = 1
	}
	return uncount(ctx, tx, amounts)
}

func uncount(ctx context.Context, tx *txn.Tx, amounts map[int64]int64) error {
	params := db.UncountParams{Keys: slices.Collect(maps.Keys(amounts))}
	for _, key := range params.Keys {
		params.Amounts = append(params.Amounts, amounts[key])
	}
	queries := db.New(tx.AtCommit())
	return errors.Join(queries.Uncount(ctx, params), queries.DropEmptyCounts(ctx, params.Keys))
}
