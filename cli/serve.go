package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/oselia-platform/oselia/internal/infra/drain"
	"github.com/oselia-platform/oselia/internal/infra/embedded"
	"github.com/oselia-platform/oselia/internal/infra/thrift"
	"github.com/oselia-platform/oselia/internal/infra/web"
	"github.com/oselia-platform/oselia/internal/platform"
)

const (
	demoFlag = "demo"

	// migrationWait spares a small installation any "being upgraded" reply, and
	// keeps one slow placement from holding up the tenants of all the others.
	migrationWait = 5 * time.Second
	shutdownWait  = 20 * time.Second
)

func (p *program) serveCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "serve", Short: "Run the server", Args: takes(0), RunE: func(cmd *cobra.Command, _ []string) error {
		return p.serve(cmd.Context())
	}}
	cmd.Flags().BoolVar(&p.demo, demoFlag, false, "add three sample tenants, print their accounts, and let anyone read the local inbox")
	return cmd
}

func (p *program) serve(ctx context.Context) error {
	if p.demo && p.config.BaseIsAddress() {
		return errors.New("the demo's tenants are subdomains, which an IP address cannot have; give a host name in --base-url, or none")
	}
	if p.config.DatabaseURL == "" {
		lock, err := embedded.LockServer(p.config.Data)
		if errors.Is(err, embedded.ErrLocked) {
			return fmt.Errorf("another server is already running on the data folder %s; stop it, or choose another with --data", p.config.Data)
		} else if err != nil {
			return fmt.Errorf("use the data folder: %w", err)
		}
		defer func() { _ = lock.Close() }()
	}
	listener, err := listen(ctx, "listen", p.listen)
	if err != nil {
		return err
	}
	defer func() { _ = listener.Close() }()
	https, err := p.tls.open(ctx, p.config.BaseURL, listener)
	if err != nil {
		return err
	} else if https != nil {
		defer func() { _ = https.listener.Close() }()
	}
	p.config.BaseURL = cmp.Or(p.config.BaseURL, fmt.Sprint("http://localhost:", listener.Addr().(*net.TCPAddr).Port))

	var private net.Listener
	if p.telemetry.listen != "" {
		if private, err = listen(ctx, "metrics-listen", p.telemetry.listen); err != nil {
			return err
		}
		defer func() { _ = private.Close() }()
	}
	options := p.options()
	flush, err := p.telemetry.start(ctx, &options)
	if err != nil {
		return err
	}
	defer flush()

	return with(ctx, options, func(installation *platform.Platform) error {
		// The requests in flight at a shutdown still need the background work.
		background, stop := context.WithCancel(context.WithoutCancel(ctx))
		group, ctx := errgroup.WithContext(ctx)
		group.Go(func() error { return installation.Run(background) })
		go thrift.Run(background)
		if private != nil {
			group.Go(func() error { return serveOn(background, private, monitor(installation), installation.Logger) })
		}
		group.Go(func() error {
			defer stop()
			if installation.Registry.BaseURL.Scheme == "https" && https == nil && len(installation.TrustedProxies) == 0 {
				installation.Logger.Warn("UNSAFE SETTING: a proxy ends TLS, and is not trusted, so all callers share one rate limit and one lockout", "setting", "trusted-proxies")
			}
			ready, err := p.prepare(ctx, installation)
			if err != nil {
				return err
			}
			if ready.Listen = listener.Addr().String(); private != nil {
				ready.Metrics = private.Addr().String()
			}
			if err := p.result(ready, ready.describe); err != nil {
				return err
			}
			ctx := p.afterDraining(ctx, installation)
			if https != nil {
				return https.serve(ctx, listener, installation)
			}
			return serveHTTP(ctx, installation, map[net.Listener]http.Handler{listener: installation.Handler})
		})
		return group.Wait()
	})
}

// afterDraining returns a context that ends the drain delay after ctx does.
func (p *program) afterDraining(ctx context.Context, installation *platform.Platform) context.Context {
	later, stop := context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() {
		installation.Logger.Info("stopping")
		installation.Drain()
		time.AfterFunc(p.drainDelay, stop)
	})
	return later
}

func listen(ctx context.Context, flag, address string) (net.Listener, error) {
	if _, _, err := net.SplitHostPort(address); err != nil {
		return nil, fmt.Errorf("%s: %q is not a host and a port, such as 127.0.0.1:8080", flag, address)
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("the address %s is already in use; stop what is using that port, or choose another with --%s", address, flag)
	} else if err != nil {
		return nil, err
	}
	return &drain.Listener{TCPListener: listener.(*net.TCPListener)}, nil
}

// readiness is what serve prints once it takes requests.
type readiness struct {
	URL    string `json:"url"`
	Listen string `json:"listen"`
	// Metrics is the address of metrics-listen.
	Metrics   string                `json:"metrics,omitempty"`
	SetupLink string                `json:"setup_link,omitempty"`
	Demo      []platform.DemoTenant `json:"demo,omitempty"`
}

func (p *program) prepare(ctx context.Context, installation *platform.Platform) (ready readiness, err error) {
	select {
	case <-installation.CaughtUp():
	case <-time.After(migrationWait):
	case <-ctx.Done():
		return ready, ctx.Err()
	}
	for _, found := range installation.Unsafe(ctx) {
		installation.Logger.Warn("UNSAFE SETTING: "+found.Detail, "setting", found.Check)
	}
	if host, _, err := net.SplitHostPort(p.telemetry.listen); err == nil && !web.IsLocal(host) {
		installation.Logger.Warn("metrics and profiles ask for no credentials; keep their port from the public", "setting", "metrics-listen")
	}
	if installation.Messages.SMTP == nil && !p.demo {
		installation.Logger.Info("there is no smtp-url, so mail goes to the local inbox; read it with the inbox command")
	}
	ready.URL = installation.Registry.BaseURL.String()
	if p.demo {
		ready.Demo, err = installation.Demo(ctx)
	}
	ready.SetupLink = p.offerSetup(ctx, installation)
	return ready, err
}

func (r readiness) describe(w io.Writer) {
	row(w, "Oselia is running at "+r.URL)
	row(w, "API reference: "+r.URL+"/docs/api")
	if r.SetupLink != "" {
		row(w, "Become its first operator, within 30 minutes: "+r.SetupLink)
	}
	for _, t := range r.Demo {
		row(w)
		row(w, fmt.Sprintf("%s (%s tier): %s", t.Name, t.Tier, t.URL))
		for _, account := range t.Accounts {
			row(w, "", account.Email, account.Password)
		}
		row(w, "", "simulated mail and SMS", t.URL+"/demo/inbox")
	}
}

func serveHTTP(ctx context.Context, installation *platform.Platform, handlers map[net.Listener]http.Handler) error {
	group, ctx := errgroup.WithContext(ctx)
	for listener, handler := range handlers {
		group.Go(func() error { return serveOn(ctx, listener, handler, installation.Logger) })
	}
	return group.Wait()
}

func serveOn(ctx context.Context, listener net.Listener, handler http.Handler, logger *slog.Logger) error {
	server := &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       2 * time.Minute,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
	}
	return drain.Serve(ctx, server, listener, shutdownWait)
}
