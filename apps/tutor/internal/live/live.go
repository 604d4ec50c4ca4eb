// Package live runs one lesson over one socket: it hears the learner, and streams the
// tutor's replies. It knows no database.
//
// One goroutine, the loop, owns all state. Recognisers and replies work beside it, and
// hand it functions to run.
package live

import (
	"context"
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/audio"
	"github.com/oselia-platform/oselia/apps/tutor/internal/provider"
	"github.com/oselia-platform/oselia/apps/tutor/internal/spoken"
)

const (
	// The loop looks at the clock often only while someone could be waiting for that.
	quickTick, slowTick = 200 * time.Millisecond, time.Second

	saveEvery = 15 * time.Second
	// idleFor ends a lesson in which nothing has been said, paused or not.
	idleFor = 10 * time.Minute
	// unsavedFor closes the socket of a lesson that cannot be saved, and so not be charged.
	unsavedFor = time.Minute
	maxTyped   = 2000
	maxTurns   = 1000
)

// The roles of turns.
const (
	Learner = "user"
	Tutor   = "assistant"
)

// Turn is one entry of a transcript.
type Turn struct {
	ID          app.ID     `json:"id"`
	Role        string     `json:"role" enum:"user,assistant"`
	Text        string     `json:"text"`
	Interrupted bool       `json:"interrupted,omitempty" doc:"The text is only what was heard."`
	Scripted    bool       `json:"scripted,omitempty" doc:"A fixed text, and not a model's."`
	Citations   []Citation `json:"citations,omitempty"`
}

// Citation is a passage of a companion's material.
type Citation struct {
	Number int    `json:"number" doc:"As in the text, in square brackets."`
	Source string `json:"source"`
	Page   int32  `json:"page,omitempty"`
	Text   string `json:"text"`
}

// Mark is how a reply refers to it.
func (c Citation) Mark() string { return "[" + strconv.Itoa(c.Number) + "]" }

// Over is a reason why a lesson ends, as the error of Lesson.Save or the result of Run.
type Over string

func (o Over) Error() string { return "the lesson is over: " + string(o) }

// The reasons. The last two leave the lesson open.
const (
	Ended     Over = "learner"
	TimeUp    Over = "time_up"
	NoMinutes Over = "no_minutes"
	Idle      Over = "idle"
	Dropped   Over = "dropped"
	Replaced  Over = "replaced"
)

// Lesson is what Run works with.
type Lesson struct {
	Chain           *provider.Chain
	Language, Voice string
	// Greeting opens a lesson with no History. If it is empty, the model is asked for one.
	Greeting string
	History  []Turn
	// Elapsed is how much of Duration is spent.
	Elapsed, Duration time.Duration
	Now               func() time.Time
	// Seat is the lesson's place among those that the engines serve.
	Seat *Seat

	// Begun is called once the lesson has its seat.
	Begun func()
	// Prompt makes the messages from which to answer, and returns the passages in them.
	Prompt func(ctx context.Context, history []Turn) ([]provider.Message, []Citation, error)
	// Save stores new turns and the time. It pays for every minute that has begun and, if the
	// lesson goes on, for one that is just beginning.
	Save func(ctx context.Context, turns []Turn, elapsed time.Duration, goesOn bool) error
}

type event map[string]any

// run is the loop's state.
type run struct {
	Lesson
	ears
	ctx   context.Context
	conn  app.Conn
	posts chan func()
	over  Over

	started, paused, muted bool
	position               int
	// These are by Lesson.Now.
	counted, saved, tried, active time.Time
	unsaved                       []Turn

	reply   *reply
	replies int
	// reports is whether the client says how much it has played.
	reports bool
}

// Run serves the lesson until it is over or the connection is, and saves it.
func Run(ctx context.Context, conn app.Conn, lesson Lesson) Over {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	now := lesson.Now()
	r := &run{Lesson: lesson, ctx: ctx, conn: conn, posts: make(chan func(), 16), counted: now, saved: now, tried: now, active: now}
	go r.read()
	every := quickTick
	ticker := time.NewTicker(every)
	defer ticker.Stop()
	for r.tick(); r.over == ""; {
		if wanted := r.tickEvery(); wanted != every {
			every = wanted
			ticker.Reset(every)
		}
		select {
		case work := <-r.posts:
			work()
		case <-ticker.C:
			r.tick()
		case <-ctx.Done():
			r.over = Dropped
		}
	}
	r.count()
	r.interrupt()
	r.commitHeard()
	if cancel(); r.started {
		r.save()
	}
	return r.over
}

func (r *run) post(work func()) {
	select {
	case r.posts <- work:
	case <-r.ctx.Done():
	}
}

func (r *run) end(why Over) {
	if r.over == "" {
		r.over = why
	}
}

// send leaves a broken connection for read to find.
func (r *run) send(e event) {
	encoded, _ := json.Marshal(e) // events hold only plain values
	_ = r.conn.Write(encoded, false)
}

