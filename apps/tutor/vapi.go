package tutor

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/db"
	"github.com/oselia-platform/oselia/apps/tutor/internal/live"
	"github.com/oselia-platform/oselia/apps/tutor/internal/provider"
	"github.com/oselia-platform/oselia/apps/tutor/internal/teaching"
)

// callGrace is how long past its duration a call's report is waited for.
const callGrace = time.Hour

// vapiOrigins are those of Daily, which carries Vapi's calls. Only the page of a call may use them.
var vapiOrigins = []string{"https://*.daily.co", "wss://*.daily.co", "https://*.pluot.blue", "wss://*.pluot.blue", "https://*.dailywebrtc.com", "wss://*.dailywebrtc.com", "https://*.dailywebrtc.net", "wss://*.dailywebrtc.net"}

// call is a lesson's place at Vapi.
type call struct {
	Provider  app.ID
	Transport transport
}

func callOf(c app.Context, row db.TutorSession) (call, error) {
	opened, err := c.Unseal("call", row.Call)
	return stored[call](opened), err
}

// placeCall hands a new lesson to the tenant's Vapi. With none, or none that answers, it is left as it was.
func placeCall(ctx context.Context, scope app.Scope, row db.TutorSession, own []ownProvider) (db.TutorSession, error) {
	for _, p := range own {
		if p.Kind != "vapi" {
			continue
		}
		placed, err := placeCallWith(ctx, scope, row, p)
		if isOverPlan(err) { // another lesson took minutes meanwhile, so a shorter call may fit
			placed, err = placeCallWith(ctx, scope, row, p)
		}
		if err != nil || placed.Status != created {
			return placed, err
		}
	}
	return row, nil
}

// placeCallWith reserves every minute that the call can last, since nothing here can cut it short.
// If they are refused, nobody learns where to join it.
func placeCallWith(ctx context.Context, scope app.Scope, row db.TutorSession, p ownProvider) (db.TutorSession, error) {
	var brief teaching.Brief
	var left int64
	if err := scope.Read(ctx, func(tx app.Tx) (err error) {
		if brief, err = briefFor(ctx, tx, row); err == nil {
			left, err = tx.Left(ctx, minuteQuota)
		}
		return err
	}); err != nil {
		return row, err
	}
	c := stored[snapshot](row.Companion)
	minutes := int32(max(1, min(left, int64(c.Minutes)))) //nolint:gosec // at most c.Minutes
	made, err := p.vapi(scope).Create(ctx, provider.VapiLesson{
		Prompt: brief.System(), Greeting: brief.Greeting(), Voice: p.option(scope).VoiceFor(c.Voice, c.Language), Language: c.Language,
		Seconds: 60 * int(minutes), Webhook: scope.RouteURL("/vapi"),
		Secret: pass{User: scope.User(), Session: row.ID, Until: scope.Now().Add(24 * time.Hour)}.seal(scope, "webhook"),
	})
	if err != nil {
		scope.Logger().WarnContext(ctx, "a voice provider failed", "provider", p.Name, "error", err)
		return row, nil
	}
	if left == app.Unlimited {
		minutes = 1 // there is no limit to keep, and what is taken may be charged for
	}
	id := row.ID
	err = scope.Write(ctx, func(tx app.Tx) (err error) {
		if row, err = db.New(tx).LockSession(ctx, id); err != nil || row.Status != created {
			return err // a second click has placed its call first
		}
		row.Status, row.PaidMinutes = active, minutes
		row.Call = tx.Seal("call", toJSON(call{p.ID, transport{"vapi", made.WebCallURL, made.ID, made.Transport.CallToken}}))
		if err := tx.Take(ctx, minuteQuota, int64(minutes)); err != nil {
			return err
		}
		return saveSession(ctx, tx, row)
	})
	return row, err
}

