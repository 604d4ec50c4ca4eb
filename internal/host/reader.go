package host

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/internal/host/api"
)

// A reply that is slower or longer than this is left for the page to fetch.
const (
	maxReadTime  = time.Second
	maxReadBytes = 256 << 10
)

var errLongRead = errors.New("the reply is too long to send with a page")

// readerFor returns what makes a page's first calls for it, each as a request of its own with
// the page's headers. It is nil unless a browser is about to show the page, since only then
// would it make them: a call counts as use of a sign-in.
func (h *Host) readerFor(ctx context.Context, page *http.Request) func(path string) (int, []byte) {
	destination := page.Header.Get("Sec-Fetch-Dest")
	if page.Method != http.MethodGet || !strings.Contains(page.Header.Get("Accept"), "text/html") ||
		(destination != "" && destination != "document") || page.Header.Get("Sec-Purpose") != "" {
		return nil
	}
	return func(path string) (status int, body []byte) {
		address, err := url.ParseRequestURI(api.Prefix + path)
		if err != nil {
			return 0, nil
		}
		ctx, cancel := context.WithTimeout(ctx, maxReadTime)
		defer cancel()
		// A reply that fails after it has begun panics, to break its connection.
		defer func() { _ = recover() }()
		r := page.Clone(ctx)
		r.URL, r.RequestURI, r.Body, r.ContentLength = address, address.RequestURI(), http.NoBody, 0
		r.Header.Set("Accept", "application/json")
		reply := &heldReply{header: http.Header{}}
		h.mux.ServeHTTP(reply, r)
		if reply.header.Get("Set-Cookie") != "" {
			return 0, nil
		}
		return reply.status, reply.body
	}
}

// heldReply keeps a status only if one is written, which a download does not do.
type heldReply struct {
	header http.Header
	status int
	body   []byte
}

func (r *heldReply) Header() http.Header    { return r.header }
func (r *heldReply) WriteHeader(status int) { r.status = status }

func (r *heldReply) Write(p []byte) (int, error) {
	if len(r.body)+len(p) > maxReadBytes {
		r.status = 0
		return 0, errLongRead
	}
	r.body = append(r.body, p...)
	return len(p), nil
}
