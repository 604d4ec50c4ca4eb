package tutor_test

import (
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/testbed/standin"
)

func TestVapi(t *testing.T) {
	t.Parallel()
	server := newServer(t, nil)
	s := newSchool(t, server, server.Node(), "vapi")
	s.learner.Limit("tutor.minutes", 7)
	start := object{"companion_id": s.companion}
	equal(t, []string{s.As(app.Admin).Do("POST /tutor/providers/"+s.providers[0]+"/test", nil).Text("ok")}, "true")

	opened := s.learner.Do("POST /tutor/sessions", start).Expect(201)
	if body := string(opened.Body); opened.Text("transport.kind") != "vapi" || strings.Contains(body, "hint") || strings.Contains(body, "standin-") || strings.Contains(body, "control") {
		t.Fatal(opened)
	}
	equal(t, []string{s.learner.Do("POST /tutor/sessions", start).Text("transport.call_id")}, opened.Text("transport.call_id"))
	contains(t, last(s.far.Asked(standin.Calling)), `"maxDurationSeconds":420`, `"recordingEnabled":false`, "hint")
	c := &call{id: opened.Text("id")}
	hook := s.far.EndCall(opened.Text("transport.call_id"), 150*time.Second, "Hi", question, answer)
	s.Stranger().Do("POST "+hook.URL, hook.Body, "X-Vapi-Secret", "guess").ExpectProblem(401, "bad_ticket")
	for range 2 {
		s.Stranger().Do("POST "+hook.URL, hook.Body, "X-Vapi-Secret", hook.Headers["X-Vapi-Secret"]).Expect(204)
	}
	equal(t, append(s.said(c), s.lesson(c).Text("usage.cost_micros")), question, answer, "250000")
	equal(t, []int64{s.learner.Used("tutor.minutes")}, 3)

	opened = s.learner.Do("POST /tutor/sessions", start).Expect(201)
	c.id = opened.Text("id")
	s.far.EndCall(opened.Text("transport.call_id"), time.Minute, "Hi", "Its webhook is lost")
	s.learner.Do("POST /tutor/sessions/"+c.id+"/end", nil).Expect(204)
	server.Advance(time.Minute)
	s.RunJobs()
	equal(t, s.said(c), "Its webhook is lost")

	s.far.Set(func(c *standin.Script) { c.Faults[standin.Calling] = standin.Busy })
	equal(t, []string{s.learner.Do("POST /tutor/sessions", start).Text("transport.kind")}, "websocket")
}

func TestVapiCallsKeepToThePlansMinutes(t *testing.T) {
	t.Parallel()
	server := newServer(t, nil)
	node := server.Node()
	start := func(s *school) *apptest.Reply {
		companion := object{"name": "Countsy", "subject": "Maths", "topic": "Fractions", "duration_minutes": 10}
		id := s.learner.Do("POST /tutor/companions", companion).Expect(201).Text("id")
		return s.learner.Do("POST /tutor/sessions", object{"companion_id": id})
	}
	end := func(s *school, opened *apptest.Reply, lasted time.Duration) {
		hook := s.far.EndCall(opened.Text("transport.call_id"), lasted, "Hi")
		s.Stranger().Do("POST "+hook.URL, hook.Body, "X-Vapi-Secret", hook.Headers["X-Vapi-Secret"]).Expect(204)
	}
	used := func(s *school) []int64 { return []int64{s.learner.Used("tutor.minutes"), s.Used("tutor.minutes")} }

	t.Run("they are reserved, and the unused ones come back", func(t *testing.T) {
		s := newSchool(t, server, node, "vapi")
		s.learner.Limit("tutor.minutes", 12)
		first := start(s).Expect(201)
		start(s).Expect(201)
		contains(t, last(s.far.Asked(standin.Calling)), `"maxDurationSeconds":120`)
		start(s).Expect(402)
		end(s, first, 30*time.Second)
		equal(t, used(s), 3, 3)
		start(s).Expect(201)
		equal(t, used(s), 12, 12)
	})

	t.Run("of calls that start together, one gets the last minutes", func(t *testing.T) {
		s := newSchool(t, server, node, "vapi")
		s.learner.Limit("tutor.minutes", 2)
		s.far.Set(func(c *standin.Script) { c.Delays[standin.Calling] = 100 * time.Millisecond })
		statuses := make([]int, 3)
		var group sync.WaitGroup
		for i := range statuses {
			group.Go(func() { statuses[i] = start(s).Status })
		}
		group.Wait()
		slices.Sort(statuses)
		equal(t, statuses, 201, 402, 402)
		equal(t, used(s), 2, 2)
	})

	t.Run("with no limit nothing is reserved", func(t *testing.T) {
		s := newSchool(t, server, node, "vapi")
		opened := start(s).Expect(201)
		equal(t, used(s), 1, 1)
		end(s, opened, 90*time.Second)
		equal(t, used(s), 2, 2)
	})

	t.Run("last month's do not come back into this one", func(t *testing.T) {
		year, month, _ := server.Now().UTC().Date()
		server.Advance(time.Date(year, month+2, 1, -1, 0, 0, 0, time.UTC).Sub(server.Now()))
		s := newSchool(t, server, node, "vapi")
		s.learner.Limit("tutor.minutes", 12)
		first := start(s).Expect(201)
		server.Advance(time.Hour + time.Minute)
		start(s).Expect(201)
		end(s, first, time.Minute)
		equal(t, used(s), 10, 10)
	})
}
