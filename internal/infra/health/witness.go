package health

import (
	"cmp"
	"net/http"
	"sync/atomic"
	"time"
)

// remembered is how long a provider is judged by the last call to it.
const remembered = 10 * time.Minute

// Witness is a transport that judges a provider by the calls made to it anyway, since asking
// would need a tenant's keys.
type Witness struct {
	Name string
	// Next is nil for http.DefaultTransport.
	Next http.RoundTripper

	last atomic.Pointer[call]
}

type call struct {
	at      time.Time
	failure string
}

// RoundTrip implements http.RoundTripper.
func (w *Witness) RoundTrip(r *http.Request) (*http.Response, error) {
	reply, err := cmp.Or(w.Next, http.DefaultTransport).RoundTrip(r)
	made := call{at: time.Now()}
	if err != nil {
		made.failure = err.Error()
	} else if reply.StatusCode >= http.StatusInternalServerError {
		made.failure = reply.Status
	}
	w.last.Store(&made)
	return reply, err
}

// Findings is empty unless there has been a call of late.
func (w *Witness) Findings() []Finding {
	switch last := w.last.Load(); {
	case last == nil || time.Since(last.at) > remembered:
		return nil
	case last.failure != "":
		return []Finding{Found(w.Name, Fail, "the last call failed: %s", last.failure)}
	}
	return []Finding{Found(w.Name, OK, "it answered the last call")}
}
