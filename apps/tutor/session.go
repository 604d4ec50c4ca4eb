package tutor

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/db"
	"github.com/oselia-platform/oselia/apps/tutor/internal/live"
	"github.com/oselia-platform/oselia/apps/tutor/internal/shape"
)

const (
	created, active, ended = "created", "active", "ended"

	ticketLife = time.Minute
	// A second start within doubleClick is the same lesson.
	doubleClick = 2 * time.Second
	// abandonedAfter is how long a lesson with no connection can be resumed.
	abandonedAfter = 5 * time.Minute
)

var (
	errEnded     = app.Conflict("lesson_ended", "This lesson has ended.")
	errBadTicket = &app.Error{Status: http.StatusUnauthorized, Code: "bad_ticket", Message: "This ticket is wrong, used or expired. Ask for another."}

	// tendJob ends a lesson that nobody has.
	tendJob = app.Job[app.ID]{Name: "tend"}
)

// snapshot is a companion as it was when a lesson began.
type snapshot struct {
	Name     string `json:"name"`
	Subject  string `json:"subject"`
	Topic    string `json:"topic"`
	Voice    string `json:"voice"`
	Style    string `json:"style"`
	Language string `json:"language"`
	Level    string `json:"level"`
	Minutes  int32  `json:"duration_minutes"`
	Search   string `json:"search"`
}

// stored reads JSON that this package wrote.
func stored[T any](encoded []byte) (value T) {
	_ = json.Unmarshal(encoded, &value)
	return value
}

func toJSON(value any) []byte {
	encoded, _ := json.Marshal(value) // only plain values come here
	return encoded
}

func toSession(row db.TutorSession) shape.Session {
	c := stored[snapshot](row.Companion)
	return shape.Session{
		ID: row.ID, CompanionID: row.CompanionID, Name: c.Name, Subject: c.Subject, Topic: c.Topic, Language: c.Language, Status: row.Status,
		EndReason: row.EndReason, Seconds: row.ElapsedMs / 1000, DurationMinutes: c.Minutes, Assigned: len(row.AssignmentIds) > 0, CreatedAt: row.CreatedAt,
	}
}

type transport struct {
	Kind   string `json:"kind" enum:"websocket,vapi"`
	URL    string `json:"url" doc:"A socket's holds a ticket that works once, for a minute."`
	CallID string `json:"call_id,omitempty"`
	Token  string `json:"token,omitempty" doc:"For joining Vapi's call."`
}

type opening struct {
	ID        app.ID    `json:"id"`
	Status    string    `json:"status" enum:"created,active"`
	Transport transport `json:"transport"`
}

// pass admits a socket, or Vapi's webhook, to one lesson.
type pass struct {
	User, Session app.ID
	Epoch         int32
	Until         time.Time
}

func (p pass) seal(c app.Context, purpose string) string {
	return base64.RawURLEncoding.EncodeToString(c.Seal(purpose, toJSON(p)))
}

func readPass(c app.Context, purpose, text string) (pass, error) {
	opened, err := base64.RawURLEncoding.Strict().DecodeString(text)
	if err == nil {
		opened, err = c.Unseal(purpose, opened)
	}
	if p := stored[pass](opened); err == nil && c.Now().Before(p.Until) {
		return p, nil
	}
	return pass{}, errBadTicket
}

func open(ctx context.Context, c app.Context, row db.TutorSession) (opening, error) {
	if row.Call != nil {
		call, err := callOf(c, row)
		return opening{row.ID, row.Status, call.Transport}, err
	}
	ticket := pass{c.User(), row.ID, row.Epoch, c.Now().Add(ticketLife)}.seal(c, "ticket")
	return opening{row.ID, row.Status, transport{Kind: "websocket", URL: c.SocketURL(ctx, "/socket", url.Values{"ticket": {ticket}})}}, nil
}

type newSession struct {
	CompanionID app.ID `json:"companion_id"`
	Transport   string `json:"transport,omitempty" enum:"websocket" doc:"Declines Vapi, where the workspace has it."`
}

func (s *service) createSession(ctx context.Context, scope app.Scope, in *struct{ Body newSession }) (opening, error) {
	var row db.TutorSession
	var own []ownProvider
	err := scope.Write(ctx, func(tx app.Tx) (err error) {
		if row, err = begin(ctx, tx, in.Body.CompanionID); err == nil {
			own, err = loadProviders(ctx, tx)
		}
		return err
	})
	if err == nil && row.Status == created && in.Body.Transport == "" {
		row, err = placeCall(ctx, scope, row, own)
	}
	if err != nil {
		return opening{}, err
	}
	return open(ctx, scope, row)
}

