package voice

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gorilla/websocket"
)

const (
	// As the browser sends them: a frame is 32 ms, and speech ends after seven silent ones.
	frameBytes, frameTime, endSilence = 1024, 32 * time.Millisecond, 7
	reportEvery                       = 250 * time.Millisecond
	replyBytesPerSecond               = 2 * 24000
)

// turn is one measurement. The server's three are in milliseconds.
type turn struct {
	Hearing        time.Duration `json:"hearing_ms"`
	Thinking       time.Duration `json:"thinking_ms"`
	Speaking       time.Duration `json:"speaking_ms"`
	silence, whole time.Duration
	firstAudio     time.Time
}

// learner does what the lesson's page does.
type learner struct {
	conn   *websocket.Conn
	timed  chan turn
	failed chan error
	// reply is the number of the one that is playing, since startedAt; settled counts those that are over.
	reply, startedAt, settled atomic.Int64
	// microphone ticks if they send every frame, silence too, and leave it to the server to find the speech.
	microphone <-chan time.Time
	// check, if set, is given each answer's text and the length of its audio.
	check func(text string, length time.Duration) error
}

// open begins a lesson, and returns the URL of its socket.
func (r *rig) open(ctx context.Context, token string) (string, error) {
	var opened struct{ Transport struct{ URL string } }
	err := r.call(ctx, token, "POST", "/sessions", map[string]string{"companion_id": r.companion}, &opened)
	return opened.Transport.URL, err
}

func (r *rig) join(ctx context.Context, token string) (*learner, error) {
	url, err := r.open(ctx, token)
	if err != nil {
		return nil, err
	}
	return new(learner).dial(ctx, url)
}

func (l *learner) dial(ctx context.Context, url string) (*learner, error) {
	conn, reply, err := new(websocket.Dialer).DialContext(ctx, url, nil)
	if err != nil {
		return nil, err
	}
	_ = reply.Body.Close()
	l.conn, l.timed, l.failed = conn, make(chan turn, 1), make(chan error, 1)
	go func() { l.failed <- l.read() }()
	return l, nil
}

func (l *learner) read() error {
	var first time.Time
	var received int64
	for {
		kind, body, err := l.conn.NextReader()
		if err != nil {
			return err
		} else if kind == websocket.BinaryMessage {
			if first.IsZero() {
				first = time.Now()
				l.startedAt.Store(first.UnixNano())
			}
			n, _ := io.Copy(io.Discard, body) // the next read would fail too
			received += n
			continue
		}
		var e struct {
			turn
			Type, Role, Message, Text string
			Final                     bool
			Turn                      int64
		}
		switch err := json.NewDecoder(body).Decode(&e); {
		case err != nil, e.Type == "error":
			return fmt.Errorf("the lesson failed: %s %w", e.Message, err)
		case e.Type == "audio_start":
			first, received = time.Time{}, 0
			l.startedAt.Store(time.Now().UnixNano())
			l.reply.Store(e.Turn)
		case e.Type == "timing":
			e.firstAudio = first
			l.timed <- e.turn
		case e.Final && e.Role == "assistant":
			if l.check != nil && l.reply.Load() > 1 { // the first is the greeting
				if err := l.check(e.Text, time.Duration(received)*time.Second/replyBytesPerSecond); err != nil {
					return err
				}
			}
			l.settled.Store(l.reply.Load())
		}
	}
}

// listen reports playback until the reply is over: in real time if patient, or else it stops the reply.
func (l *learner) listen(ctx context.Context, patient bool) error {
	for l.reply.Load() == 0 || l.settled.Load() != l.reply.Load() {
		samples := int64(1e9)
		if patient {
			samples = (time.Now().UnixNano() - l.startedAt.Load()) / 1e6 * 24
		}
		if err := l.conn.WriteJSON(map[string]any{"type": "played", "turn": l.reply.Load(), "samples": samples}); err != nil {
			return err
		}
		if !patient {
			_ = l.conn.WriteJSON(map[string]string{"type": "stop"}) // read reports a failure
		}
		if _, err := l.wait(ctx, reportEvery, nil); err != nil {
			return err
		}
	}
	return nil
}

// wait stays silent for a time, or until a turn comes.
func (l *learner) wait(ctx context.Context, length time.Duration, timed <-chan turn) (*turn, error) {
	var silence [frameBytes]byte
	for over := time.After(length); ; {
		select {
		case <-l.microphone:
			_ = l.conn.WriteMessage(websocket.BinaryMessage, silence[:]) // read reports a failure
		case t := <-timed:
			return &t, nil
		case <-over:
			return nil, nil
		case err := <-l.failed:
			return nil, err
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (l *learner) mark(kind string) {
	if l.microphone == nil {
		_ = l.conn.WriteJSON(map[string]string{"type": kind}) // read reports a failure
	}
}

// ask speaks in real time.
func (l *learner) ask(ctx context.Context, pcm []byte) (turn, error) {
	l.mark("speech_start")
	began, frames := time.Now(), (len(pcm)+frameBytes-1)/frameBytes
	lastVoiced := began.Add(time.Duration(len(pcm)) * frameTime / frameBytes)
	padded := slices.Concat(pcm, make([]byte, (endSilence+1)*frameBytes))
	for i := range frames + endSilence {
		time.Sleep(time.Until(began.Add(time.Duration(i+1) * frameTime)))
		_ = l.conn.WriteMessage(websocket.BinaryMessage, padded[i*frameBytes:][:frameBytes])
	}
	silence := time.Since(lastVoiced)
	l.mark("speech_end")
	t, err := l.wait(ctx, time.Minute, l.timed)
	if t == nil {
		return turn{}, cmp.Or(err, context.DeadlineExceeded)
	}
	t.silence, t.whole = silence, t.firstAudio.Sub(lastVoiced)
	return *t, nil
}

func (l *learner) leave() { _ = l.conn.Close() }
