package accounts

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/mail"
	"net/textproto"
	"regexp"
	"sync"
	"time"
)

const mailWait = 2 * time.Minute

var sixDigits = regexp.MustCompile(`\b\d{6}\b`)

// mailbox is the least of an SMTP server, so that it leaves the CPU to Oselia. It keeps only the codes.
type mailbox struct {
	net.Listener
	codes sync.Map
}

func openMailbox(ctx context.Context) (*mailbox, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	m := &mailbox{Listener: listener}
	go func() {
		for conn, err := m.Accept(); err == nil; conn, err = m.Accept() {
			go m.serve(textproto.NewConn(conn))
		}
	}()
	return m, nil
}

func (m *mailbox) of(email string) chan string {
	codes, _ := m.codes.LoadOrStore(email, make(chan string, 1))
	return codes.(chan string)
}

// serve leaves a broken conversation for the sender to try again.
func (m *mailbox) serve(conn *textproto.Conn) {
	defer func() { _ = conn.Close() }()
	for reply := "220 localhost"; conn.PrintfLine("%s", reply) == nil && reply != "221 Bye"; {
		line, err := conn.ReadLine()
		switch reply = "250 OK"; {
		case err != nil:
			return
		case line == "QUIT":
			reply = "221 Bye"
		case line == "DATA":
			if conn.PrintfLine("354 Go on") != nil || m.take(conn) != nil {
				return
			}
		}
	}
}

func (m *mailbox) take(conn *textproto.Conn) error {
	text, err := conn.ReadDotBytes()
	if err != nil {
		return err
	}
	letter, err := mail.ReadMessage(bytes.NewReader(text))
	if err != nil {
		return err
	}
	to, err := mail.ParseAddress(letter.Header.Get("To"))
	body, _ := io.ReadAll(letter.Body) // it is in memory
	if code := string(sixDigits.Find(body)); err == nil && code != "" {
		select {
		case m.of(to.Address) <- code:
		default: // it was sent twice
		}
	}
	return err
}

func (m *mailbox) code(ctx context.Context, email string) (string, error) {
	select {
	case code := <-m.of(email):
		return code, nil
	case <-time.After(mailWait):
		return "", fmt.Errorf("no code was mailed to %s", email)
	case <-ctx.Done():
		return "", ctx.Err()
	}
}
