package life_test

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/move"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/ledger"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

var everyKill = flag.Bool("every-kill", false, "kill the mover at each step of every route, and not of one route each")

const (
	asMover   = "RUN_AS_MOVER"
	untouched = 3000
	remote    = "east"
)

func movingApps() []app.App { return []app.App{ledger.New(), notes.New()} }

// order tells the test binary to be a mover that is killed.
type order struct {
	DatabaseURL, MasterKey, Data, Slug, Point string
	To                                        move.Place
}

func TestMain(m *testing.M) {
	var o order
	if json.Unmarshal([]byte(os.Getenv(asMover)), &o) == nil {
		fmt.Println("the mover lived:", o.carryOut(context.Background()))
		os.Exit(1)
	}
	os.Exit(m.Run())
}

func (o order) carryOut(ctx context.Context) error {
	node, err := platform.Open(ctx, platform.Options{Apps: movingApps(), Config: platform.Config{
		DatabaseURL: o.DatabaseURL, MasterKey: o.MasterKey, Data: o.Data, Logger: slog.New(slog.DiscardHandler),
	}})
	if err != nil {
		return err
	}
	node.Mover.Reached = func(point string) {
		if point == o.Point {
			_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
			select {}
		}
	}
	t, err := node.FindTenant(ctx, o.Slug)
	if err != nil {
		return err
	}
	started, err := node.Mover.Start(ctx, t, o.To)
	if err == nil {
		_, err = node.Mover.Follow(ctx, started.ID, func(move.Move) {})
	}
	return err
}

type route struct{ from, to move.Place }

func (r route) String() string {
	return fmt.Sprintf("%s %s to %s %s", r.from.Cluster, r.from.Tier, r.to.Cluster, r.to.Tier)
}

func routes() (all []route) {
	tiers := []pg.Tier{pg.TierRow, pg.TierSchema, pg.TierDatabase}
	for _, from := range tiers {
		for _, to := range tiers {
			if from != to {
				all = append(all, route{move.Place{Tier: from, Cluster: "main"}, move.Place{Tier: to, Cluster: "main"}})
			}
		}
	}
	return append(all,
		route{move.Place{Tier: pg.TierRow, Cluster: "main"}, move.Place{Tier: pg.TierSchema, Cluster: remote}},
		route{move.Place{Tier: pg.TierDatabase, Cluster: remote}, move.Place{Tier: pg.TierRow, Cluster: "main"}})
}

// busy is a tenant that is written to on two nodes. Neither takes up moves until it is told to.
type busy struct {
	*ledger.Writers
	t           *testing.T
	first, next *testbed.Bed
	route       route
	before      *tenant.Tenant
	urls        map[string]string
	note        string
}

func startWriting(t *testing.T, r route) *busy {
	t.Parallel()
	b := &busy{t: t, first: testbed.New(t, movingApps()...), route: r}
	b.first.Background(b.first.Registry.Bus.Run)
	b.next, b.urls = b.first.Sibling(nil), map[string]string{"main": b.first.DatabaseURL}
	b.next.Background(b.next.Runner.Chain.Run)
	if r.from.Cluster != r.to.Cluster {
		b.urls[remote] = pgtest.OtherServer(t)
		must(t, b.first.Operator.AddCluster(t.Context(), remote, b.urls[remote]))
	}
	token, err := ledger.Open(t.Context(), b.first.Platform, tenant.Draft{Slug: "acme", Tier: r.from.Tier, Cluster: r.from.Cluster}, untouched)
	must(t, err)
	b.Writers = &ledger.Writers{Nodes: []*platform.Platform{b.first.Platform, b.next.Platform}, Slug: "acme", Token: token, Rest: 15 * time.Millisecond}
	b.before, b.note = b.first.Tenant("acme"), b.send("POST /notes", `{"text": "it has a job pending"}`)["id"].(string)
	b.Start(context.Background(), 3)
	b.writeOn()
	return b
}

func (b *busy) send(request, body string) map[string]any {
	b.t.Helper()
	return call(b.t, b.next, "acme", b.Token, request, body)
}

func (b *busy) writeOn() {
	b.t.Helper()
	for target, deadline := b.Writes.Load()+30, time.Now().Add(25*time.Second); b.Writes.Load() < target; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("the writers have stopped: %v", b.Stop(b.t.Context(), untouched))
		}
	}
}