// begin returns a new lesson, and ends an earlier one with the companion that is still open.
func begin(ctx context.Context, tx app.Tx, companion app.ID) (row db.TutorSession, err error) {
	c, err := getCompanion(ctx, tx, &byID{companion})
	if err != nil {
		return row, err
	}
	settings, err := loadSettings(ctx, tx)
	if err := cmp.Or(err, settings.allows(c.Subject)); err != nil {
		return row, err
	}
	queries, key := db.New(tx), db.LockOpenSessionParams{UserID: tx.User(), CompanionID: c.ID}
	switch row, err = queries.LockOpenSession(ctx, key); {
	case errors.Is(err, pgx.ErrNoRows):
	case err != nil:
		return row, err
	case row.Status == created, tx.Now().Sub(row.CreatedAt) < doubleClick,
		row.Call != nil: // a call's transcript is still to come
		return row, nil
	default:
		if err := finish(ctx, tx, row, live.Dropped); err != nil {
			return row, err
		}
	}
	if left, err := tx.Left(ctx, minuteQuota); err != nil {
		return row, err
	} else if left < 1 {
		if err := tx.Take(ctx, minuteQuota, 1); err != nil { // it words the refusal
			return row, err
		}
	}
	groups, err := joinedGroups(ctx, tx)
	if err != nil {
		return row, err
	}
	id := app.NewID()
	made, err := queries.CreateSession(ctx, db.CreateSessionParams{
		ID: id, UserID: tx.User(), CompanionID: c.ID, GroupIds: groups, Now: tx.Now(),
		Companion: toJSON(snapshot{c.Name, c.Subject, c.Topic, c.Voice, c.Style, c.Language, c.Level, c.DurationMinutes, searchText(c.Name, c.Topic)}),
	})
	if err != nil {
		return row, err
	} else if made > 0 {
		tx.Enqueue(tendJob.With(id).After(abandonedAfter))
	}
	return queries.LockOpenSession(ctx, key)
}

func resumeSession(ctx context.Context, tx app.Tx, in *byID) (opening, error) {
	row, err := db.New(tx).Session(ctx, in.ID)
	if err != nil {
		return opening{}, err
	} else if row.Status == ended {
		return opening{}, errEnded
	}
	return open(ctx, tx, row)
}

func endSession(ctx context.Context, tx app.Tx, in *byID) (none app.None, err error) {
	row, err := db.New(tx).LockSession(ctx, in.ID)
	switch {
	case errors.Is(err, pgx.ErrNoRows):
		_, err = db.New(tx).Session(ctx, in.ID)
	case err != nil, row.Status == created: // one that never began is tidied away
	case row.Call != nil: // its transcript comes from Vapi
		tx.Enqueue(tendJob.With(row.ID).After(10 * time.Second))
	default:
		err = finish(ctx, tx, row, live.Ended)
	}
	return none, err
}

func saveSession(ctx context.Context, tx app.Tx, row db.TutorSession) error {
	return db.New(tx.Pipelined()).SaveSession(ctx, db.SaveSessionParams{
		ID: row.ID, Status: row.Status, EndReason: row.EndReason, Epoch: row.Epoch, ElapsedMs: row.ElapsedMs, PaidMinutes: row.PaidMinutes,
		HeardMs: row.HeardMs, Tokens: row.Tokens, Characters: row.Characters, CostMicros: row.CostMicros, Call: row.Call, SeenAt: tx.Now(),
	})
}

// finish ends a locked lesson for good. One that never began is removed.
func finish(ctx context.Context, tx app.Tx, row db.TutorSession, why live.Over) error {
	queries := db.New(tx)
	if row.Status == created {
		return queries.DeleteSession(ctx, row.ID)
	}
	row.Status, row.EndReason = ended, string(why)
	if err := saveSession(ctx, tx, row); err != nil {
		return err
	}
	turns, err := transcript(ctx, tx, row.ID)
	if err != nil {
		return err
	}
	if first := slices.IndexFunc(turns, func(t live.Turn) bool { return t.Role == live.Learner }); first >= 0 && first < len(turns)-1 {
		seconds := int32(row.ElapsedMs / 1000) //nolint:gosec // two hours at most
		if err := queries.CreateReview(ctx, db.CreateReviewParams{
			SessionID: row.ID, UserID: row.UserID, CompanionID: row.CompanionID, AssignmentIds: row.AssignmentIds, Seconds: seconds, CreatedAt: row.CreatedAt,
		}); err != nil {
			return err
		}
		tx.Enqueue(reviewJob.With(row.ID))
	}
	if err := queries.CountLesson(ctx, row.CompanionID); err != nil {
		return err
	}
	return queries.AddUsage(ctx, db.AddUsageParams{Month: month(tx), Lessons: 1, Seconds: row.ElapsedMs / 1000, CostMicros: row.CostMicros})
}

