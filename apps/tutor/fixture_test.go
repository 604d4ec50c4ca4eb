package tutor_test

import (
	"encoding/json"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/testbed/standin"
)

type object = map[string]any

func newServer(t *testing.T, settings map[string]string) *apptest.Server {
	described := tutor.New()
	for _, setting := range described.Settings {
		*setting.Value = settings[setting.Name]
	}
	return apptest.New(t, described)
}

// school is a tenant with a learner, a companion, and providers of its own.
type school struct {
	*apptest.Tenant
	t         *testing.T
	node      *apptest.Node
	learner   *apptest.Client
	companion string
	far       *standin.Server
	providers []string
}

var openAI = []string{"openai_stt", "openai_llm", "openai_tts"}

func newSchool(t *testing.T, server *apptest.Server, node *apptest.Node, kinds ...string) *school {
	return schoolOn(t, server.Tenant(apptest.Row), node, kinds...)
}

func schoolOn(t *testing.T, tenant *apptest.Tenant, node *apptest.Node, kinds ...string) *school {
	s := &school{Tenant: tenant, t: t, node: node}
	s.learner = s.As(app.Member)
	s.companion = s.learner.Do("POST /tutor/companions", fractions).Expect(201).Text("id")
	s.far = s.provide(nil, kinds...)
	return s
}

func (s *school) provide(more object, kinds ...string) *standin.Server {
	far := standin.New()
	listening := httptest.NewServer(far)
	s.t.Cleanup(listening.Close)
	s.t.Cleanup(listening.CloseClientConnections)
	for _, kind := range kinds {
		body := object{"name": "Far " + kind, "kind": kind, "url": listening.URL, "key": standin.Key, "public_key": standin.PublicKey, "price_micros": 1_000_000}
		if strings.HasPrefix(kind, "openai") {
			body["url"] = listening.URL + "/v1"
		}
		for name, value := range more {
			body[name] = value
		}
		s.providers = append(s.providers, s.As(app.Admin).Do("POST /tutor/providers", body).Expect(201).Text("id"))
	}
	return far
}

func (s *school) hears(texts ...string) { s.far.Set(func(c *standin.Script) { c.Heard = texts }) }

func (s *school) replies(text string) {
	s.far.Set(func(c *standin.Script) { c.Reply = func(string) string { return text } })
}

type event struct {
	Type, Role, Text, Code, Reason string
	Final, Interrupted, Speaks     bool
	Turn, Position, Samples        int
	Transcript                     []struct{ Text string }
	Citations                      []struct{ Source, Text string }
}

// call is the learner's end of a voice socket.
type call struct {
	t      *testing.T
	id     string
	conn   *websocket.Conn
	events chan event
	// seen is all that until has read.
	seen []event
}

func (s *school) dial(node *apptest.Node, opened *apptest.Reply) *call {
	s.t.Helper()
	conn, status := node.Dial(opened.Text("transport.url"))
	if conn == nil {
		s.t.Fatalf("the socket was refused with %d", status)
	}
	s.t.Cleanup(func() { _ = conn.Close() })
	c := &call{t: s.t, id: opened.Text("id"), conn: conn, events: make(chan event, 10000)}
	go func() {
		for {
			kind, data, err := conn.ReadMessage()
			e := event{Type: "audio", Samples: len(data) / 2}
			switch {
			case err != nil:
				c.events <- event{Type: "closed", Reason: err.Error()}
				return
			case kind == websocket.TextMessage:
				_ = json.Unmarshal(data, &e)
			case len(data)%2 != 0:
				e.Type = "half a sample"
			}
			c.events <- e
		}
	}()
	return c
}

func (s *school) open(learner *apptest.Client) *call {
	s.t.Helper()
	return s.dial(s.node, learner.Do("POST /tutor/sessions", object{"companion_id": s.companion}).Expect(201))
}

// start opens a lesson, and hears the greeting out.
func (s *school) start() *call {
	s.t.Helper()
	c := s.open(s.learner)
	c.final("assistant")
	return c
}

func (c *call) untilThat(wanted func(event) bool) event {
	c.t.Helper()
	for deadline := time.After(time.Minute); ; {
		select {
		case e := <-c.events:
			if c.seen = append(c.seen, e); wanted(e) {
				return e
			} else if e.Type == "closed" || e.Type == "half a sample" {
				c.t.Fatalf("after %+v", c.seen)
			}
		case <-deadline:
			c.t.Fatalf("nothing more came after %+v", c.seen)
		}
	}
}

func (c *call) until(kind string) event {
	c.t.Helper()
	return c.untilThat(func(e event) bool { return e.Type == kind })
}

func (c *call) final(role string) event {
	c.t.Helper()
	return c.untilThat(func(e event) bool { return e.Final && e.Role == role })
}

func (c *call) send(kinds ...string) {
	for _, kind := range kinds {
		_ = c.conn.WriteJSON(object{"type": kind})
	}
}

func (c *call) write(text string) { _ = c.conn.WriteJSON(object{"type": "text", "text": text}) }

func (c *call) played(turn, samples int) {
	_ = c.conn.WriteJSON(object{"type": "played", "turn": turn, "samples": samples})
}

// stream sends audio in parts that fit neither frames nor samples.
func (c *call) stream(pcm ...[]byte) {
	for part := range slices.Chunk(slices.Concat(pcm...), 4001) {
		_ = c.conn.WriteMessage(websocket.BinaryMessage, part)
	}
}

func voice() []byte { return standin.Voice(500*time.Millisecond, 16000) }

func (c *call) speak() {
	c.send("speech_start")
	c.stream(voice())
	c.send("speech_end")
}

func (c *call) ask(text string) event {
	c.t.Helper()
	c.write(text)
	return c.final("assistant")
}

func (c *call) end() {
	c.t.Helper()
	c.send("end")
	c.until("ended")
}

func (s *school) lesson(c *call) *apptest.Reply {
	return s.learner.Do("GET /tutor/sessions/"+c.id, nil).Expect(200)
}

// said is the stored transcript after the greeting.
func (s *school) said(c *call) []string { return s.lesson(c).Texts("transcript.*.text")[1:] }

func equal[T comparable](t *testing.T, got []T, want ...T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in %s", part, text)
		}
	}
}

func last(texts []string) string { return texts[len(texts)-1] }
