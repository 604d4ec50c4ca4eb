package apptest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
)

// Reply is the answer to a request.
type Reply struct {
	Status int
	Header http.Header
	Body   []byte

	t       testing.TB
	request string
}

// String shows the request, the status and the start of the body.
func (r *Reply) String() string {
	return fmt.Sprintf("%.200s: %d %.2000s", r.request, r.Status, r.Body)
}

// Expect ends the test unless the reply has the status.
func (r *Reply) Expect(status int) *Reply {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("want status %d, got %s", status, r)
	}
	return r
}

// ExpectProblem ends the test unless the reply is a problem with the status and code.
func (r *Reply) ExpectProblem(status int, code string) *Reply {
	r.t.Helper()
	if r.Status != status || r.Text("code") != code {
		r.t.Fatalf("want problem %d %s, got %s", status, code, r)
	}
	return r
}

// Decode reads the body's JSON into v.
func (r *Reply) Decode(v any) *Reply {
	r.t.Helper()
	if err := json.Unmarshal(r.Body, v); err != nil {
		r.t.Fatalf("decode %s: %v", r, err)
	}
	return r
}

// Text returns the value at a path such as "items.0.title": a string as it is,
// anything else as JSON, and "" if there is none.
func (r *Reply) Text(path string) string {
	if found := r.Texts(path); len(found) > 0 {
		return found[0]
	}
	return ""
}

// Texts is Text for a path in which * stands for every item, such as "items.*.title".
func (r *Reply) Texts(path string) []string {
	return collect(r.Body, strings.Split(path, "."))
}

func collect(value json.RawMessage, path []string) (found []string) {
	var (
		text   *string
		fields map[string]json.RawMessage
		items  []json.RawMessage
	)
	switch {
	case value == nil:
	case len(path) == 0 && json.Unmarshal(value, &text) == nil && text != nil:
		return []string{*text}
	case len(path) == 0:
		return []string{string(value)}
	case json.Unmarshal(value, &fields) == nil:
		return collect(fields[path[0]], path[1:])
	case json.Unmarshal(value, &items) == nil:
		for i, item := range items {
			if path[0] == "*" || path[0] == strconv.Itoa(i) {
				found = append(found, collect(item, path[1:])...)
			}
		}
	}
	return found
}