// settleCall turns a call's reserved minutes into those that it used.
func settleCall(ctx context.Context, tx app.Tx, row db.TutorSession, used int32) error {
	const month = "2006-01"
	switch unused := int64(row.PaidMinutes - used); {
	case unused < 0:
		return tx.Report(ctx, minuteQuota, -unused)
	case row.SeenAt.UTC().Format(month) != tx.Now().UTC().Format(month):
		return nil // they were last month's, and would add to this one's
	default:
		return tx.Release(ctx, minuteQuota, unused)
	}
}

type vapiWebhook struct {
	Secret string     `header:"X-Vapi-Secret" maxLength:"1000"`
	Body   app.Upload `maxBytes:"5000000"`
}

func receiveVapi(ctx context.Context, scope app.Scope, in *vapiWebhook) (none app.None, err error) {
	admitted, err := readPass(scope, "webhook", in.Secret)
	if err != nil {
		return none, err
	}
	var body struct{ Message provider.VapiMessage }
	if json.Unmarshal(in.Body.Data, &body) != nil {
		return none, app.Invalid("body", "invalid", "This is not a message of Vapi's.")
	} else if body.Message.Type != "end-of-call-report" {
		return none, nil
	}
	return none, closeCall(ctx, scope.For(admitted.User), admitted.Session, body.Message.Call.ID, body.Message.VapiOutcome)
}

// reconcileCall covers for a webhook that does not come, as to an installation with no public address.
func reconcileCall(ctx context.Context, scope app.Scope, id app.ID) error {
	var placed call
	var own []ownProvider
	err := scope.Read(ctx, func(tx app.Tx) error {
		row, err := db.New(tx).Session(ctx, id)
		if err != nil || row.Call == nil || row.Status == ended {
			return err
		}
		if placed, err = callOf(tx, row); err == nil {
			own, err = loadProviders(ctx, tx)
		}
		return err
	})
	i := slices.IndexFunc(own, func(p ownProvider) bool { return p.ID == placed.Provider })
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	} else if err != nil || i < 0 {
		return err
	}
	found, err := own[i].vapi(scope).Call(ctx, placed.Transport.CallID)
	if err != nil || found.Status != "ended" {
		return err
	}
	return closeCall(ctx, scope, id, found.ID, found.VapiOutcome)
}

func closeCall(ctx context.Context, scope app.Scope, id app.ID, callID string, outcome provider.VapiOutcome) error {
	return scope.Write(ctx, func(tx app.Tx) error {
		row, err := db.New(tx).LockSession(ctx, id)
		if errors.Is(err, pgx.ErrNoRows) {
			return nil // it was reported before
		} else if err != nil {
			return err
		}
		if placed, err := callOf(tx, row); err != nil || placed.Transport.CallID != callID {
			return app.ErrNotFound
		}
		c := stored[snapshot](row.Companion)
		greeting := teaching.Brief{Name: c.Name, Topic: c.Topic, Style: c.Style, Language: c.Language}.Greeting()
		var turns []live.Turn
		for _, m := range outcome.Artifact.Messages { // the first is the prompt
			role := map[string]string{"user": live.Learner, "bot": live.Tutor, "assistant": live.Tutor}[m.Role]
			if text := strings.TrimSpace(strings.ReplaceAll(m.Message, "\x00", "")); role != "" && text != "" {
				turns = append(turns, live.Turn{ID: app.NewID(), Role: role, Text: text, Scripted: turns == nil && role == live.Tutor && greeting != ""})
			}
		}
		lasted := min(max(0, outcome.EndedAt.Sub(cmp.Or(outcome.StartedAt, outcome.EndedAt))), time.Duration(c.Minutes)*time.Minute)
		minutes := max(1, int32(math.Ceil(lasted.Minutes())))
		if err := settleCall(ctx, tx, row, minutes); err != nil {
			return err
		}
		row.ElapsedMs, row.PaidMinutes, row.CostMicros, row.Call = lasted.Milliseconds(), minutes, int64(math.Round(outcome.Cost*1e6)), nil
		if err := addTurns(ctx, tx, id, turns); err != nil {
			return err
		}
		return finish(ctx, tx, row, live.Ended)
	})
}
