// Package redis is the connection to Redis or Valkey. Nothing that matters is kept
// there, so a node starts and serves while it is down.
package redis

import (
	"context"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/redis/rueidis"
)

const timeout = 2 * time.Second

// Client connects when it is first used, and again after a failure.
type Client struct {
	option rueidis.ClientOption

	mu   sync.Mutex
	conn rueidis.Client
}

// New reads a URL such as redis://user:password@host:6379, rediss:// for TLS or
// unix:///path. It connects to nothing.
func New(url string) (*Client, error) {
	url = strings.TrimSpace(url)
	if rest, ok := strings.CutPrefix(url, "valkey"); ok {
		url = "redis" + rest
	}
	option, err := rueidis.ParseURL(url)
	if err != nil {
		// The cause would repeat the URL, with its password.
		return nil, errors.New("write it like redis://127.0.0.1:6379, or rediss://user:password@host:6379 for TLS")
	}
	option.DisableCache, option.DisableRetry, option.PipelineMultiplex = true, true, -1
	option.ConnWriteTimeout, option.Dialer.Timeout, option.Dialer.KeepAlive = timeout, timeout, time.Second
	return &Client{option: option}, nil
}

// Conn returns the connection, which is safe for concurrent use.
func (c *Client) Conn() (rueidis.Client, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.conn == nil {
		conn, err := rueidis.NewClient(c.option)
		if err != nil {
			return nil, err
		}
		c.conn = conn
	}
	return c.conn, nil
}

// Ping checks that the server answers.
func (c *Client) Ping(ctx context.Context) error {
	conn, err := c.Conn()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	return conn.Do(ctx, conn.B().Ping().Build()).Error()
}

// Publish sends messages in order, in one round trip.
func (c *Client) Publish(ctx context.Context, topic string, messages ...[]byte) error {
	conn, err := c.Conn()
	if err != nil {
		return err
	}
	commands := make([]rueidis.Completed, len(messages))
	for i, message := range messages {
		commands[i] = conn.B().Publish().Channel(topic).Message(rueidis.BinaryString(message)).Build()
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	for _, result := range conn.DoMulti(ctx, commands...) {
		if err := result.Error(); err != nil {
			return err
		}
	}
	return nil
}

// Listen passes a topic's messages to receive, in order, until ctx ends or the
// connection breaks. It calls listening once none can be missed. Neither may block.
func (c *Client) Listen(ctx context.Context, topic string, listening func(), receive func([]byte)) error {
	conn, err := c.Conn()
	if err != nil {
		return err
	}
	own, release := conn.Dedicate()
	defer release()
	defer own.Close()
	broken := own.SetPubSubHooks(rueidis.PubSubHooks{OnMessage: func(m rueidis.PubSubMessage) { receive([]byte(m.Message)) }})
	if err := own.Do(ctx, own.B().Subscribe().Channel(topic).Build()).Error(); err != nil {
		return err
	}
	listening()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case err := <-broken:
		return errors.Join(errors.New("the connection closed"), err)
	}
}

// Close ends every connection.
func (c *Client) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.conn != nil {
		c.conn.Close()
		c.conn = nil
	}
}
