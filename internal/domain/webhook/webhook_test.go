package webhook_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

type object = map[string]any

type received struct {
	header http.Header
	body   []byte
}

// hook is a webhook, and the server behind it.
type hook struct {
	*apptest.Tenant
	t            *testing.T
	bed          *testbed.Bed
	admin        *apptest.Client
	path, secret string

	mu     sync.Mutex
	status int
	got    []received
}

func newHook(t *testing.T, tenant *apptest.Tenant) *hook {
	h := &hook{Tenant: tenant, t: t, bed: testbed.Behind(tenant.Server().Handler()), admin: tenant.As(app.Admin), status: 200}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		h.mu.Lock()
		defer h.mu.Unlock()
		h.got = append(h.got, received{r.Header, body})
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(h.status)
	}))
	t.Cleanup(server.Close)
	created := h.admin.Do("POST /webhooks", object{"name": "Ours", "url": server.URL + "/path-token", "events": []string{" Note.* "}}).Expect(201)
	h.path, h.secret = "/webhooks/"+created.Text("id"), created.Text("secret")
	return h
}

func setUp(t *testing.T) *hook {
	t.Parallel()
	return newHook(t, apptest.New(t, notes.New()).Tenant(apptest.Row))
}

// after lets time pass with the server answering a status, and returns what it got.
func (h *hook) after(d time.Duration, status int) []received {
	h.t.Helper()
	h.mu.Lock()
	h.status, h.got = status, nil
	h.mu.Unlock()
	h.bed.Advance(d)
	h.admin.Do("GET /audit/verification", nil).Expect(200) // which seals the log
	h.RunJobs()
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.got
}

func (h *hook) event() string {
	return h.admin.Do("POST /notes", object{"text": "hello"}).Expect(201).Text("id")
}

func (r received) signedBy(secret string) bool {
	verifier, err := standard.NewWebhook(secret)
	return err == nil && verifier.VerifyIgnoringTimestamp(r.body, r.header) == nil
}

func TestTheReferenceLibraryAcceptsEachChosenEventOnce(t *testing.T) {
	t.Parallel()
	apptest.New(t, notes.New()).EachTier(func(t *testing.T, tenant *apptest.Tenant) {
		h := newHook(t, tenant)
		want := []string{h.event(), h.event()}
		h.admin.Do("PATCH /me", object{"name": "Not chosen"}).Expect(200)
		verifier, _ := standard.NewWebhook(h.secret)
		var ids []string
		for _, r := range h.after(0, 204) {
			var event struct {
				Type   string
				Tenant struct{ Slug string }
				Data   struct{ Object struct{ ID string } }
			}
			if err := verifier.Verify(r.body, r.header); err != nil || json.Unmarshal(r.body, &event) != nil || event.Type != "note.created" || event.Tenant.Slug != tenant.Slug {
				t.Errorf("%s: %v", r.body, err)
			}
			ids = append(ids, event.Data.Object.ID)
		}
		if !slices.Equal(ids, want) || len(h.after(0, 200)) > 0 {
			t.Errorf("it was told of %v", ids)
		}
		if seen := h.bed.Dump(h.Slug) + h.bed.Log(); strings.Contains(seen, "path-token") || strings.Contains(seen, h.secret[6:]) || h.admin.Do("GET "+h.path, nil).Text("secret") != "" {
			t.Error("the URL or the secret is stored as it is, logged, or shown again")
		}
	})
}

func TestAFailedDeliveryIsRetriedLoggedAndReplayed(t *testing.T) {
	h := setUp(t)
	h.event()
	tries := h.after(0, 302)
	if early := h.after(3*time.Second, 500); len(tries) != 1 || len(early) > 0 {
		t.Fatalf("a redirect was followed, or a retry came early: %d, %d", len(tries), len(early))
	}
	for _, wait := range []time.Duration{1, 1, 1, 2, 5, 10, 14, 20, 24, 24} {
		tries = append(tries, h.after(wait*time.Hour, 500)...)
	}
	log := h.admin.Do("GET "+h.path+"/deliveries", nil)
	if len(tries) != 10 || log.Text("items.0.status") != "failed" || log.Text("items.0.attempts.0.status") != "302" || len(log.Texts("items.0.attempts.*.time")) != 10 {
		t.Fatalf("after %d tries: %s", len(tries), log)
	}
	if h.admin.Do("POST "+h.path+"/replay", nil).Text("count") != "1" {
		t.Error("it was not queued again")
	}
	tries = append(tries, h.after(0, 200)...)
	h.admin.Do("POST "+h.path+"/deliveries/"+log.Text("items.0.id")+"/replay", nil).Expect(200)
	tries = append(tries, h.after(0, 200)...)
	for _, r := range tries {
		if r.header.Get("Webhook-Id") != log.Text("items.0.id") || !r.signedBy(h.secret) {
			t.Errorf("a try had %v", r.header)
		}
	}
	if log := h.admin.Do("GET "+h.path+"/deliveries?status=delivered", nil); len(tries) != 12 || len(log.Texts("items.*.id")) != 1 {
		t.Errorf("after %d tries: %s", len(tries), log)
	}
}

func TestAServerThatIsGoneSwitchesItsWebhookOff(t *testing.T) {
	h := setUp(t)
	h.event()
	h.after(0, 410)
	h.event()
	if got := h.after(time.Minute, 200); len(got) > 0 || h.admin.Do("GET "+h.path, nil).Text("disabled_because") != "gone" || len(h.admin.Do("GET /notifications", nil).Texts("items.*.id")) != 1 {
		t.Errorf("it was sent %d more, or nobody was told", len(got))
	}
}

func TestTheOldSecretSignsTooForADay(t *testing.T) {
	h := setUp(t)
	secret := h.admin.Do("POST "+h.path+"/secret", nil).Expect(200).Text("secret")
	for wait, both := range []bool{true, false} {
		h.bed.Advance(time.Duration(wait) * 25 * time.Hour)
		h.admin.Do("POST "+h.path+"/deliveries", nil).Expect(201)
		if got := h.after(0, 200); len(got) != 1 || !got[0].signedBy(secret) || got[0].signedBy(h.secret) != both {
			t.Errorf("it got %v", got)
		}
	}
}

func TestAWebhookGoesThroughTheOutboundGuard(t *testing.T) {
	h := setUp(t)
	h.admin.Do("PATCH "+h.path, object{"url": "ftp://example.com"}).ExpectProblem(422, "invalid_url")
	h.admin.Do("PATCH "+h.path, object{"events": []string{"user created"}}).ExpectProblem(422, "invalid_event")
	h.admin.Do("POST "+h.path+"/deliveries", nil).Expect(201)
	h.bed.Sibling(func(o *platform.Options) { o.AllowOutbound = nil }).RunJobs(t, h.Slug)
	if log := h.admin.Do("GET "+h.path+"/deliveries", nil); len(h.got) > 0 || log.Text("items.0.attempts.0.error") == "" {
		t.Error(log)
	}
}
