package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/pprof"
	"time"

	"github.com/spf13/pflag"

	"github.com/oselia-platform/oselia/internal/infra/telemetry"
	"github.com/oselia-platform/oselia/internal/platform"
)

// telemetrySettings are all off by default. Only a server heeds them.
type telemetrySettings struct {
	listen, otlpURL, sentryDSN string
	traceShare                 float64
	replays                    bool
}

func (s *telemetrySettings) declare(flags *pflag.FlagSet) {
	flags.StringVar(&s.listen, "metrics-listen", "", "a private `address` for /metrics, /health and /debug/pprof, which ask for no credentials")
	flags.StringVar(&s.otlpURL, "otlp-url", "", "`URL` of an OpenTelemetry collector that takes traces over HTTP, such as http://127.0.0.1:4318")
	flags.Float64Var(&s.traceShare, "trace-share", 0.1, "the `share` of requests and jobs that are traced, from 0 to 1")
	flags.StringVar(&s.sentryDSN, "sentry-dsn", "", "the `DSN` of a Sentry project, for the errors of the server and of its pages")
	flags.BoolVar(&s.replays, "sentry-replay", false, "send a recording of the page with its error, with all text and pictures masked")
}

// start adds what is switched on to options. Stop sends what is still waiting.
func (s *telemetrySettings) start(ctx context.Context, options *platform.Options) (stop func(), err error) {
	switch {
	case !(s.traceShare >= 0 && s.traceShare <= 1):
		return nil, errors.New("trace-share must be from 0 to 1")
	case s.replays && s.sentryDSN == "":
		return nil, errors.New("sentry-replay needs a sentry-dsn")
	}
	flush := func() {}
	if s.sentryDSN != "" {
		sentry, err := telemetry.NewSentry(s.sentryDSN, platform.Version())
		if err != nil {
			return nil, fmt.Errorf("sentry-dsn: %w", err)
		}
		options.Logger, options.Reports, options.Replays, flush = sentry.Logger(options.Logger), sentry.Tunnel(s.replays), s.replays, sentry.Flush
	}
	if s.otlpURL == "" {
		return flush, nil
	}
	traces, err := telemetry.Traces(ctx, s.otlpURL, s.traceShare, platform.Version(), options.Logger)
	if err != nil {
		return nil, fmt.Errorf("otlp-url: %w", err)
	}
	options.Tracing = traces
	return func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
		defer cancel()
		_ = traces.Shutdown(ctx) // the last traces are not worth a wait
		flush()
	}, nil
}

// monitor leaves out pprof's cmdline, which would show any secret given as a flag.
func monitor(installation *platform.Platform) http.Handler {
	mux := installation.Monitor()
	mux.HandleFunc("GET /debug/pprof/", pprof.Index)
	mux.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
	mux.HandleFunc("GET /debug/pprof/trace", pprof.Trace)
	return mux
}
