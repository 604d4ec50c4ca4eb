package burst

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/oselia-platform/oselia/bench/internal/cputime"
)

const (
	// A signed-in user's request leaves this often, whether or not the last is back,
	// so that a stall counts for as long as it lasts.
	probeEvery  = 50 * time.Millisecond
	quietFor    = 3 * time.Second
	sampleEvery = 250 * time.Millisecond
)

type server struct {
	address, token string
	pid            int
	client         *http.Client
}

func newServer(address string, pid int) *server {
	return &server{address: address, pid: pid, client: &http.Client{Timeout: 5 * time.Minute, Transport: &http.Transport{MaxIdleConnsPerHost: 10_000}}}
}

type reply struct{ ID, Status string }

func (s *server) call(ctx context.Context, method, path, token, body string) (got reply, err error) {
	request, err := http.NewRequestWithContext(ctx, method, "http://"+s.address+"/api/v1"+path, strings.NewReader(body))
	if err != nil {
		return got, err
	}
	request.Host = slug + ".localhost"
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	response, err := s.client.Do(request)
	if err != nil {
		return got, err
	}
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode/100 != 2 {
		return got, fmt.Errorf("answered %s: %.200s", response.Status, text)
	}
	return got, json.Unmarshal(text, &got)
}

func (s *server) signIn(ctx context.Context, person int) bool {
	flow, err := s.call(ctx, http.MethodPost, "/auth/flows", "", `{"kind": "sign_in", "tokens": true}`)
	if err == nil {
		flow, err = s.call(ctx, http.MethodPost, "/auth/flows/"+flow.ID, "", fmt.Sprintf(`{"input": {"identifier": %q, "password": %q}}`, emailOf(person), password))
	}
	return err == nil && flow.Status == "done"
}

// every calls fn at a steady pace, each time in a goroutine of its own, while work runs.
func every(interval time.Duration, fn func(), work func()) {
	var group sync.WaitGroup
	done := make(chan struct{})
	group.Go(func() {
		for tick := time.Tick(interval); ; {
			select {
			case <-tick:
				group.Go(fn)
			case <-done:
				return
			}
		}
	})
	work()
	close(done)
	group.Wait()
}

// p95 is that of a signed-in user's requests while work runs.
func (s *server) p95(ctx context.Context, work func()) (p95 time.Duration, err error) {
	var mu sync.Mutex
	var times []time.Duration
	every(probeEvery, func() {
		began := time.Now()
		_, failure := s.call(ctx, http.MethodGet, "/projects", s.token, "")
		mu.Lock()
		defer mu.Unlock()
		if times = append(times, time.Since(began)); failure != nil {
			err = fmt.Errorf("a signed-in user's request: %w", failure)
		}
	}, work)
	if slices.Sort(times); len(times) > 0 {
		p95 = times[len(times)*95/100]
	}
	return p95, err
}

type result struct {
	succeeded   int64
	took        time.Duration
	peak        int64
	quiet, busy time.Duration
}

func (s *server) measure(ctx context.Context, people int) (r result, err error) {
	if cputime.Memory(s.pid) == 0 {
		return r, fmt.Errorf("cannot read the memory of process %d from /proc; this benchmark needs Linux", s.pid)
	}
	if r.quiet, err = s.p95(ctx, func() { time.Sleep(quietFor) }); err != nil {
		return r, err
	}
	var succeeded atomic.Int64
	rush := func() {
		var group sync.WaitGroup
		began := time.Now()
		for person := range people {
			group.Go(func() {
				if s.signIn(ctx, person) {
					succeeded.Add(1)
				}
			})
		}
		group.Wait()
		r.took = time.Since(began)
	}
	var mu sync.Mutex
	every(sampleEvery, func() {
		mu.Lock()
		defer mu.Unlock()
		r.peak = max(r.peak, cputime.Memory(s.pid))
	}, func() { r.busy, err = s.p95(ctx, rush) })
	r.succeeded = succeeded.Load()
	return r, err
}

func (r result) print(out io.Writer, people int) error {
	verdict := map[bool]string{true: "met", false: "MISSED"}
	_, err := fmt.Fprintf(out, `Sign-ins that succeeded          %d of %d   %s
Time for all of them             %.1f s   target %s: %s
Peak memory, with PostgreSQL     %.0f MB   target %.0f MB: %s
Signed-in users' p95             %s, against %s when quiet (%.0f times)   target %s: %s
`,
		r.succeeded, people, verdict[r.succeeded == int64(people)],
		r.took.Seconds(), targetTime, verdict[r.took < targetTime],
		float64(r.peak)/1e6, targetMemory/1e6, verdict[r.peak < targetMemory],
		r.busy.Round(time.Millisecond), r.quiet.Round(100*time.Microsecond), float64(r.busy)/float64(r.quiet), targetP95, verdict[r.busy < targetP95])
	return err
}
