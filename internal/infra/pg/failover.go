package pg

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

const (
	primaryCheckEvery = time.Second
	// primaryPatience is how long a host may take to say what it is.
	primaryPatience = 2 * time.Second
	// primaryTrusted ends the avoiding in a process that does not keep checking, such as a command.
	primaryTrusted = 10 * time.Second
)

var errNotPrimary = errors.New("another host is the primary")

// hosts follows the primary among the hosts of one URL. A machine that is lost refuses
// nothing: without this, queries to it would hang, and each new connection would wait for it first.
type hosts struct {
	// each has a configuration for one host alone.
	each []*pgconn.Config
	dial pgconn.DialFunc

	mu sync.Mutex
	// primary is an index of each, or -1 before the first is found.
	primary int
	// avoided are the addresses of the others.
	avoided []string
	// confirmed is when the primary last answered.
	confirmed time.Time
	open      map[*hostConn]struct{}
}

type hostConn struct {
	net.Conn
	hosts   *hosts
	address string
}

func (c *hostConn) Close() error {
	c.hosts.mu.Lock()
	delete(c.hosts.open, c)
	c.hosts.mu.Unlock()
	return c.Conn.Close()
}

// followHosts takes over config's dialling. It returns nil if there is only one host.
func followHosts(config *pgconn.Config) *hosts {
	h := &hosts{dial: config.DialFunc, primary: -1, open: map[*hostConn]struct{}{}}
	// A host is listed twice if it is tried with TLS and without.
	for _, way := range slices.Concat([]*pgconn.FallbackConfig{{Host: config.Host, Port: config.Port, TLSConfig: config.TLSConfig}}, config.Fallbacks) {
		if i := slices.IndexFunc(h.each, func(c *pgconn.Config) bool { return c.Host == way.Host && c.Port == way.Port }); i >= 0 {
			h.each[i].Fallbacks = append(h.each[i].Fallbacks, way)
			continue
		}
		one := config.Copy()
		one.Host, one.Port, one.TLSConfig, one.Fallbacks = way.Host, way.Port, way.TLSConfig, nil
		one.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsPrimary
		h.each = append(h.each, one)
	}
	if len(h.each) == 1 {
		return nil
	}
	config.DialFunc = h.dialUnlessAvoided
	return h
}

func (h *hosts) dialUnlessAvoided(ctx context.Context, network, address string) (net.Conn, error) {
	h.mu.Lock()
	avoided := slices.Contains(h.avoided, address) && time.Since(h.confirmed) < primaryTrusted
	h.mu.Unlock()
	if avoided {
		return nil, errNotPrimary
	}
	conn, err := h.dial(ctx, network, address)
	if err != nil {
		return nil, err
	}
	tracked := &hostConn{conn, h, address}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.open[tracked] = struct{}{}
	return tracked, nil
}

// search asks all hosts at once. If none is a primary nothing changes, since it may only be slow.
func (h *hosts) search(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, primaryPatience)
	defer cancel()
	isPrimary, addresses := make([]bool, len(h.each)), make([][]string, len(h.each))
	var group sync.WaitGroup
	for i, config := range h.each {
		group.Go(func() { isPrimary[i], addresses[i] = h.ask(ctx, config) })
	}
	group.Wait()

	h.mu.Lock()
	defer h.mu.Unlock()
	if !slices.Contains(isPrimary, true) {
		return
	}
	if h.primary < 0 || !isPrimary[h.primary] {
		h.primary = slices.Index(isPrimary, true)
	}
	h.confirmed = time.Now()
	h.avoided = slices.DeleteFunc(slices.Concat(addresses...), func(address string) bool { return slices.Contains(addresses[h.primary], address) })
	for conn := range h.open {
		if slices.Contains(h.avoided, conn.address) {
			delete(h.open, conn)
			_ = conn.Conn.Close()
		}
	}
}

// ask also returns the addresses that the host's name led to.
func (h *hosts) ask(ctx context.Context, config *pgconn.Config) (isPrimary bool, addresses []string) {
	var mu sync.Mutex // a query that times out dials again, to be cancelled
	var dialled []string
	config = config.Copy()
	config.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		mu.Lock()
		dialled = append(dialled, address)
		mu.Unlock()
		return h.dial(ctx, network, address)
	}
	conn, err := pgconn.ConnectConfig(ctx, config)
	if err == nil {
		_ = conn.Close(ctx)
	}
	mu.Lock()
	defer mu.Unlock()
	return err == nil, slices.Clone(dialled)
}

// followPrimaries searches each cluster of several hosts whenever its primary does not answer.
func (c *Cluster) followPrimaries(ctx context.Context) {
	ticker := time.NewTicker(primaryCheckEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		var group sync.WaitGroup
		c.each(func(c *Cluster) {
			if c.hosts != nil {
				group.Go(func() { c.checkPrimary(ctx) })
			}
		})
		group.Wait()
	}
}

func (c *Cluster) checkPrimary(ctx context.Context) {
	limited, cancel := context.WithTimeout(ctx, primaryPatience)
	defer cancel()
	if c.asOwner(limited, "", func(conn *pgx.Conn) error { return conn.Ping(limited) }) != nil || !c.hosts.confirm() {
		c.hosts.search(ctx)
	}
}

// confirm is false once the others are no longer avoided, since one of them may then have answered.
func (h *hosts) confirm() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if time.Since(h.confirmed) >= primaryTrusted {
		return false
	}
	h.confirmed = time.Now()
	return true
}
