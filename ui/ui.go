// Package ui serves Oselia's pages: one React shell, with the apps' pages built
// into it. docs/ui.md says how it is built and embedded.
package ui

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
)

// Options is what Pages works with.
type Options struct {
	// Apps maps an app's name to the sources of its pages, with main.tsx at the root.
	Apps map[string]fs.FS
	// Origins maps the start of a path to the other sites that its pages may use.
	Origins map[string][]string
	// CacheDir keeps a UI that had to be built from the sources.
	CacheDir string
	// Logger hears of a build's progress. Nil means slog.Default.
	Logger *slog.Logger
}

// Pages serves the shell and its assets. Until Prepare has succeeded, every page
// is a notice that says why.
type Pages struct {
	options Options

	// reporting is a tag for the page's head, or "".
	reporting string

	preparing sync.Mutex
	bundle    atomic.Pointer[bundle]
	notice    atomic.Pointer[notice]
}

// New starts nothing. A UI that is embedded in the binary is served at once.
func New(options Options) *Pages { return newPages(options, prebuilt()) }

// newPages takes a nil prebuilt unless the binary was built with the oselia_ui tag.
func newPages(options Options, prebuilt fs.FS) *Pages {
	options.Logger = cmp.Or(options.Logger, slog.Default())
	p := &Pages{options: options}
	p.notice.Store(&building)
	if prebuilt != nil {
		if embedded, err := openBundle(prebuilt); err == nil && embedded.covers(p.appNames()) {
			p.bundle.Store(embedded)
		}
	}
	return p
}

// ReportErrors has the pages send their errors to the server, and with replays a masked
// recording too. Call it before any is served.
func (p *Pages) ReportErrors(replays bool) {
	p.reporting = fmt.Sprintf(`<meta name="report-errors" data-replays="%t" />`, replays)
}

func (p *Pages) appNames() []string { return slices.Sorted(maps.Keys(p.options.Apps)) }

// Prepare makes the built UI available: the embedded one, else the one in the
// cache, else it builds one, which needs Node.js and an npm registry.
func (p *Pages) Prepare(ctx context.Context) error {
	p.preparing.Lock()
	defer p.preparing.Unlock()
	if p.bundle.Load() != nil {
		return nil
	}
	p.notice.Store(&building)
	built, err := p.fromCache(ctx)
	switch {
	case errors.Is(err, errNoNode):
		p.notice.Store(&needsNode)
		return err
	case err != nil:
		p.notice.Store(&buildFailed)
		return fmt.Errorf("build the UI: %w", err)
	}
	p.bundle.Store(built)
	return nil
}
