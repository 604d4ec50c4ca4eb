// Package provider has thin clients for the three stages of a lesson, and tries them in turn.
package provider

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/oselia-platform/oselia/apps/tutor/internal/audio"
)

// Listener turns speech into text. It may start before the clip has ended, and report
// what it has so far.
type Listener interface {
	Transcribe(ctx context.Context, clip *audio.Clip, language string, sofar func(string)) (string, error)
}

// Thinker streams a model's reply. It emits "" for a sign of life that has no text.
type Thinker interface {
	Reply(ctx context.Context, messages []Message, maxTokens int, emit func(string)) (tokens int64, err error)
}

// Speaker streams speech at audio.OutRate, in whole samples that emit must not keep.
type Speaker interface {
	Speak(ctx context.Context, text, voice, language string, emit func([]byte)) error
}

// Message is one turn of a prompt.
type Message struct {
	Role    string `json:"role"`
	Content string `json:"content"`
}

// Endpoint is how to reach a provider.
type Endpoint struct {
	Client          *http.Client
	URL, Key, Model string
}

const maxReply = 1 << 20

// post returns a reply of 200 or 201, whose body the caller closes.
func (e Endpoint) post(ctx context.Context, path, contentType string, body []byte, header ...string) (*http.Response, error) {
	return e.call(ctx, http.MethodPost, path, body, append(header, "Content-Type", contentType)...)
}

func (e Endpoint) postJSON(ctx context.Context, path string, body any, header ...string) (*http.Response, error) {
	encoded, err := json.Marshal(body)
	if err != nil {
		return nil, err
	}
	return e.post(ctx, path, "application/json", encoded, header...)
}

func (e Endpoint) call(ctx context.Context, method, path string, body []byte, header ...string) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(e.URL, "/")+path, bytes.NewReader(body))
	if err != nil {
		return nil, errors.New("its address is not a URL")
	}
	for i := 0; i < len(header); i += 2 {
		if header[i+1] != "" {
			request.Header.Set(header[i], header[i+1])
		}
	}
	reply, err := e.Client.Do(request)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return nil, failed.Err // without the URL, which may hold a password
	} else if err != nil {
		return nil, err
	}
	if reply.StatusCode != http.StatusOK && reply.StatusCode != http.StatusCreated {
		defer func() { _ = reply.Body.Close() }()
		return nil, e.refusal(reply.StatusCode, reply.Body)
	}
	return reply, nil
}

func (e Endpoint) bearer() []string {
	if e.Key == "" {
		return nil
	}
	return []string{"Authorization", "Bearer " + e.Key}
}

// refusal finds the message in any of the providers' shapes of error.
func (e Endpoint) refusal(status int, body io.Reader) error {
	var value any
	_ = json.NewDecoder(io.LimitReader(body, maxReply)).Decode(&value) // the status is enough
	for range 2 {
		if fields, ok := value.(map[string]any); ok {
			value = nil
			for _, name := range []string{"error", "detail", "err_msg", "message"} {
				if fields[name] != nil {
					value = fields[name]
				}
			}
		}
	}
	message := cmp.Or(http.StatusText(status), "an error")
	if value != nil {
		message = fmt.Sprint(value)
	}
	if e.Key != "" {
		message = strings.ReplaceAll(message, e.Key, "[the key]")
	}
	return fmt.Errorf("it answered %d: %.200s", status, message)
}

func readJSON(reply *http.Response, v any) error {
	if err := json.NewDecoder(io.LimitReader(reply.Body, maxReply)).Decode(v); err != nil {
		return fmt.Errorf("its reply is not the expected JSON: %w", err)
	}
	return nil
}
