package live

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/audio"
	"github.com/oselia-platform/oselia/apps/tutor/internal/provider"
	"github.com/oselia-platform/oselia/apps/tutor/internal/spoken"
)

const (
	maxReplyTokens = 220
	maxReplyBytes  = 8000
	// reportsDue is how long a client that reports its playback may fall silent.
	reportsDue = 30 * time.Second
)

var errNothingSaid = errors.New("the reply has no words")

// reply is one answer on its way: the model writes while the voice says what it has.
type reply struct {
	number   int
	cancel   context.CancelFunc
	released chan struct{}
	release  func()

	// mu is held while the reply writes to the socket, so that nothing of it follows an interruption.
	mu       sync.Mutex
	turn     Turn
	passages []Citation
	pieces   []piece
	sent     int
	// dryAt is when a client that plays audio as it comes would run out of it.
	dryAt time.Time

	// These are the loop's.
	done       bool
	played     int
	reportedAt time.Time
}

// piece is a clause or a sentence, and the samples that say it.
type piece struct {
	text, words string
	from, to    int
}

func (a *reply) audible() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.sent > 0
}

func (a *reply) spokenSoFar() (words string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, p := range a.pieces {
		words += " " + p.words
	}
	return words
}

func (r *run) answer(history []Turn) {
	ctx, cancel := context.WithCancel(r.ctx)
	r.replies++
	a := &reply{number: r.replies, cancel: cancel, released: make(chan struct{})}
	a.release = sync.OnceFunc(func() { close(a.released) })
	a.turn = Turn{ID: app.NewID(), Role: Tutor, Scripted: len(history) == 0 && r.Greeting != ""}
	r.reply = a
	times := timing{ended: r.endedAt, heard: r.heardAt, asked: time.Now()}
	r.endedAt = time.Time{}
	go func() {
		pieces := make(chan string, 64)
		var thought error
		go func() {
			defer close(pieces)
			if thought = r.think(ctx, a, history, pieces); errors.Is(thought, provider.ErrReasoned) {
				r.post(func() { r.startOver(a, history) })
			}
		}()
		said := r.speak(ctx, a, pieces, times)
		select {
		case <-a.released:
			r.post(func() { r.answered(a, thought, said) })
		case <-ctx.Done():
		}
	}()
}

// startOver silences a reply that has turned out to be the model's reasoning, and asks again.
func (r *run) startOver(a *reply, history []Turn) {
	if r.reply != a {
		return
	}
	r.interrupt()
	r.answer(history)
	select {
	case <-a.released:
		r.send(event{"type": "thinking"})
		r.reply.release()
	default:
	}
}

func (r *run) think(ctx context.Context, a *reply, history []Turn, pieces chan<- string) error {
	var splitter spoken.Splitter
	size, some := 0, false
	write := func(text string) {
		if size += len(text); size > maxReplyBytes {
			return
		}
		for _, piece := range splitter.Write(strings.ReplaceAll(text, "\x00", "")) {
			pieces <- piece
			some = true
		}
	}
	if len(history) == 0 && r.Greeting != "" {
		write(r.Greeting)
	} else {
		messages, passages, err := r.Prompt(ctx, history)
		if err != nil {
			return err
		}
		a.mu.Lock()
		a.passages = passages
		a.mu.Unlock()
		if err := r.Chain.Reply(ctx, messages, maxReplyTokens, write); err != nil {
			return err
		}
	}
	last := splitter.Flush()
	if pieces <- last; !some && strings.TrimSpace(last) == "" {
		return errNothingSaid
	}
	return nil
}

// speak takes every piece. If the voice fails, the rest is only shown.
func (r *run) speak(ctx context.Context, a *reply, pieces <-chan string, times timing) (failure error) {
	send := func(write func()) {
		select {
		case <-a.released:
		case <-ctx.Done():
		}
		a.mu.Lock()
		defer a.mu.Unlock()
		if ctx.Err() == nil {
			write()
		}
	}
	voiced := r.Chain.Speaks(r.Language)
	for text := range pieces {
		if times.clause.IsZero() {
			times.clause = time.Now()
		}
		words := spoken.Words(text, r.Language)
		begin := sync.OnceFunc(func() {
			a.pieces = append(a.pieces, piece{text, words, a.sent, a.sent})
			if a.turn.Text += text; strings.TrimSpace(text) != "" {
				shown := a.turn
				shown.Text = strings.TrimSpace(shown.Text)
				r.show(shown, false)
			}
		})
		if words != "" && voiced && failure == nil && ctx.Err() == nil {
			failure = r.Chain.Speak(ctx, words, r.Voice, r.Language, func(pcm []byte) {
				ready := time.Now()
				send(func() {
					begin()
					r.play(a, pcm, times, ready)
				})
			})
		}
		send(begin)
	}
	return failure
}