// endsAs has the nodes carry out what is left of the move, and checks all that must hold after it.
func (b *busy) endsAs(step string, at move.Place) {
	t := b.t
	t.Helper()
	b.first.Background(b.first.Mover.Run)
	b.next.Background(b.next.Mover.Run)
	var moves []move.Move
	for deadline := time.Now().Add(90 * time.Second); len(moves) == 0 || moves[0].FinishedAt == nil; time.Sleep(50 * time.Millisecond) {
		var err error
		if moves, err = b.first.Mover.Of(t.Context(), b.before.ID); err != nil || time.Now().After(deadline) {
			t.Fatalf("the move is at %+v: %v, %v", moves, err, b.Stop(t.Context(), untouched))
		}
	}
	b.writeOn()
	must(t, b.Stop(t.Context(), untouched))
	if now := move.PlaceOf(b.next.Tenant("acme").Placement); moves[0].Step != step || now != at || (step == move.Done && moves[0].Failure != "") {
		t.Errorf("the tenant is at %v after %+v", now, moves[0])
	}
	if verified := b.send("GET /audit/verification", ""); verified["intact"] != true {
		t.Errorf("the audit chain: %v", verified)
	}
	if copies := b.copies(); copies != 1 {
		t.Errorf("the tenant's rows are in %d places", copies)
	}
	b.first.Advance(91 * 24 * time.Hour)
	if ran := b.first.RunJobs(t, "acme"); ran != 1 {
		t.Errorf("%d pending jobs ran", ran)
	}
	if note := b.send("GET /notes/"+b.note, ""); note["archived"] != true {
		t.Errorf("the job left %v", note)
	}
}

// copies looks in every schema of every database of the installation.
func (b *busy) copies() (found int) {
	for _, url := range b.urls {
		for _, database := range column(b.t, url, "", "SELECT datname::text FROM pg_database WHERE starts_with(datname, current_database())") {
			found += len(column(b.t, url, database, `SELECT schemaname::text FROM pg_tables WHERE tablename = 'ledger_entries'
				AND query_to_xml(format('SELECT FROM %I.ledger_entries LIMIT 1', schemaname), false, true, '')::text <> ''`))
		}
	}
	return found
}

func TestATenantMovesWhileItIsWrittenTo(t *testing.T) {
	t.Parallel()
	for _, r := range routes() {
		t.Run(r.String(), func(t *testing.T) {
			b := startWriting(t, r)
			_, err := b.first.Mover.Start(t.Context(), b.before, r.to)
			must(t, err)
			b.endsAs(move.Done, r.to)
		})
	}
}

func TestANodeFinishesTheMoveOfAMoverThatWasKilled(t *testing.T) {
	t.Parallel()
	for i, point := range move.Points {
		for k, r := range routes() {
			if !*everyKill && k != (i+3)%len(routes()) {
				continue
			}
			t.Run(fmt.Sprint(r, " once ", point), func(t *testing.T) {
				b := startWriting(t, r)
				given, _ := json.Marshal(order{b.first.DatabaseURL, b.first.MasterKey, t.TempDir(), "acme", point, r.to})
				mover := exec.CommandContext(t.Context(), os.Args[0])
				mover.Env = []string{asMover + "=" + string(given), "GOCOVERDIR=" + os.Getenv("GOCOVERDIR")}
				if output, err := mover.CombinedOutput(); !strings.Contains(fmt.Sprint(err), "killed") {
					t.Errorf("%v: %s", err, output)
				}
				b.endsAs(move.Done, r.to)
			})
		}
	}
}

func TestAMoveCanBeCancelledUntilItsCutOver(t *testing.T) {
	t.Parallel()
	for i, point := range []string{"provisioned", "copied", "synced", "switched"} {
		t.Run(point, func(t *testing.T) {
			b := startWriting(t, routes()[i])
			tooLate, answer := point == "switched", make(chan error, 1)
			cancel := func(reached string) {
				if reached != point {
					return
				}
				// Its audit entry waits while the tenant is frozen.
				go func() {
					_, err := b.first.Mover.Cancel(context.Background(), b.before)
					answer <- err
				}()
				testbed.Eventually(t, "the cancellation is decided", func() bool {
					return len(answer) > 0 || len(column(t, b.first.DatabaseURL, "", "SELECT step FROM oselia_control.moves WHERE cancel")) > 0
				})
			}
			b.first.Mover.Reached, b.next.Mover.Reached = cancel, cancel
			_, err := b.first.Mover.Start(t.Context(), b.before, b.route.to)
			must(t, err)
			if _, err := b.next.Mover.Start(t.Context(), b.before, b.route.to); code(err) != "tenant_moving" {
				t.Errorf("a second move: %v", err)
			}
			if tooLate {
				b.endsAs(move.Done, b.route.to)
			} else {
				b.endsAs(move.Cancelled, b.route.from)
			}
			if err := <-answer; (err != nil) != tooLate {
				t.Errorf("cancel: %v", err)
			}
		})
	}
}

func TestACopyThatDiffersIsMadeAgain(t *testing.T) {
	b := startWriting(t, routes()[0])
	copies := 0
	spoil := func(point string) {
		if point != "copied" {
			return
		}
		if copies++; copies == 1 {
			target := pg.Placement{Schema: column(t, b.first.DatabaseURL, "", "SELECT to_schema FROM oselia_control.moves")[0]}
			b.first.Tamper(target, "UPDATE ledger_entries SET version = 7 WHERE id = (SELECT id FROM ledger_entries WHERE version = 0 LIMIT 1)")
		}
	}
	b.first.Mover.Reached, b.next.Mover.Reached = spoil, spoil
	_, err := b.first.Mover.Start(t.Context(), b.before, b.route.to)
	must(t, err)
	if b.endsAs(move.Done, b.route.to); copies != 2 {
		t.Errorf("it was copied %d times", copies)
	}
}
