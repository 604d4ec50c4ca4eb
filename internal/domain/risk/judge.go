package risk

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Reasons that are not the score's own factors.
const reasonModel = "model"

var (
	noLocation = score.Reason{Code: "location_unavailable", Signal: "location", Text: "Location is unavailable: no location data is installed."}
	noPlace    = score.Reason{Code: "location_unknown", Signal: "location", Text: "Location is unavailable for this address."}
	failure    = score.Reason{Code: "engine_failed", Signal: "engine", Text: "The risk engine failed, so a factor was asked for."}
)

// The keys of the totals in oselia_risk_counts.
const (
	keySignIns  = 0
	keyUsers    = 1
	keyDistinct = 10
)

func days(n int32) time.Duration { return time.Duration(n) * 24 * time.Hour }

func (s *Service) attemptFrom(set *setup, client identity.Client, at time.Time) *score.Attempt {
	addr, _ := netip.ParseAddr(client.Addr) // a request may have none
	a := &score.Attempt{Time: at, Addr: addr.Unmap().WithZone(""), Agent: s.agents.Read(client.Agent)}
	a.Place = s.Locator.Locate(a.Addr)
	a.Place.Listed, a.Trusted = a.Place.Listed || set.listed.Has(a.Addr, a.Place.ASN), set.trusted.Has(a.Addr, a.Place.ASN)
	return a
}

func (s *Service) attemptOf(set *setup, trial identity.Trial, at time.Time) *score.Attempt {
	a := s.attemptFrom(set, trial.Client, at)
	a.Device, a.Rhythm = trial.Device, (*score.Rhythm)(trial.Rhythm)
	if held := trial.Held; held != nil {
		last := &score.Attempt{Addr: a.Addr, Agent: a.Agent, Place: a.Place, Trusted: a.Trusted}
		if client := (identity.Client{Addr: held.RemoteAddr, Agent: held.UserAgent}); client != trial.Client {
			last = s.attemptFrom(set, client, at)
		}
		a.Held, last.Time = last, *cmp.Or(held.LastUsedAt, &held.CreatedAt)
	}
	return a
}

func evidenceOf(ctx context.Context, tx *txn.Tx, user uuid.UUID, a *score.Attempt) (score.Evidence, error) {
	keys := a.Keys()
	wanted := keys[:]
	wanted = append(wanted, keySignIns, keyUsers)
	for level := range score.Levels {
		wanted = append(wanted, keyDistinct+int64(level))
	}
	row, err := db.New(tx).Evidence(ctx, db.EvidenceParams{
		UserID: user, Now: a.Time, Keys: wanted, Address: a.Address(), Network: a.Network(),
	})
	if err != nil {
		return score.Evidence{}, err
	}
	tally := func(counts []int32) score.Tally { return score.Tally{Failed: int(counts[0]), Passed: int(counts[1])} }
	totals := row.Counts[score.Levels:]
	e := score.Evidence{
		Profile: &score.Profile{}, Watched: row.Watched,
		Population: score.Population{Counts: [score.Levels]int64(row.Counts), SignIns: totals[0], Users: totals[1], Distinct: [score.Levels]int64(totals[2:])},
		Failures:   score.Failures{Account: int(row.Account), Address: tally(row.Address), Network: tally(row.Network)},
	}
	return e, json.Unmarshal([]byte(row.Profile), e.Profile)
}

// Assess scores a trial as of a time, and records nothing.
func (s *Service) Assess(ctx context.Context, tx *txn.Tx, trial identity.Trial, at time.Time) (*Finding, error) {
	set, err := s.setupOf(ctx, tx)
	if err != nil {
		return nil, err
	}
	a := s.attemptOf(set, trial, at)
	evidence, err := evidenceOf(ctx, tx, trial.User.ID, a)
	if err != nil {
		return nil, err
	}
	var more []score.Reason
	if !s.Locator.Available() {
		more = append(more, noLocation)
	} else if a.Place.Country == "" {
		more = append(more, noPlace)
	}
	observed := score.Observe(s.agents, a, evidence)
	f := &Finding{score.Fitted.Assess(observed, more...), factsOf(trial.Event, a, evidence, observed)}
	f.Facts.Role, f.Facts.Methods, f.Facts.CanBeStrong = trial.User.Role, trial.Methods, trial.CanBeStrong
	if identity.Strong(trial.Methods) && (trial.Event == identity.AtSignIn || trial.Event == identity.AtStepUp) {
		f.Facts.StrongAt = at
	}
	if set.model == nil {
		return f, nil
	}
	opened, err := s.Models.Open(ctx, tx, set.model.ID)
	if err != nil {
		return nil, err
	}
	f.Facts.Labels = opened.Probabilities(f.textFor(opened))
	f.Assessment = score.Fitted.Assess(observed, append(more, set.model.Reasons(f.Facts.Labels)...)...)
	return f, nil
}

