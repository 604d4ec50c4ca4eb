package local

import (
	"errors"
	"net/http"
	"time"
)

const (
	// URL is the engine's API, for a client whose transport is the Engine.
	URL = "http://engine.invalid/v1"
	// restartWithin is how long a request waits for an engine that is not running.
	restartWithin = 30 * time.Second
)

var errNotRunning = errors.New("the local engine is not running")

// RoundTrip sends a request to the engine that runs now. Each has a port and a key of
// its own, and a lesson outlasts a restart.
func (e *Engine) RoundTrip(request *http.Request) (*http.Response, error) {
	state := e.State()
	for until := time.Now().Add(restartWithin); state.Status != Ready; state = e.State() {
		if request.Context().Err() != nil || time.Now().After(until) {
			if request.Body != nil {
				_ = request.Body.Close()
			}
			return nil, errNotRunning
		}
		time.Sleep(100 * time.Millisecond)
	}
	request = request.Clone(request.Context())
	request.URL.Host, request.Host = state.host, ""
	request.Header.Set("Authorization", "Bearer "+state.key)
	return http.DefaultTransport.RoundTrip(request)
}
