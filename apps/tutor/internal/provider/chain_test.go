package provider

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

type thinker func(ctx context.Context, maxTokens int, emit func(string)) error

func (f thinker) Reply(ctx context.Context, _ []Message, maxTokens int, emit func(string)) (int64, error) {
	return 0, f(ctx, maxTokens, emit)
}

func chainOf(thinkers ...Thinker) *Chain {
	c := &Chain{Patience: 5 * time.Second, Reasoners: new(Reasoners)}
	for i, client := range thinkers {
		c.Thinkers = append(c.Thinkers, Option{Client: client, Model: string(rune('a' + i))})
	}
	return c
}

// paced sends a piece every 0.7 s.
func paced(pieces ...string) thinker {
	return func(ctx context.Context, _ int, emit func(string)) error {
		for _, piece := range pieces {
			select {
			case <-time.After(700 * time.Millisecond):
				emit(piece)
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return nil
	}
}

func TestAModelThatStreamsNoWordsIsPassedOver(t *testing.T) {
	blank := func(n int) []string { return slices.Repeat([]string{""}, n) }
	// The last sign of life that counts comes at 14.7 s, and then the 5 s of patience run out.
	const givenUp = (14700 + 5000 + 700) * time.Millisecond
	for name, c := range map[string]struct {
		pieces []string
		held   bool
		want   string
		after  time.Duration
	}{
		"for ever":             {blank(1000), false, "Spare.", givenUp},
		"only spaces":          {slices.Repeat([]string{"\n"}, 1000), false, "Spare.", givenUp},
		"reasoning for ever":   {slices.Repeat([]string{"hm "}, 1000), true, "Spare.", givenUp},
		"within the limit":     {append(blank(20), "Yes."), false, "Yes.", 21 * 700 * time.Millisecond},
		"a word starts it new": {slices.Concat(blank(20), []string{"Yes"}, blank(20), []string{"."}), false, "Yes.", 42 * 700 * time.Millisecond},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				chain, began := chainOf(paced(c.pieces...), paced("Spare.")), time.Now()
				if c.held {
					chain.Reasoners.add(" a")
				}
				got, err := chain.WholeReply(t.Context(), nil, 10)
				if took := time.Since(began); err != nil || strings.TrimSpace(got) != c.want || took != c.after {
					t.Errorf("%q, %v after %v", got, err, took)
				}
			})
		})
	}
}

func TestReasoningIsHeldOnceAModelIsKnownForIt(t *testing.T) {
	for size := 1; size < 40; size++ { // a tag can be cut anywhere
		var text string
		var ending error
		var room int
		chain := chainOf(thinker(func(_ context.Context, maxTokens int, emit func(string)) error {
			for part := range slices.Chunk([]byte(text), size) {
				emit(string(part))
			}
			room = maxTokens
			return ending
		}))
		for _, step := range []struct {
			text   string
			ending error
			want   string
			err    error
			room   int
		}{
			{"Yes. <think>Hm.</think> So.", nil, "Yes. <think>Hm.</think> So.", nil, 10},
			{"A long answ", errCutShort, "A long answ", nil, 10},
			{"They ask. Hm.</think>Yes.", nil, "", ErrReasoned, 10},
			{"They ask. Hm.</think>Yes.", nil, "Yes.", nil, 1010},
			{"<think>Hm.</THINK>A long answ", errCutShort, "A long answ", nil, 1010},
			{"They ask, and ask, and", errCutShort, "", errCutShort, 1010},
			{"It reasons no more.", nil, "It reasons no more.", nil, 1010},
			{"\n<think>Hm.</think>Yes.", nil, "", ErrReasoned, 10},
		} {
			text, ending = step.text, step.ending
			got := ""
			err := chain.Reply(t.Context(), nil, 10, func(part string) { got += part })
			if !errors.Is(err, step.err) || room != step.room || (got != step.want && !errors.Is(err, ErrReasoned)) {
				t.Fatalf("%q in parts of %d gives %q, %v, with room for %d", text, size, got, err, room)
			}
		}
	}
}

func TestReasoningThatRunsOutOfTokensIsNoAnswer(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `data: {"choices": [{"delta": {"content": "They ask"}, "finish_reason": "length"}]}`+"\n\ndata: [DONE]\n\n")
	}))
	defer server.Close()
	chain := chainOf(OpenAI{Endpoint: Endpoint{Client: server.Client(), URL: server.URL}})
	chain.Patience = time.Minute
	chain.Reasoners.add(" a")
	if got, err := chain.WholeReply(t.Context(), nil, 10); got != "" || !errors.Is(err, errCutShort) {
		t.Errorf("%q, %v", got, err)
	}
}
