package platform

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/oselia-platform/oselia/internal/infra/health"
)

// metrics have no label for the tenant, which would make a series for each. Logs and traces name it.
type metrics struct {
	registry *prometheus.Registry
	requests *prometheus.CounterVec
	times    *prometheus.HistogramVec
	jobs     *prometheus.CounterVec
	buried   prometheus.Counter
}

func newMetrics() *metrics {
	registry := prometheus.NewRegistry()
	with := promauto.With(registry)
	return &metrics{
		registry: registry,
		requests: with.NewCounterVec(prometheus.CounterOpts{Name: "oselia_http_requests_total", Help: "Requests that have ended."}, []string{"route", "status"}),
		times: with.NewHistogramVec(prometheus.HistogramOpts{
			Name: "oselia_http_request_duration_seconds", Help: "How long they took, sockets left out.",
			Buckets: []float64{.002, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10},
		}, []string{"route"}),
		jobs:   with.NewCounterVec(prometheus.CounterOpts{Name: "oselia_job_runs_total", Help: "Attempts at jobs on this node."}, []string{"name", "outcome"}),
		buried: with.NewCounter(prometheus.CounterOpts{Name: "oselia_nodes_died_total", Help: "Other nodes that this one found dead."}),
	}
}

func (m *metrics) observe(route string, status int, took time.Duration) {
	m.requests.WithLabelValues(route, strconv.Itoa(status)).Inc()
	if status != http.StatusSwitchingProtocols {
		m.times.WithLabelValues(route).Observe(took.Seconds())
	}
}

var verdicts = []health.Verdict{health.OK, health.Warn, health.Fail}

// collectGauges reads, at each scrape, what is not counted as it happens.
func (p *Platform) collectGauges(out chan<- prometheus.Metric) {
	gauge := func(name, help string, value float64, labels prometheus.Labels) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("oselia_"+name, help, nil, labels), prometheus.GaugeValue, value)
	}
	load := p.Cluster.Load()
	gauge("build_info", "The release.", 1, prometheus.Labels{"version": Version()})
	gauge("http_backlog_ratio", "How much of the bound on requests in hand is taken.", p.Host.InHand(), nil)
	gauge("sockets", "Open realtime connections.", float64(p.Realtime.Connections()), nil)
	gauge("db_connections_limit", "Connections that requests and jobs may use.", float64(load.Limit), nil)
	gauge("db_connections_in_use", "Those in use.", float64(load.InUse), nil)
	gauge("db_waiting", "Transactions that wait for one.", float64(load.Waiting), nil)
	gauge("db_tenant_bound", "Transactions that one tenant may run at once while the node is saturated, or 0.", float64(load.Squeezed), nil)

	worst := map[string]int{}
	for _, found := range p.lastHealth() {
		worst[found.Check] = max(worst[found.Check], slices.Index(verdicts, found.Verdict))
	}
	for check, verdict := range worst {
		gauge("health", "A check's outcome: 0 is fine, 1 a warning, 2 a failure.", float64(verdict), prometheus.Labels{"check": check})
	}

	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	if counts, err := p.queue.Counts(ctx); err == nil {
		for state, n := range counts {
			gauge("jobs", "Jobs in the queue. Every node gives the same.", float64(n), prometheus.Labels{"state": state})
		}
	}
}

// unchecked announces no series, since some come and go.
type unchecked func(chan<- prometheus.Metric)

func (unchecked) Describe(chan<- *prometheus.Desc)       {}
func (u unchecked) Collect(out chan<- prometheus.Metric) { u(out) }

// Monitor serves /metrics and /health. It asks for no credentials, so keep it off the public address.
func (p *Platform) Monitor() *http.ServeMux {
	gauges := prometheus.NewRegistry()
	gauges.MustRegister(unchecked(p.collectGauges), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(prometheus.Gatherers{p.metrics.registry, gauges}, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /health", func(w http.ResponseWriter, r *http.Request) {
		findings := p.Health(r.Context())
		failed := slices.ContainsFunc(findings, func(f health.Finding) bool { return f.Verdict == health.Fail })
		if w.Header().Set("Content-Type", "application/json"); failed {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		_ = json.NewEncoder(w).Encode(map[string]any{"ok": !failed, "checks": findings}) // the client may be gone
	})
	return mux
}