func (r *run) fail(code, message string) {
	r.send(event{"type": "error", "code": code, "message": message})
}

func (r *run) read() {
	for {
		data, binary, err := r.conn.Read()
		if err != nil {
			r.post(func() { r.end(Dropped) })
			return
		}
		r.post(func() {
			if binary {
				r.hear(data)
			} else {
				r.obey(data)
			}
		})
	}
}

func (r *run) obey(data []byte) {
	var m struct {
		Type          string
		Text          any
		Turn, Samples any
	}
	if json.Unmarshal(data, &m) != nil {
		r.fail("bad_message", "A text message must be a JSON object with a type.")
		return
	}
	switch m.Type {
	case "end":
		r.end(Ended)
	case "text":
		text, _ := m.Text.(string)
		r.typed(strings.TrimSpace(strings.ReplaceAll(text, "\x00", "")))
	case "pause", "resume":
		r.count()
		r.closeUtterance()
		r.paused = m.Type == "pause"
		r.advance()
	case "mute", "unmute":
		r.closeUtterance()
		r.muted = m.Type == "mute"
	case "speech_start":
		r.marked = true
		r.openUtterance()
	case "speech_end":
		r.closeUtterance()
	case "stop":
		r.interrupt()
	case "played":
		turn, _ := m.Turn.(float64)
		samples, _ := m.Samples.(float64)
		r.played(int(turn), int(samples))
	}
}

func (r *run) typed(text string) {
	switch {
	case text == "":
	case !r.started:
		r.fail("queued", "The lesson has not begun yet.")
	case utf8.RuneCountInString(text) > maxTyped:
		r.fail("too_long", "A turn can have 2,000 characters.")
	default:
		r.count()
		r.paused = false
		r.interrupt()
		r.addHeard(text)
		r.releaseAt = time.Time{}
		r.advance()
	}
}

// count adds the time since it was last called, unless the lesson stood still.
func (r *run) count() {
	now := r.Now()
	if r.started && !r.paused {
		r.Elapsed = min(r.Duration, r.Elapsed+max(0, now.Sub(r.counted)))
	}
	r.counted = now
}

func (r *run) tickEvery() time.Duration {
	if !r.started || (r.open != nil && !r.marked) || (r.reply != nil && !r.reports) {
		return quickTick
	}
	return slowTick
}

func (r *run) tick() {
	minute := r.Elapsed / time.Minute
	r.count()
	switch now := r.counted; {
	case !r.started:
		r.wait()
	case r.Elapsed >= r.Duration, len(r.History) >= maxTurns:
		r.end(TimeUp)
	case now.Sub(r.active) > idleFor:
		r.end(Idle)
	case now.Sub(r.tried) >= saveEvery, r.Elapsed/time.Minute != minute:
		r.save()
	}
	r.watchUtterance()
	r.watchPlayback()
}

func (r *run) wait() {
	position := r.Seat.Position()
	if position == 0 {
		r.begin()
		return
	}
	if position != r.position {
		r.position = position
		r.send(event{"type": "queued", "position": position})
	}
	if r.counted.Sub(r.tried) >= saveEvery { // a lesson that is not heard of is closed
		r.tried = r.counted
		if over, ok := errors.AsType[Over](r.Save(r.ctx, nil, r.Elapsed, false)); ok {
			r.end(over)
		}
	}
}

func (r *run) begin() {
	r.started, r.active, r.saved = true, r.counted, r.counted
	if r.save(); r.over != "" {
		return
	}
	r.send(event{
		"type": "ready", "sample_rate": audio.OutRate, "elapsed_seconds": int(r.Elapsed.Seconds()), "duration_seconds": int(r.Duration.Seconds()),
		"transcript": append([]Turn{}, r.History...), "hears": len(r.Chain.Listeners) > 0, "speaks": r.Chain.Speaks(r.Language),
	})
	r.Begun()
	if n := len(r.History); n == 0 || (r.History[n-1].Role == Learner && !spoken.AsksToStop(r.History[n-1].Text)) {
		r.answer(r.History)
		r.reply.release()
	}
}

// save keeps what it could not store for the next time.
func (r *run) save() {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.ctx), 10*time.Second)
	defer cancel()
	r.tried = r.Now()
	err := r.Save(ctx, r.unsaved, r.Elapsed, r.over == "")
	if over, ok := errors.AsType[Over](err); ok || err == nil {
		r.unsaved, r.saved = nil, r.tried
		r.end(over)
	} else if r.tried.Sub(r.saved) > unsavedFor {
		r.end(Dropped)
	}
}

func (r *run) record(turn Turn) {
	r.History, r.unsaved, r.active = append(r.History, turn), append(r.unsaved, turn), r.Now()
}

func (r *run) show(turn Turn, final bool) {
	r.send(event{
		"type": "transcript", "id": turn.ID, "role": turn.Role, "text": turn.Text, "final": final,
		"interrupted": turn.Interrupted, "scripted": turn.Scripted, "citations": append([]Citation{}, turn.Citations...),
	})
}