// timing says when a turn passed each stage.
type timing struct{ ended, heard, asked, clause time.Time }

func (r *run) play(a *reply, pcm []byte, times timing, ready time.Time) {
	first := a.sent == 0
	if first {
		r.send(event{"type": "audio_start", "turn": a.number})
	}
	_ = r.conn.Write(pcm, true) // read finds a broken connection
	if now := time.Now(); now.After(a.dryAt) {
		a.dryAt = now
	}
	a.sent += len(pcm) / 2
	a.dryAt = a.dryAt.Add(time.Duration(len(pcm)/2) * time.Second / audio.OutRate)
	a.pieces[len(a.pieces)-1].to = a.sent
	if first && !times.ended.IsZero() {
		r.send(event{
			"type": "timing", "turn": a.number, "hearing_ms": max(0, times.heard.Sub(times.ended).Milliseconds()),
			"thinking_ms": times.clause.Sub(times.asked).Milliseconds(), "speaking_ms": ready.Sub(times.clause).Milliseconds(),
		})
	}
}

func (r *run) answered(a *reply, thought, said error) {
	if r.reply != a {
		return
	}
	switch {
	case errors.Is(thought, provider.ErrNone):
		r.fail("no_model", "No language model is set up yet, so the tutor cannot answer.")
	case thought != nil:
		r.fail("thinking_failed", "The language model failed to answer. Try again.")
	case said != nil:
		r.fail("speaking_failed", "The voice failed, so this answer is only written.")
	}
	a.done, a.reportedAt = true, time.Now()
	r.send(event{"type": "audio_end", "turn": a.number})
	r.watchPlayback()
}

func (r *run) played(turn, samples int) {
	r.reports = true
	if a := r.reply; a != nil && a.number == turn {
		a.played, a.reportedAt = max(a.played, samples), time.Now()
		r.watchPlayback()
	}
}

// heardOf is how many samples the learner has heard: by their word, or else by the clock.
func (r *run) heardOf(a *reply) int {
	if r.reports && (!a.done || r.paused || time.Since(a.reportedAt) < reportsDue) {
		return a.played
	}
	return a.sent - int(max(0, time.Until(a.dryAt))*audio.OutRate/time.Second)
}

func (r *run) watchPlayback() {
	if a := r.reply; a != nil && a.done && r.heardOf(a) >= a.sent {
		r.settle(a)
	}
}

// discard drops a reply of which nothing has gone out.
func (r *run) discard() {
	r.reply.cancel()
	r.reply = nil
}

func (r *run) interrupt() {
	if a := r.reply; a != nil {
		r.settle(a)
	}
}

// settle ends a reply, and records as much of it as was heard.
func (r *run) settle(a *reply) {
	r.discard()
	a.mu.Lock()
	heard := r.heardOf(a)
	turn, cut := a.turn, !a.done || heard < a.sent
	a.mu.Unlock()
	if len(a.pieces) == 0 {
		return
	}
	if a.sent > 0 {
		r.said, r.saidAt = a.spokenSoFar(), time.Now()
	}
	if cut {
		r.send(event{"type": "interrupted", "turn": a.number, "id": turn.ID})
		turn.Text, turn.Interrupted = heardText(a.pieces, heard), true
	}
	if turn.Text = strings.TrimSpace(turn.Text); turn.Text != "" {
		turn.Citations = cited(turn.Text, a.passages)
		r.record(turn)
		r.save()
		r.show(turn, true)
	}
}

// heardText takes a piece's words to be spread evenly over its samples.
func heardText(pieces []piece, samples int) (text string) {
	for _, p := range pieces {
		if samples >= p.to {
			text += p.text
			continue
		}
		words := strings.SplitAfter(p.text, " ")
		return text + strings.Join(words[:len(words)*max(0, samples-p.from)/(p.to-p.from+1)], "")
	}
	return text
}

// cited lists the passages that a text names by number. Small models name none, so
// then it is the first with which the text shares several words.
func cited(text string, passages []Citation) []Citation {
	named := slices.DeleteFunc(slices.Clone(passages), func(c Citation) bool { return !strings.Contains(text, c.Mark()) })
	if len(named) > 0 {
		return named
	}
	for _, passage := range passages {
		stems, shared := map[string]bool{}, 0
		for _, stem := range app.Words(passage.Text) {
			stems[stem] = len(stem) > 3
		}
		for _, stem := range app.Words(text) {
			if stems[stem] {
				stems[stem], shared = false, shared+1
			}
		}
		if shared >= 3 {
			return []Citation{passage}
		}
	}
	return nil
}
