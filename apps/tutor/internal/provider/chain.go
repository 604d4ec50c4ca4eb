package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/oselia-platform/oselia/apps/tutor/internal/audio"
)

// benchedFor is how long a provider that failed is tried last.
const benchedFor = 30 * time.Second

var (
	// ErrNone means that no provider serves the stage, or the language.
	ErrNone    = errors.New("there is no provider")
	errStalled = errors.New("it did not answer in time")
)

// Voice is one that a Speaker has.
type Voice struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// Language is empty for a voice that speaks any.
	Language string `json:"language,omitempty"`
}

// Option is one provider of one stage.
type Option struct {
	Name string
	// Client is a Listener, a Thinker or a Speaker.
	Client any
	// Model tells a Thinker from the others of its Pool.
	Model string
	// Outside is whether it is run by someone other than the operator.
	Outside bool
	// Price is in millionths of a US dollar: for a minute heard, a million tokens, or a million characters said.
	Price int64
	// Capacity is how many lessons it takes at once, of all that share its Pool. Zero is no limit.
	Capacity int
	Pool     string
	// Slow marks a model on this machine, which may take a minute to load or to read.
	Slow   bool
	Voices []Voice
	// Watch, if set, hears how each call ended.
	Watch func(error)
}

// VoiceFor returns the wanted voice if the provider has it for the language, else its first that fits, else "".
func (o Option) VoiceFor(wanted, language string) (id string) {
	for _, voice := range slices.Backward(o.Voices) {
		if voice.Language == "" || voice.Language == language {
			if id = voice.ID; id == wanted {
				break
			}
		}
	}
	return id
}

// Usage is what a lesson has used.
type Usage struct {
	HeardMillis, Tokens, Characters int64
	// Cost is in millionths of a US dollar.
	Cost int64
}

// Chain serves one lesson. Each stage falls back to its next provider, unless the
// one that failed had begun to answer.
type Chain struct {
	Listeners, Thinkers, Speakers []Option
	// Patience is how long a provider may be silent; the last in line gets three times that.
	Patience time.Duration
	// Reasoners outlasts the lesson. Reply needs it.
	Reasoners *Reasoners
	// Failed hears of each failure.
	Failed func(name string, err error)

	mu      sync.Mutex
	used    Usage
	benched map[*Option]time.Time
}

// TakeUsage returns what was used since it was last called.
func (c *Chain) TakeUsage() (used Usage) {
	c.mu.Lock()
	defer c.mu.Unlock()
	used, c.used = c.used, Usage{}
	return used
}

func (c *Chain) count(amount *int64, n, price, per int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	*amount += n
	c.used.Cost += (n*price + per/2) / per
}

// attempt is one provider's try.
type attempt struct {
	*Option
	patience time.Duration
	watchdog *time.Timer
	answered atomic.Bool
}

func (a *attempt) alive() { a.watchdog.Reset(a.patience) }

func (c *Chain) inTurn(options []Option, fits func(Option) bool) (order []*Option) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var last []*Option
	for i := range options {
		switch option := &options[i]; {
		case fits != nil && !fits(*option):
		case time.Now().Before(c.benched[option]):
			last = append(last, option)
		default:
			order = append(order, option)
		}
	}
	return append(order, last...)
}

func (c *Chain) try(ctx context.Context, order []*Option, work func(context.Context, *attempt) error) error {
	failure := ErrNone
	for i, option := range order {
		a := &attempt{Option: option, patience: c.Patience}
		if option.Slow {
			a.patience = 2 * time.Minute
		} else if i == len(order)-1 {
			a.patience *= 3
		}
		limited, cancel := context.WithCancelCause(ctx)
		a.watchdog = time.AfterFunc(a.patience, func() { cancel(errStalled) })
		err := work(limited, a)
		if a.watchdog.Stop(); err != nil && limited.Err() != nil {
			err = context.Cause(limited)
		}
		if option.Watch != nil && ctx.Err() == nil {
			option.Watch(err)
		}
		if cancel(nil); err == nil || ctx.Err() != nil {
			return err
		}
		c.bench(option, err)
		if failure = fmt.Errorf("%s: %w", option.Name, err); a.answered.Load() {
			break
		}
	}
	return failure
}