func month(c app.Context) string { return c.Now().Format("2006-01") }

func (s *service) tend(ctx context.Context, scope app.Scope, id app.ID) error {
	if err := reconcileCall(ctx, scope, id); err != nil {
		scope.Logger().WarnContext(ctx, "could not ask Vapi about a call", "error", err)
	}
	return scope.Write(ctx, func(tx app.Tx) error {
		row, err := db.New(tx).LockSession(ctx, id)
		if errors.Is(err, pgx.ErrNoRows) {
			return nil
		} else if err != nil {
			return err
		}
		wait := abandonedAfter - tx.Now().Sub(row.SeenAt)
		if row.Call != nil {
			wait = min(time.Minute, wait+callGrace+time.Duration(stored[snapshot](row.Companion).Minutes)*time.Minute)
		}
		if wait <= 0 {
			return finish(ctx, tx, row, live.Dropped)
		}
		tx.Enqueue(tendJob.With(id).After(wait))
		return nil
	})
}

func listSessions(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (page app.List[shape.Session], err error) {
	before, err := app.After[app.ID](in.Paging)
	if err != nil {
		return page, err
	}
	rows, err := db.New(tx).Sessions(ctx, db.SessionsParams{UserID: tx.User(), Before: *cmp.Or(before, &uuid.Max), Search: in.Search(), FetchRows: in.Fetch()})
	if err != nil {
		return page, err
	}
	return app.Page(in.Paging, rows, func(row db.TutorSession) app.ID { return row.ID }, toSession)
}

type lessonUsage struct {
	HeardSeconds int64  `json:"heard_seconds"`
	Tokens       int64  `json:"tokens"`
	Characters   int64  `json:"characters"`
	CostMicros   int64  `json:"cost_micros" doc:"Millionths of the currency, at the prices that the providers were given."`
	Currency     string `json:"currency"`
}

type lesson struct {
	shape.Session
	Transcript []live.Turn `json:"transcript"`
	Review     *review     `json:"review,omitempty" doc:"Once a lesson in which something was said has ended."`
	Usage      lessonUsage `json:"usage"`
}

func transcript(ctx context.Context, tx app.Tx, id app.ID) ([]live.Turn, error) {
	rows, err := db.New(tx).Turns(ctx, id)
	return each(rows, func(t db.TutorTurn) live.Turn {
		return live.Turn{ID: t.ID, Role: t.Role, Text: t.Text, Interrupted: t.Interrupted, Scripted: t.Scripted, Citations: stored[[]live.Citation](t.Citations)}
	}), err
}

func addTurns(ctx context.Context, tx app.Tx, id app.ID, turns []live.Turn) error {
	for _, t := range turns {
		if err := db.New(tx.Pipelined()).AddTurn(ctx, db.AddTurnParams{
			SessionID: id, ID: t.ID, UserID: tx.User(), Role: t.Role, Text: t.Text, Interrupted: t.Interrupted, Scripted: t.Scripted, Citations: toJSON(t.Citations),
		}); err != nil {
			return err
		}
	}
	return nil
}

func getSession(ctx context.Context, tx app.Tx, in *byID) (l lesson, err error) {
	row, err := db.New(tx).Session(ctx, in.ID)
	if err != nil {
		return l, err
	}
	l = lesson{Session: toSession(row), Usage: lessonUsage{row.HeardMs / 1000, row.Tokens, row.Characters, row.CostMicros, "USD"}}
	if written, err := db.New(tx).Review(ctx, db.ReviewParams{SessionID: row.ID, UserID: tx.User()}); err == nil {
		l.Review, l.Usage.CostMicros = new(toReview(written)), row.CostMicros+written.CostMicros
	} else if !errors.Is(err, pgx.ErrNoRows) {
		return l, err
	}
	l.Transcript, err = transcript(ctx, tx, row.ID)
	return l, err
}
