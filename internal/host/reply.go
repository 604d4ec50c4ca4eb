package host

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"math"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/host/api"
	"github.com/oselia-platform/oselia/internal/infra/password"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

var (
	errNoRoute     = &app.Error{Status: http.StatusNotFound, Code: "no_such_route", Message: "There is no such route. See /api/v1/openapi.json."}
	errInternal    = &app.Error{Status: http.StatusInternalServerError, Code: "internal", Message: "Something went wrong on our side. Quote the request id to the operator."}
	errUnavailable = &app.Error{
		Status: http.StatusServiceUnavailable, Code: "unavailable", RetryAfter: time.Second,
		Message: "The service is busy, or cannot reach its database. Try again in a moment.",
	}
	// errAbandoned has nginx's status for a client that has gone. Only logs see it.
	errAbandoned = &app.Error{Status: 499, Code: "abandoned", Message: "The client closed the request."}
)

// everyReply is strict enough for data. The shell replaces the policy and the
// caching with its own. The slices are shared, and must not be appended to.
var everyReply = http.Header{
	"Cache-Control":              {"no-store"},
	"Content-Security-Policy":    {"default-src 'none'; frame-ancestors 'none'"},
	"Cross-Origin-Opener-Policy": {"same-origin"},
	"Referrer-Policy":            {"same-origin"},
	"Vary":                       {"Origin, X-Tenant-ID"},
	"X-Content-Type-Options":     {"nosniff"},
	"X-Frame-Options":            {"DENY"},
}

var signInPaths = []string{"auth", "oauth", "recover", "sign-in", "sign-up"}

func setHeaders(c *call) {
	for name, values := range everyReply {
		c.Reply[name] = values
	}
	// A client that opens sign-in in a popup must keep its hold on that window.
	if first, _, _ := strings.Cut(strings.TrimPrefix(c.Request.URL.Path, "/"), "/"); slices.Contains(signInPaths, first) {
		delete(c.Reply, "Cross-Origin-Opener-Policy")
	}
	c.Reply["X-Request-Id"] = []string{c.log.RequestID}
	if c.Secure {
		c.Reply.Set("Strict-Transport-Security", "max-age=31536000; includeSubDomains")
	}
}

func (c *call) send(status int, contentType string, body []byte) error {
	if len(body) > 0 {
		c.Reply["Content-Type"] = []string{contentType}
		c.Reply["Content-Length"] = []string{strconv.Itoa(len(body))}
	}
	c.status = status
	c.w.WriteHeader(status)
	_, _ = c.w.Write(body) // the client may be gone
	return nil
}

func (c *call) sendJSON(status int, body []byte) error {
	return c.send(status, "application/json", body)
}

func (c *call) sendReply(status int, body []byte, replayed bool) error {
	if replayed {
		c.Reply.Set("Idempotent-Replayed", "true")
	}
	return c.sendJSON(status, body)
}

// sendDownload holds the start of the file back, so that an early failure can
// still be answered with a problem.
func (c *call) sendDownload(download app.Download) error {
	out := bufio.NewWriterSize(writerFunc(func(p []byte) (int, error) {
		if c.status == 0 {
			c.status = http.StatusOK
			c.Reply.Set("Content-Type", download.ContentType)
			if download.MaxAge > 0 {
				c.Reply.Set("Cache-Control", "private, max-age="+strconv.Itoa(int(download.MaxAge.Seconds())))
			}
			c.Reply.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": download.Name}))
		}
		return c.w.Write(p)
	}), 64<<10)
	if err := download.Write(out); err != nil {
		return err
	}
	return out.Flush()
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// explain decides what a client is told of an error. Whatever is not meant for
// clients is logged here, once.
func (h *Host) explain(ctx context.Context, c *call, err error) []*app.Error {
	if invalid, ok := errors.AsType[api.Invalid](err); ok {
		return invalid
	}
	told, meant := errors.AsType[*app.Error](err)
	switch {
	case meant:
	case errors.Is(err, pgx.ErrNoRows):
		told = app.ErrNotFound
	case ctx.Err() != nil:
		told = errAbandoned
	case errors.Is(err, pg.ErrCrowded):
		told = errCrowded
	case pg.IsUnavailable(err), errors.Is(err, password.ErrBusy):
		told = errUnavailable
		h.Logger.WarnContext(ctx, "request turned away", append(c.logFields(), "error", err)...)
	default:
		told = errInternal
		h.Logger.ErrorContext(ctx, "request failed", append(c.logFields(), "error", err)...)
	}
	return []*app.Error{told}
}

// oauthError is for client libraries, which read a failure at /oauth by this field alone.
func oauthError(r *http.Request, status int) string {
	switch {
	case !strings.HasPrefix(r.URL.Path, "/oauth/"):
		return ""
	case status == http.StatusServiceUnavailable, status == http.StatusTooManyRequests:
		return "temporarily_unavailable"
	case status >= http.StatusInternalServerError:
		return "server_error"
	}
	return "invalid_request"
}

func (h *Host) fail(ctx context.Context, c *call, err error) {
	told := h.explain(ctx, c, err)
	if c.status != 0 {
		// Breaking the connection keeps half a file from passing for a whole one.
		panic(http.ErrAbortHandler)
	}
	first := told[0]
	if first.RetryAfter > 0 {
		c.Reply.Set("Retry-After", strconv.Itoa(int(math.Ceil(first.RetryAfter.Seconds()))))
	}
	if first.Status == http.StatusUnauthorized {
		c.Reply.Set("WWW-Authenticate", "Bearer")
	}
	body, err := json.Marshal(struct {
		api.Problem
		OAuth string `json:"error,omitempty"`
	}{api.NewProblem(c.log.RequestID, told...), oauthError(c.Request, first.Status)})
	if err != nil {
		h.fail(ctx, c, err)
		return
	}
	_ = c.send(first.Status, api.ProblemType, body)
}
