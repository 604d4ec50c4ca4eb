package pair

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"time"
)

const replyWait = 2 * time.Minute

// Request is one HTTP request. Its zero values are GET, the server's address as Host, and a body of JSON.
type Request struct {
	Method, Host, Path string
	// Token is a bearer token.
	Token             string
	ContentType, Body string
	// Header is further lines, such as "Cookie: a=b".
	Header []string
}

// Client is one connection. It writes requests by hand and starts no goroutine, so it
// takes little of the CPU that it shares with the servers.
type Client struct {
	// Number tells a load's clients apart, from 0.
	Number  int
	Address string
	// Header is that of the last reply.
	Header http.Header

	conn   net.Conn
	reader *bufio.Reader
	sent   []byte
	body   bytes.Buffer
}

// Do sends a request, and fails unless the reply has a status. The body is valid until the next call.
func (c *Client) Do(ctx context.Context, r Request, status int) (body []byte, err error) {
	if c.conn == nil {
		if c.conn, err = new(net.Dialer).DialContext(ctx, "tcp", c.Address); err != nil {
			return nil, err
		}
		c.reader = bufio.NewReaderSize(c.conn, 32<<10)
	}
	reply, err := c.exchange(r)
	if err != nil || reply.Close {
		c.Close()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.Path, err)
	}
	if c.Header = reply.Header; reply.StatusCode != status {
		return nil, fmt.Errorf("%s answered %s: %.300s", r.Path, reply.Status, c.body.Bytes())
	}
	return c.body.Bytes(), nil
}

// answer is a reply whose body has been read.
type answer struct {
	Header     http.Header
	Status     string
	StatusCode int
	Close      bool
}

func (c *Client) exchange(r Request) (answer, error) {
	c.sent = c.sent[:0]
	c.line(cmp.Or(r.Method, http.MethodGet), " ", r.Path, " HTTP/1.1")
	c.line("Host: ", cmp.Or(r.Host, c.Address))
	if r.Token != "" {
		c.line("Authorization: Bearer ", r.Token)
	}
	if r.Method != "" && r.Method != http.MethodGet {
		c.line("Content-Type: ", cmp.Or(r.ContentType, "application/json"))
		c.line("Content-Length: ", strconv.Itoa(len(r.Body)))
	}
	for _, line := range r.Header {
		c.line(line)
	}
	c.line()
	c.sent = append(c.sent, r.Body...)
	_ = c.conn.SetDeadline(time.Now().Add(replyWait)) // a closed connection shows just below
	if _, err := c.conn.Write(c.sent); err != nil {
		return answer{}, err
	}
	reply, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return answer{}, err
	}
	defer func() { _ = reply.Body.Close() }()
	c.body.Reset()
	_, err = c.body.ReadFrom(reply.Body)
	return answer{reply.Header, reply.Status, reply.StatusCode, reply.Close}, err
}

func (c *Client) line(parts ...string) {
	for _, part := range parts {
		c.sent = append(c.sent, part...)
	}
	c.sent = append(c.sent, "\r\n"...)
}

// Close ends the connection. The next request makes another.
func (c *Client) Close() {
	if c.conn != nil {
		_ = c.conn.Close()
		c.conn = nil
	}
}

// Fetch is Do on a connection of its own.
func Fetch(ctx context.Context, address string, r Request, status int) ([]byte, error) {
	c := Client{Address: address}
	defer c.Close()
	return c.Do(ctx, r, status)
}
