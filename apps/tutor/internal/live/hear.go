package live

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/audio"
	"github.com/oselia-platform/oselia/apps/tutor/internal/provider"
	"github.com/oselia-platform/oselia/apps/tutor/internal/spoken"
)

const (
	// These count frames of 32 ms.
	preRoll, leastVoiced, endSilence = 10, 3, 7
	// bargeVoiced is more than an echo lasts once the browser has paused its playback.
	bargeVoiced = 25

	// Work starts when an utterance ends, but the reply waits this much longer for more.
	hold, thinkingHold = 350 * time.Millisecond, 1400 * time.Millisecond
	// An utterance whose audio stops coming ends: soon if the client sends no marks.
	unmarkedGap, markedGap = 400 * time.Millisecond, 5 * time.Second
	echoTail               = time.Second

	maxUtterance = 30 * 2 * audio.InRate
	maxWaiting   = 8
)

// ears is the state of the learner's turn.
type ears struct {
	detector audio.Detector
	// marked is whether the client says where speech starts and ends.
	marked          bool
	partial, recent []byte
	voicedRun       int

	// open is being spoken. waiting are those whose text is not in yet, the oldest first.
	open    *utterance
	waiting []*utterance
	// heard is the turn so far, which may be answered at releaseAt.
	heard            Turn
	endedAt, heardAt time.Time
	releaseAt        time.Time

	// said is the last reply as it was spoken, which ended at saidAt.
	said   string
	saidAt time.Time
}

type utterance struct {
	clip          *audio.Clip
	cancel        context.CancelFunc
	voiced, quiet int
	fedAt         time.Time
	// Its text is an echo if it repeats echoWords or more of the tutor's. Zero means that it cannot be.
	echoWords int

	done bool
	text string
}

func (r *run) deaf() bool { return !r.started || r.paused || r.muted }

func (r *run) hear(pcm []byte) {
	if r.deaf() {
		return
	}
	if len(r.partial) > 0 {
		pcm = append(r.partial, pcm...)
	}
	for ; len(pcm) >= audio.FrameBytes; pcm = pcm[audio.FrameBytes:] {
		r.hearFrame(pcm[:audio.FrameBytes])
	}
	r.partial = slices.Clone(pcm)
}

func (r *run) hearFrame(frame []byte) {
	loud, voiced := r.detector.Frame(frame)
	u := r.open
	if u == nil {
		r.recent = append(r.recent[max(0, len(r.recent)-preRoll*audio.FrameBytes):], frame...)
		if r.voicedRun++; !voiced {
			r.voicedRun = 0
		}
		if !r.marked && r.voicedRun >= leastVoiced {
			r.openUtterance()
		}
		return
	}
	size := u.clip.Append(frame)
	if u.fedAt, u.quiet = time.Now(), u.quiet+1; voiced {
		u.voiced, u.quiet = u.voiced+1, 0
		r.follow(u)
	} else if loud { // a consonant counts as half a silence, so that noise cannot hold a turn open
		u.quiet -= size / audio.FrameBytes % 2
	}
	if size >= maxUtterance {
		r.closeUtterance()
		r.openUtterance()
	} else if !r.marked && u.quiet >= endSilence {
		r.closeUtterance()
	}
}

func (r *run) openUtterance() {
	if r.deaf() || r.open != nil || len(r.waiting) >= maxWaiting {
		return
	}
	u := &utterance{clip: audio.NewClip(), fedAt: time.Now(), voiced: r.voicedRun}
	if r.reply != nil && r.reply.audible() {
		u.echoWords = 1
	} else if time.Since(r.saidAt) < echoTail {
		u.echoWords = 4
	}
	u.clip.Append(r.recent)
	r.open, r.recent, r.voicedRun = u, nil, 0
	if r.reply != nil && !r.reply.audible() && r.heard.Text != "" {
		r.discard() // the learner was only pausing
	}
	r.follow(u)
}

// follow starts the recogniser once there is a voice, so that none is asked to explain noise.
func (r *run) follow(u *utterance) {
	if u.voiced == bargeVoiced {
		r.interrupt()
	}
	if u.voiced < leastVoiced || u.cancel != nil {
		return
	}
	var ctx context.Context
	ctx, u.cancel = context.WithCancel(r.ctx)
	r.waiting = append(r.waiting, u)
	go func() {
		defer u.cancel()
		text, err := r.Chain.Transcribe(ctx, u.clip, r.Language, func(sofar string) {
			r.post(func() {
				if sofar != "" && !u.done && u.echoWords == 0 {
					r.show(Turn{Role: Learner, Text: strings.TrimSpace(r.heard.Text + " " + sofar)}, false)
				}
			})
		})
		select {
		case <-u.clip.Whole():
		case <-ctx.Done():
		}
		r.post(func() { r.transcribed(u, text, err) })
	}()
}

func (r *run) closeUtterance() {
	if r.open == nil {
		return
	}
	r.open.clip.Close()
	r.open, r.partial, r.endedAt = nil, nil, time.Now()
	r.releaseAt = r.endedAt.Add(hold)
	r.advance()
}

func (r *run) watchUtterance() {
	gap := unmarkedGap
	if r.marked {
		gap = markedGap
	}
	if r.open != nil && len(r.posts) == 0 && time.Since(r.open.fedAt) > gap {
		r.closeUtterance()
	}
}

func (r *run) transcribed(u *utterance, text string, err error) {
	switch u.done, u.text = true, spoken.Transcript(strings.ReplaceAll(text, "\x00", "")); {
	case errors.Is(err, provider.ErrNone):
		r.fail("no_hearing", "No speech recognition is set up. Type instead.")
	case err != nil:
		r.fail("hearing_failed", "Speech recognition failed. Say it again, or type.")
	case u.echoWords > 0 && spoken.Echoes(u.text, r.lastSaid(), u.echoWords):
		u.text = ""
	}
	for ; len(r.waiting) > 0 && r.waiting[0].done; r.waiting = r.waiting[1:] {
		if text := r.waiting[0].text; text != "" {
			r.interrupt()
			r.addHeard(text)
			r.show(r.heard, false)
			if spoken.Unfinished(text) {
				r.releaseAt = r.endedAt.Add(thinkingHold)
			}
		}
	}
	r.advance()
}

func (r *run) lastSaid() string {
	if r.reply != nil && r.reply.audible() {
		return r.reply.spokenSoFar()
	}
	return r.said
}

func (r *run) addHeard(text string) {
	if r.heard.Text == "" {
		r.heard = Turn{ID: app.NewID(), Role: Learner}
	}
	r.heard.Text, r.heardAt = strings.TrimSpace(r.heard.Text+" "+text), time.Now()
}

func (r *run) commitHeard() {
	if r.heard.Text != "" {
		r.record(r.heard)
		r.show(r.heard, true)
		r.heard = Turn{}
	}
}

// advance answers the learner's turn as far as it may yet.
func (r *run) advance() {
	switch {
	case r.open != nil || len(r.waiting) > 0 || r.paused:
		return
	case r.heard.Text == "":
		r.send(event{"type": "carry_on"}) // it was no speech, so a paused playback may go on
		return
	case spoken.AsksToStop(r.heard.Text):
		r.commitHeard()
		r.save()
		return
	case r.reply == nil:
		r.answer(append(slices.Clip(r.History), r.heard))
	}
	if wait := time.Until(r.releaseAt); wait > 0 {
		time.AfterFunc(wait, func() { r.post(r.advance) })
		return
	}
	r.commitHeard()
	r.send(event{"type": "thinking"})
	r.reply.release()
	r.save()
}
