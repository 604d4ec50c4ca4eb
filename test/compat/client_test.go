package compat_test

import (
	"encoding/json"
	"fmt"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/passkey"
)

const (
	adminEmail = "admin@example.com"
	password   = "correct horse battery"
)

type object = map[string]any

// credentials are what the people and programs of a stored tenant hold. Releases store it as JSON.
type credentials struct {
	TOTP, RecoveryCode        string
	Passkey                   passkey.Key
	AccessToken, RefreshToken string
	APIKey                    string
	ClientID, ClientSecret    string
	Webhook, WebhookSecret    string
}

// client calls one tenant's API, as its admin.
type client struct {
	credentials
	t    *testing.T
	bed  *testbed.Bed
	slug string
}

type reply struct{ *httptest.ResponseRecorder }

// text finds a value by a path such as "items.0.id".
func (r reply) text(path string) string {
	var value any
	_ = json.Unmarshal(r.Body.Bytes(), &value) // what is not JSON has no values
	for step := range strings.SplitSeq(path, ".") {
		fields, _ := value.(object)
		items, _ := value.([]any)
		value = fields[step]
		if i, err := strconv.Atoi(step); err == nil && i < len(items) {
			value = items[i]
		}
	}
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}

func (c *client) origin() string { return "http://" + c.slug + ".localhost" }

// try sends a string as it is, and any other body as JSON.
func (c *client) try(token, request string, body any, headers ...string) reply {
	content, isText := body.(string)
	if !isText && body != nil {
		encoded, err := json.Marshal(body)
		must(c.t, err)
		content = string(encoded)
	}
	if token != "" {
		headers = append(headers, "Authorization", "Bearer "+token)
	}
	return reply{c.bed.Send(strings.Replace(request, " ", " "+c.origin()+"/api/v1", 1), content, headers...)}
}

func (c *client) succeeded(request string, r reply) reply {
	c.t.Helper()
	if r.Code/100 != 2 {
		c.t.Fatalf("%s at %s: %d %s", request, c.slug, r.Code, r.Body)
	}
	return r
}

func (c *client) do(request string, body any, headers ...string) reply {
	c.t.Helper()
	return c.succeeded(request, c.try(c.AccessToken, request, body, headers...))
}

// create returns the path of what it has made.
func (c *client) create(collection string, body any) string {
	c.t.Helper()
	path, _, _ := strings.Cut(collection, "?")
	return path + "/" + c.do("POST "+collection, body).text("id")
}

func (c *client) grant(form string) (accessToken string) {
	c.t.Helper()
	granted := c.bed.Send("POST "+c.origin()+"/oauth/token", form, "Content-Type", "application/x-www-form-urlencoded")
	return c.succeeded("a grant", reply{granted}).text("access_token")
}

// flow is a sign-in or an enrolment that is under way.
type flow struct {
	reply
	c           *client
	step, token string
}

func (c *client) beginSignIn() *flow {
	c.t.Helper()
	started := c.succeeded("a sign-in", c.try("", "POST /auth/flows", object{"kind": "sign_in", "tokens": true}))
	return &flow{started, c, "POST /auth/flows/" + started.text("id"), ""}
}

func (c *client) enroll(factor string) *flow {
	c.t.Helper()
	started := c.do("POST /auth/flows", object{"kind": "enroll", "factor": factor, "tokens": true})
	return &flow{started, c, "POST /auth/flows/" + started.text("id"), c.AccessToken}
}

func (f *flow) act(action string, input object) *flow {
	f.c.t.Helper()
	f.reply = f.c.succeeded("the step "+f.text("step.type"), f.c.try(f.token, f.step, object{"action": action, "input": input}))
	return f
}

func (f *flow) answer(input object) *flow {
	f.c.t.Helper()
	return f.act("complete", input)
}

func (f *flow) byPassword() *flow {
	f.c.t.Helper()
	return f.answer(object{"identifier": adminEmail, "password": password})
}

func (f *flow) by(method string) *flow {
	f.c.t.Helper()
	if f.text("step.type") == method {
		return f
	}
	return f.act("switch", object{"method": method})
}

func (f *flow) byTOTP() *flow {
	f.c.t.Helper()
	f.c.bed.Advance(30 * time.Second)
	code, err := totp.GenerateCode(f.c.TOTP, f.c.bed.Now())
	must(f.c.t, err)
	return f.by("totp").answer(object{"code": code})
}

func (f *flow) done() *flow {
	f.c.t.Helper()
	if f.text("status") != "done" {
		f.c.t.Fatalf("the flow at %s is not done: %s", f.c.slug, f.Body)
	}
	return f
}

func (c *client) signIn() {
	c.t.Helper()
	signedIn := c.beginSignIn().byPassword().byTOTP().done()
	c.AccessToken, c.RefreshToken = signedIn.text("tokens.access_token"), signedIn.text("tokens.refresh_token")
}
