package identity

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"net/netip"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// Only failures count, so a whole office can sign in from one address. The counters
// are in the database, and so hold across nodes. Each way into an account has its
// own, so whoever locks one leaves the owner the others.
const (
	wayPassword = "password"
	wayCode     = "code"
	wayTOTP     = "totp"
	wayRecovery = "recovery"
	// waySend counts codes sent, so that nobody's mailbox can be flooded.
	waySend = "send"
)

const (
	sendsPerHour = 10
	// minCodeWindow keeps guessing at a six-digit code hopeless, whatever the policy.
	minCodeWindow = time.Hour
)

type counter struct {
	subject []byte
	limit   int32
	window  time.Duration
	// quiet makes a right answer look wrong, where a refusal would reveal an account.
	quiet bool
	// shared is not cleared by one person's success.
	shared bool
}

type counters []counter

func subject(way, who string) []byte { return secret.Hash(way + " " + who) }

// guess is an answer to a step. User is zero if no account has the identifier.
type guess struct {
	way, identifier string
	user            uuid.UUID
	right           bool
}

func (v *visit) lockout() time.Duration { return time.Duration(v.policy.LockoutMinutes) * time.Minute }

func (v *visit) networkCounter(way string) counter {
	addr, _ := netip.ParseAddr(v.scope.Caller.Addr) // clients with no address share one counter
	return counter{subject: subject(way, web.Network(addr).String()), limit: v.policy.AddressFailures, window: v.lockout(), shared: true}
}

// guessLimits counts by what was typed, so that an unknown account locks like a real
// one, and quietly by the account, whichever of its identifiers was typed. A browser
// that the user has signed in with before is counted apart from everyone else.
func (v *visit) guessLimits(ctx context.Context, g guess) counters {
	limit, window := v.policy.AccountFailures, v.lockout()
	if v.countsAsOne() {
		g.way = wayPassword
	}
	if g.way == wayCode {
		window = max(window, minCodeWindow)
	}
	if device := knownDevice(ctx, v.scope, g.user); device != "" && !v.countsAsOne() {
		return counters{{subject: subject(g.way, "device "+device), limit: limit, window: window}}
	}
	account := "user " + g.user.String()
	if g.user == uuid.Nil {
		account = "nobody " + g.identifier
	}
	return counters{
		{subject: subject(g.way, "typed "+g.identifier), limit: limit, window: window},
		{subject: subject(g.way, account), limit: limit, window: window, quiet: true},
		v.networkCounter("network"),
	}
}

func (v *visit) sendLimits(ctx context.Context, identifier string, user uuid.UUID) counters {
	own := counter{subject: subject(waySend, "typed "+identifier), limit: sendsPerHour, window: time.Hour}
	// Whoever is partly in, or on a known browser, cannot be held up by a stranger's requests.
	if device := knownDevice(ctx, v.scope, user); device != "" || v.User != uuid.Nil {
		own.subject = subject(waySend, "user "+user.String())
	}
	return counters{own, v.networkCounter("network sends")}
}

func tooManyAttempts(wait time.Duration) error {
	return &app.Error{
		Status: http.StatusTooManyRequests, Code: "too_many_attempts", RetryAfter: wait,
		Message: "There have been too many attempts. Wait a while, or use another way in.",
	}
}

// reached fails if a counter is at its limit, and reports a quiet one that is.
func (cs counters) reached(ctx context.Context, tx *txn.Tx) (quietly bool, err error) {
	params := db.FailuresParams{Now: tx.Now()}
	for _, c := range cs {
		params.Subjects = append(params.Subjects, c.subject)
	}
	rows, err := db.New(tx).Failures(ctx, params)
	for _, row := range rows {
		for _, c := range cs {
			switch {
			case !bytes.Equal(c.subject, row.Subject) || row.Failures < c.limit:
			case c.quiet:
				quietly = true
			default:
				return false, tooManyAttempts(row.ExpiresAt.Sub(params.Now))
			}
		}
	}
	return quietly, err
}

// count adds one, and fails if that is one more than a counter allows. It reports
// whether that was the last that a counter of the account takes.
func (cs counters) count(ctx context.Context, tx *txn.Tx) (last bool, err error) {
	now := tx.Now()
	for _, c := range cs {
		row, err := db.New(tx).CountFailure(ctx, db.CountFailureParams{Subject: c.subject, Now: now, ExpiresAt: now.Add(c.window)})
		if err != nil {
			return false, err
		}
		if row.Failures > c.limit && !c.quiet {
			return false, tooManyAttempts(row.ExpiresAt.Sub(now))
		}
		last = last || (!c.shared && row.Failures == c.limit)
	}
	return last, nil
}

// judge returns nil for a right guess, and otherwise counts it and returns wrong. It
// reads the counters only now, so that guesses sent all at once get no more answers
// than guesses sent in turn.
func (r *run) judge(ctx context.Context, g guess, wrong error) error {
	// A claim has been counted already.
	if r.Claim != nil && g.right {
		return nil
	} else if r.Claim != nil {
		return wrong
	}
	limits := r.guessLimits(ctx, g)
	if g.right {
		quietly, err := limits.reached(ctx, r.tx)
		if err != nil {
			return err
		}
		if !quietly && r.countsAsOne() {
			return nil // one right factor must not buy more guesses at another
		} else if !quietly {
			return limits.clear(ctx, r.tx)
		}
	}
	locked, err := limits.count(ctx, r.tx)
	if err != nil {
		return err
	}
	// What was typed for an unknown account is not kept: it is often a password.
	user, err := db.New(r.tx).UserByID(ctx, g.user)
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return err
	}
	if locked && !r.countsAsOne() {
		if err := r.offerWayBack(ctx, user, g.identifier); err != nil {
			return err
		}
	}
	if err := r.Risk.Failed(ctx, r.tx, user.ID, g.identifier); err != nil {
		return err
	}
	action := "user.code_refused"
	if g.way == wayPassword {
		action = "user.password_refused"
	}
	r.tx.Audit(action, user.ID, user.Name, nil)
	return counted{wrong}
}

func (cs counters) clear(ctx context.Context, tx *txn.Tx) error {
	var subjects [][]byte
	for _, c := range cs {
		if !c.shared {
			subjects = append(subjects, c.subject)
		}
	}
	return db.New(tx.AtCommit()).ClearFailures(ctx, subjects)
}

func lockSubjects(user db.OseliaUser, ways ...string) (subjects [][]byte) {
	for _, way := range ways {
		for _, who := range []string{user.Email, user.Username, user.Phone} {
			if who != "" {
				subjects = append(subjects, subject(way, "typed "+who))
			}
		}
		subjects = append(subjects, subject(way, "user "+user.ID.String()))
	}
	return subjects
}

func clearLocks(ctx context.Context, tx *txn.Tx, user db.OseliaUser, ways ...string) error {
	return db.New(tx.AtCommit()).ClearFailures(ctx, lockSubjects(user, ways...))
}

// Unlock lifts every lockout of a user's account.
func (s *Service) Unlock(ctx context.Context, tx *txn.Tx, id uuid.UUID) error {
	user, err := db.New(tx).LockUser(ctx, id)
	if err != nil {
		return err
	}
	tx.Audit("user.unlocked", user.ID, user.Name, nil)
	return clearLocks(ctx, tx, user, wayPassword, wayCode, wayTOTP, wayRecovery, waySend)
}