func (c *Chain) bench(option *Option, err error) {
	if c.Failed != nil {
		c.Failed(option.Name, err)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.benched == nil {
		c.benched = map[*Option]time.Time{}
	}
	c.benched[option] = time.Now().Add(benchedFor)
}

// Transcribe is a Listener's.
func (c *Chain) Transcribe(ctx context.Context, clip *audio.Clip, language string, sofar func(string)) (text string, err error) {
	err = c.try(ctx, c.inTurn(c.Listeners, nil), func(ctx context.Context, a *attempt) (err error) {
		a.watchdog.Stop() // nothing is owed while the learner speaks
		go func() {
			select {
			case <-clip.Whole():
				a.alive()
			case <-ctx.Done():
			}
		}()
		if text, err = a.Client.(Listener).Transcribe(ctx, clip, language, sofar); err == nil {
			c.count(&c.used.HeardMillis, int64(len(clip.From(0)))*1000/(2*audio.InRate), a.Price, time.Minute.Milliseconds())
		}
		return err
	})
	return text, err
}

// longestThought is how long empty pieces count as signs of life. A model sends them while it reasons.
const longestThought = 15 * time.Second

// Reply is a Thinker's. It can fail with ErrReasoned.
func (c *Chain) Reply(ctx context.Context, messages []Message, maxTokens int, emit func(string)) error {
	reasoned := false
	err := c.try(ctx, c.inTurn(c.Thinkers, nil), func(ctx context.Context, a *attempt) error {
		err := c.think(ctx, a, messages, maxTokens, emit)
		if reasoned = errors.Is(err, ErrReasoned); reasoned {
			return nil // the provider is not at fault
		}
		return err
	})
	if reasoned {
		return ErrReasoned
	}
	return err
}

// WholeReply is Reply for a caller that shows nothing before the end.
func (c *Chain) WholeReply(ctx context.Context, messages []Message, maxTokens int) (string, error) {
	var reply strings.Builder
	keep := func(text string) { reply.WriteString(text) }
	err := c.Reply(ctx, messages, maxTokens, keep)
	if errors.Is(err, ErrReasoned) {
		reply.Reset()
		err = c.Reply(ctx, messages, maxTokens, keep)
	}
	return reply.String(), err
}

func (c *Chain) think(ctx context.Context, a *attempt, messages []Message, maxTokens int, emit func(string)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	model := a.Pool + " " + a.Model
	start := preamble{held: c.Reasoners.has(model)}
	if start.held {
		maxTokens += reasoningTokens
	}
	size, lastWord := 0, time.Now()
	forward := func(text string) {
		if strings.TrimSpace(text) != "" {
			a.answered.Store(true)
			defer func() { lastWord = time.Now() }()
		} else if time.Since(lastWord) > longestThought {
			return // and the watchdog ends it
		}
		a.watchdog.Stop() // emit may wait for the voice
		emit(text)
		a.alive()
	}
	tokens, err := a.Client.(Thinker).Reply(ctx, messages, maxTokens, func(text string) {
		size += len(text)
		if forward(start.pass(text)); start.found {
			cancel()
		}
	})
	if tokens == 0 && size > 0 { // the count comes last, and so not after an interruption
		for _, message := range messages {
			size += len(message.Content)
		}
		tokens = int64(size / 4)
	}
	c.count(&c.used.Tokens, tokens, a.Price, 1e6)
	switch waiting := start.held && !start.over; {
	case start.found:
		c.Reasoners.add(model)
		return ErrReasoned
	case waiting && err == nil: // it ended by itself, so this was the answer
		c.Reasoners.forget(model)
		forward(start.text.String())
	case !waiting && errors.Is(err, errCutShort):
		err = nil
	}
	if err == nil && !a.answered.Load() {
		return errors.New("its reply is empty")
	}
	return err
}

// Speaks reports whether there is a voice for a language.
func (c *Chain) Speaks(language string) bool {
	return slices.ContainsFunc(c.Speakers, func(o Option) bool { return o.VoiceFor("", language) != "" })
}

// Speak is a Speaker's.
func (c *Chain) Speak(ctx context.Context, text, voice, language string, emit func([]byte)) error {
	order := c.inTurn(c.Speakers, func(o Option) bool { return o.VoiceFor(voice, language) != "" })
	return c.try(ctx, order, func(ctx context.Context, a *attempt) error {
		return a.Client.(Speaker).Speak(ctx, text, a.VoiceFor(voice, language), language, func(pcm []byte) {
			if !a.answered.Swap(true) {
				c.count(&c.used.Characters, int64(utf8.RuneCountInString(text)), a.Price, 1e6)
			}
			a.watchdog.Stop() // emit may wait for the learner's turn to end
			emit(pcm)
			a.alive()
		})
	})
}
