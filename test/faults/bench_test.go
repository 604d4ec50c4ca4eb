package faults_test

import (
	"flag"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
)

var soakFor = flag.Duration("soak", 30*time.Minute, "how long BenchmarkSoak lasts")

// flood is clients that never rest. They are 20 users, so that no user's rate limit stops
// them, and one request in ten writes.
func (t *team) flood(clients int) (streams []stream) {
	t.fill()
	users := make([]caller, 20)
	for i := range users {
		users[i] = t.hire(fmt.Sprint("flooder", i), app.Manager, "")
	}
	for i := range clients {
		streams = append(streams, stream{0, func(n int) {
			if user := users[i%len(users)]; n%10 == 0 {
				user.try("POST "+t.project+"/tasks", object{"title": "more"})
			} else {
				user.try("GET "+t.project+"/tasks?limit=50", nil)
			}
		}})
	}
	return streams
}

// fill makes a whole page of tasks.
func (t *team) fill() {
	for range 50 {
		t.addTask(int(serial.Add(1)))
	}
}

func percentile(times []time.Duration, p int) float64 {
	slices.Sort(times)
	return times[len(times)*p/100].Seconds() * 1000
}

// BenchmarkFlood times one tenant's list of 50 tasks, with and without another's 200 clients, in turn.
func BenchmarkFlood(b *testing.B) {
	s := newSite(b, "info")
	victim, flooder := s.newTeam("victim", pg.TierRow), s.newTeam("flooder", pg.TierRow)
	victim.fill()
	flood := flooder.flood(200)
	sample := func(span time.Duration) (times []time.Duration) {
		for end := time.Now().Add(span); time.Now().Before(end); time.Sleep(20 * time.Millisecond) {
			began := time.Now()
			victim.readTasks(0)
			times = append(times, time.Since(began))
		}
		return times
	}
	const rounds, span = 4, 4 * time.Second
	var quiet, flooded []time.Duration
	var served int64
	for range rounds {
		sample(time.Second)
		quiet = append(quiet, sample(span)...)
		_, stop := s.run(flood...)
		sample(time.Second) // 200 TLS handshakes
		served -= flooder.tally.requests.Load()
		flooded = append(flooded, sample(span)...)
		served += flooder.tally.requests.Load()
		stop()
	}
	must(b, victim.tally.settle())
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(percentile(quiet, 95), "quiet-p95-ms")
	b.ReportMetric(percentile(flooded, 95), "flooded-p95-ms")
	b.ReportMetric(percentile(flooded, 95)/percentile(quiet, 95), "p95-ratio")
	b.ReportMetric(percentile(flooded, 50)/percentile(quiet, 50), "median-ratio")
	b.ReportMetric(float64(served)/(rounds*span).Seconds(), "flood-requests/s")
}

// gauge adds up a metric over the nodes.
func (s *site) gauge(name string) (sum float64) {
	for _, n := range s.nodes {
		request, _ := http.NewRequestWithContext(s.tb.Context(), http.MethodGet, "http://"+n.metrics+"/metrics", nil)
		answer, err := s.client.Do(request)
		must(s.tb, err)
		text, _ := io.ReadAll(answer.Body)
		_ = answer.Body.Close()
		_, rest, _ := strings.Cut(string(text), "\n"+name+" ")
		line, _, _ := strings.Cut(rest, "\n")
		value, err := strconv.ParseFloat(line, 64)
		must(s.tb, err)
		sum += value
	}
	return sum
}

// BenchmarkSoak compares the last sixth of a long run with the second. The first is the warm-up.
func BenchmarkSoak(b *testing.B) {
	s := newSite(b, "info")
	teams := []*team{s.newTeam("acme", pg.TierRow).connect(true), s.newTeam("school", pg.TierSchema).connect(false), s.newTeam("bank", pg.TierDatabase).connect(false)}
	var streams []stream
	for _, t := range teams {
		streams = append(streams, stream{200 * time.Millisecond, t.addTask}, stream{100 * time.Millisecond, t.say}, stream{2 * time.Second, t.visit}, stream{20 * time.Second, t.invite})
		reader := t.hire("reader", app.Member, "")
		for _, path := range []string{t.project + "/tasks?limit=20", t.room + "/messages?limit=20", "/chat/rooms", "/notifications", "/me"} {
			streams = append(streams, stream{13 * time.Millisecond, func(int) { reader.try("GET "+path, nil) }})
		}
		reader.do("PUT "+t.room+"/members/"+reader.do("GET /me", nil).text("id"), object{})
	}
	_, stop := s.run(append(streams, stream{20 * time.Second, teams[0].buy})...)

	database := pgtest.Connect(b, s.postgres.primary.SuperuserURL(), "")
	gauges := map[string]func() float64{
		"memory-MB":  func() float64 { return s.gauge("process_resident_memory_bytes") / 1e6 },
		"goroutines": func() float64 { return s.gauge("go_goroutines") },
		"files":      func() float64 { return s.gauge("process_open_fds") },
		"connections": func() (n float64) {
			must(b, database.QueryRow(b.Context(), "SELECT count(*)::float8 FROM pg_stat_activity WHERE usename = 'oselia'").Scan(&n))
			return n
		},
	}
	const parts, samples = 6, 20
	means := map[string][]float64{}
	for name := range gauges {
		means[name] = make([]float64, parts)
	}
	for i := range parts * samples {
		time.Sleep(*soakFor / parts / samples)
		for name, read := range gauges {
			means[name][i/samples] += read() / samples
		}
	}
	stop()
	var requests, failed float64
	for _, t := range teams {
		requests, failed = requests+float64(t.tally.requests.Load()), failed+float64(t.tally.failed())
		b.Log(t.slug, t.tally.settle())
		until(b, func() error { return t.audit(0) })
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(requests, "requests")
	b.ReportMetric(100*failed/requests, "errors-%")
	for name, each := range means {
		b.Logf("%s of both nodes, by sixth: %.0f", name, each)
		b.ReportMetric(each[parts-1]/each[1], name+"-ratio")
	}
}
