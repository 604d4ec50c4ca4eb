package pg

import (
	"context"
	"fmt"
	"net"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/oselia-platform/oselia/internal/infra/daemontest"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
)

// Both hosts lead to one server, as if the second were promoted the moment that the first is lost.
func TestAPrimaryThatFallsSilentIsLeft(t *testing.T) {
	server, err := pgconn.ParseConfig(pgtest.Database(t))
	must(t, err)
	network, address := pgconn.NetworkAddress(server.Host, server.Port)
	first, second := daemontest.StartLink(t, network, address), daemontest.StartLink(t, network, address)
	_, one, _ := net.SplitHostPort(first.Address)
	_, two, _ := net.SplitHostPort(second.Address)
	// With this timeout, a connection that waits for the lost host fails the test.
	url := fmt.Sprintf("host=127.0.0.1,127.0.0.1 port=%s,%s user=%s password='%s' dbname=%s sslmode=disable connect_timeout=3600",
		one, two, server.User, server.Password, server.Database)
	c, err := Open(t.Context(), url, MinConnections)
	must(t, err)
	defer c.Close()
	ctx, stop := context.WithTimeout(t.Context(), 3*time.Minute)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()

	held, err := c.Control.Acquire(ctx)
	must(t, err)
	defer held.Release()
	lost := first
	if held.Conn().PgConn().Conn().RemoteAddr().String() == second.Address {
		lost = second
	}
	lost.Set(daemontest.Cut)
	defer lost.Set(daemontest.Up)
	running.Go(func() { c.Run(ctx) })

	if err := held.Ping(ctx); ctx.Err() != nil || !IsUnavailable(err) {
		t.Fatalf("a query to the lost host ended with %v", err)
	}
	must(t, c.Control.Ping(ctx))
	fresh, err := c.requests.acquire(ctx, server.Database, "")
	must(t, err)
	c.requests.release(fresh)
}
