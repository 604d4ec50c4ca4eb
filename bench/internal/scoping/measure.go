package scoping

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/bench/internal/boards"
	"github.com/oselia-platform/oselia/bench/internal/cputime"
	"github.com/oselia-platform/oselia/bench/internal/pair"
)

const (
	clients  = 4
	pageSize = 50
)

// arm is one way to serve the request, and what each of its rounds cost.
type arm struct {
	name       string
	route      string
	workspaces []boards.Workspace
	requests   int

	sent             int
	oselia, postgres []float64 // µs of CPU for one request
}

// rig is the load generator, and the processes that it measures.
type rig struct {
	client  *http.Client
	address string
	oselia  int
	// postgres is the database's folder.
	postgres string
}

func (r rig) get(ctx context.Context, w boards.Workspace, project int, route string, body io.Writer) error {
	url := fmt.Sprintf("http://%s/api/v1/projects/%s/%s?limit=%d", r.address, w.Projects[project%len(w.Projects)], route, pageSize)
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	request.Host = w.Host
	request.Header.Set("Authorization", "Bearer "+w.Token)
	reply, err := r.client.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = reply.Body.Close() }()
	if reply.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answered %s", url, reply.Status)
	}
	_, err = io.Copy(body, reply.Body)
	return err
}

// load visits the arm's tenants in turn, so that no two requests in a row are one tenant's.
func (r rig) load(ctx context.Context, a *arm, requests int) error {
	group, ctx := errgroup.WithContext(ctx)
	for client := range clients {
		group.Go(func() (err error) {
			for n := a.sent + client; n < a.sent+requests && err == nil; n += clients {
				err = r.get(ctx, a.workspaces[n%len(a.workspaces)], n/len(a.workspaces), a.route, io.Discard)
			}
			return err
		})
	}
	err := group.Wait()
	a.sent += requests
	return err
}

func (r rig) used() (oselia, postgres time.Duration, err error) {
	if oselia, err = cputime.Process(r.oselia); err != nil {
		return 0, 0, err
	}
	postgres, err = cputime.Postgres(r.postgres)
	return oselia, postgres, err
}

func (r rig) round(ctx context.Context, a *arm) error {
	oselia, postgres, err := r.used()
	if err != nil {
		return err
	}
	if err := r.load(ctx, a, a.requests); err != nil {
		return err
	}
	oseliaAfter, postgresAfter, err := r.used()
	each := func(d time.Duration) float64 { return d.Seconds() * 1e6 / float64(a.requests) }
	a.oselia, a.postgres = append(a.oselia, each(oseliaAfter-oselia)), append(a.postgres, each(postgresAfter-postgres))
	return err
}

// alternate warms the arms up, and gives each one a turn in every round, in a random order.
func (r rig) alternate(ctx context.Context, rounds int, arms ...*arm) error {
	for _, a := range arms {
		if err := r.load(ctx, a, 10*a.requests); err != nil {
			return err
		}
	}
	for range rounds {
		for _, i := range rand.Perm(len(arms)) {
			if err := r.round(ctx, arms[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

var scanStep = regexp.MustCompile(`(?m)\w[\w ]* Scan .*|Sort$`)

// checkAlike refuses to compare two routes that give different replies, or read
// their tables in different ways.
func (r rig) checkAlike(ctx context.Context, workspaces []boards.Workspace) (scans []string, err error) {
	for i, w := range workspaces {
		var scoped, plain bytes.Buffer
		if err := r.get(ctx, w, i, scopedRoute, &scoped); err != nil {
			return nil, err
		}
		if err := r.get(ctx, w, i, plainRoute, &plain); err != nil {
			return nil, err
		}
		var page app.List[json.RawMessage]
		if json.Unmarshal(scoped.Bytes(), &page) != nil || len(page.Items) != pageSize || !bytes.Equal(scoped.Bytes(), plain.Bytes()) {
			return nil, fmt.Errorf("the two routes do not give the same %d tasks for %s", pageSize, w.Host)
		}
	}
	var plans [2][]string
	for i, route := range []string{scopedRoute, plainRoute} {
		var body bytes.Buffer
		var lines []string
		if err := r.get(ctx, workspaces[0], 0, route+planSuffix, &body); err != nil {
			return nil, err
		}
		if err := json.Unmarshal(body.Bytes(), &lines); err != nil {
			return nil, err
		}
		plans[i] = scanStep.FindAllString(strings.Join(lines, "\n"), -1)
	}
	if !slices.Equal(plans[0], plans[1]) {
		return nil, fmt.Errorf("the plans differ: scoped %q, plain %q", plans[0], plans[1])
	}
	return plans[0], nil
}

// totals is the CPU time of both processes for one request, round by round.
func (a *arm) totals() []float64 {
	sums := slices.Clone(a.oselia)
	for round := range sums {
		sums[round] += a.postgres[round]
	}
	return sums
}

// over is the ratio of a's CPU time to base's, with its margin.
func (a *arm) over(base *arm) (ratio, margin float64) { return pair.Ratio(a.totals(), base.totals()) }
