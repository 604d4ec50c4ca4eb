package host_test

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/testbed"
)

func TestABacklogIsShedAndStaysItsOwnTenants(t *testing.T) {
	var held atomic.Int64
	var group sync.WaitGroup
	release := make(chan struct{})
	type upload struct {
		Body io.Reader `maxBytes:"100000000"`
	}
	bed, first := setUp(t, app.App{Name: "slow", Routes: []app.Route{
		app.Long(http.MethodPost, "/", app.Public, func(_ context.Context, _ app.Scope, in *upload) (app.None, error) {
			if _, err := io.Copy(io.Discard, in.Body); err != nil {
				return app.None{}, err
			}
			held.Add(1)
			<-release
			return app.None{}, nil
		}),
	}})
	post := func(to *apptest.Tenant, body string) *httptest.ResponseRecorder {
		return bed.Send("POST http://"+to.Slug+".localhost/api/v1/slow", body)
	}
	hold := func(to *apptest.Tenant, n int, body string) {
		want := held.Load() + int64(n)
		for range n {
			group.Go(func() { post(to, body) })
		}
		testbed.Eventually(t, "all are in hand", func() bool { return held.Load() == want })
	}
	// With itself, such a request counts for 256 small ones.
	large := strings.Repeat("x", 255<<16)

	hold(first, 7, large)
	hold(first, 1, "")
	if reply := post(first, large); reply.Code != http.StatusTooManyRequests || reply.Header().Get("Retry-After") == "" {
		t.Errorf("a body that does not fit: %d %s", reply.Code, reply.Body)
	}
	hold(first, 255, "")
	if reply := post(first, ""); reply.Code != http.StatusTooManyRequests {
		t.Errorf("past the tenant's bound: %d %s", reply.Code, reply.Body)
	}
	first.As(app.Member).Do("GET /me", nil).Expect(200)

	others := []*apptest.Tenant{first.Server().Tenant(apptest.Row), first.Server().Tenant(apptest.Row), first.Server().Tenant(apptest.Row)}
	for _, other := range others {
		hold(other, 8, large)
	}
	first.As(app.Member).Do("GET /me", nil).ExpectProblem(503, "unavailable")
	if reply := bed.Send("GET http://localhost/healthz", ""); reply.Code != http.StatusOK {
		t.Errorf("a busy node looks dead: %d", reply.Code)
	}

	close(release)
	if group.Wait(); post(first, large).Code != http.StatusNoContent || bed.Host.InHand() != 0 {
		t.Errorf("afterwards %v is in hand", bed.Host.InHand())
	}
}