// decision is a finding, and what the policies made of it.
type decision struct {
	*Finding
	outcome, shadow string
	retention       int32
}

func (s *Service) decide(ctx context.Context, tx *txn.Tx, trial identity.Trial, at time.Time) (d decision, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	set, err := s.setupOf(ctx, tx)
	if err != nil {
		return d, err
	}
	d.retention = set.RetentionDays
	if d.Finding, err = s.Assess(ctx, tx, trial, at); err != nil {
		return d, err
	}
	if set.shadow != nil {
		d.shadow, _ = set.shadow.Decide(d.Finding) // what it would have done on failing is its answer
	}
	d.outcome, err = set.live.Decide(d.Finding)
	return d, err
}

// Judge implements identity.Risk.
func (s *Service) Judge(ctx context.Context, tx *txn.Tx, trial identity.Trial) (identity.Ruling, error) {
	// The savepoint lets the sign-in go on after a statement has failed.
	if _, err := tx.WithNext().Exec(ctx, "SAVEPOINT risk"); err != nil {
		return identity.Ruling{}, err
	}
	d, cause := s.decide(ctx, tx, trial, tx.Now())
	if cause != nil {
		if _, err := tx.Exec(ctx, "ROLLBACK TO risk"); err != nil {
			return identity.Ruling{}, errors.Join(cause, err)
		}
		s.users.Runner.Logger.ErrorContext(ctx, "the risk engine failed, and asks for a factor", "tenant", tx.Record.Slug, "error", cause)
		if d.Finding == nil {
			facts := circumstances(trial.Event, s.attemptFrom(&setup{}, trial.Client, tx.Now()))
			d.Finding = &Finding{score.Assessment{Score: score.Fitted.Medium, Level: score.Medium}, facts}
		}
		d.outcome, d.Reasons = identity.AskFactor, append([]score.Reason{failure}, d.Reasons...)
	}
	if cause == nil && s.repeats(trial, d) {
		return identity.Ruling{Client: trial.Client, Outcome: d.outcome}, nil
	}
	ruling, err := record(ctx, tx, trial, d)
	// What a policy lets through from this very machine alarms nobody.
	alarming := d.Level == score.High && (d.outcome != identity.Allow || !d.Facts.addr().IsLoopback())
	ruling.Odd = cause == nil && (alarming || d.outcome == identity.Deny || (d.Level == score.Medium && d.outcome != identity.Allow))
	if ruling.Odd {
		followUp := followJob.With(ruling.Decision)
		if d.outcome != identity.Allow && d.outcome != identity.Deny && trial.Event != identity.AtRefresh {
			followUp = followUp.After(timeToAnswer)
		}
		tx.EnqueueFor(ModuleName, followUp)
	}
	return ruling, err
}

// routine is a refresh that is allowed at low risk.
type routine struct {
	tenant, signIn uuid.UUID
	client         identity.Client
	shadow, day    string
}

// repeats reports whether this node has recorded the same routine refresh today. A client refreshes
// every few minutes, and those decisions would otherwise crowd out all that say something.
func (s *Service) repeats(trial identity.Trial, d decision) bool {
	if trial.Event != identity.AtRefresh || d.outcome != identity.Allow || d.Level != score.Low {
		return false
	}
	key := routine{trial.Held.TenantID, trial.Held.ID, trial.Client, d.shadow, d.Facts.Time.Format(time.DateOnly)}
	_, recorded := s.routines.Get(key)
	if !recorded {
		s.routines.Set(key, struct{}{})
	}
	return recorded
}

func record(ctx context.Context, tx *txn.Tx, trial identity.Trial, d decision) (identity.Ruling, error) {
	ruling, facts := identity.Ruling{Client: trial.Client, Decision: app.NewID(), Outcome: d.outcome}, &d.Facts
	details, err := json.Marshal(d.compact())
	if err != nil {
		return ruling, err
	}
	if d.retention == 0 {
		d.retention = defaultSettings().RetentionDays
	}
	live := trial.Event == identity.AtRefresh || trial.Event == identity.AtActivity
	return ruling, db.New(tx.AtCommit()).AddDecision(ctx, db.AddDecisionParams{
		ID: ruling.Decision, UserID: trial.User.ID, Time: facts.Time, Event: trial.Event, Score: d.Score, Level: d.Level, Outcome: d.outcome, Shadow: d.shadow,
		Completed: live && d.outcome == identity.Allow, Details: string(details), ExpiresAt: facts.Time.Add(days(d.retention)),
		Search: app.Fold(strings.Join([]string{trial.User.Name, trial.User.Email, facts.Address, facts.Place.City, facts.Place.Provider, facts.Browser}, " ")),
	})
}
