package tutor_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/testbed/standin"
)

const (
	question = "What is a half?"
	answer   = "Good question, think of a pie. What do you get from one cut?"
)

func TestTakingTurns(t *testing.T) {
	t.Parallel()
	server := newServer(t, nil)
	node := server.Node()
	run := func(name string, test func(*testing.T, *school)) {
		t.Run(name, func(t *testing.T) { test(t, newSchool(t, server, node, openAI...)) })
	}

	run("the tutor speaks first, and a question with no marks gets its answer clause by clause", func(t *testing.T, s *school) {
		c := s.start()
		contains(t, s.lesson(c).Text("transcript.0.text"), "Countsy", "Fractions")
		greeting := len(s.far.Asked(standin.Speaking))
		c.stream(make([]byte, 16000), voice(), make([]byte, 16000))
		c.until("audio_start")
		c.until("audio")
		c.final("assistant")
		c.end()
		equal(t, s.said(c), question, answer)
		equal(t, s.far.Asked(standin.Speaking)[greeting:], "Good question,", "think of a pie.", "What do you get from one cut?")
		lesson := s.lesson(c)
		equal(t, []string{lesson.Text("status"), lesson.Text("transcript.0.scripted"), lesson.Text("usage.tokens")}, "ended", "true", "100")
		if cost := lesson.Text("usage.cost_micros"); len(cost) < 4 || s.As(app.Admin).Do("GET /tutor/usage", nil).Text("items.0.cost_micros") != cost {
			t.Errorf("the lesson cost %s, and the tenant something else", cost)
		}
		contains(t, last(s.far.Asked(standin.Thinking)), "hint")
		if told := fmt.Sprint(c.seen) + string(lesson.Body) + string(s.As(app.Admin).Do("GET /tutor/providers", nil).Body); strings.Contains(told, "hint") || strings.Contains(told, standin.Key) {
			t.Errorf("the prompt or a key got out: %s", told)
		}
	})

	run("silence and noise make no turn, and a real thank you does", func(t *testing.T, s *school) {
		s.hears("[BLANK_AUDIO]", "Thank you.")
		c := s.start()
		noise := make([]byte, 64000)
		_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
		c.stream(noise, make([]byte, 32000))
		for _, pcm := range [][]byte{noise, make([]byte, 32000), voice()} {
			c.send("speech_start")
			c.stream(pcm)
			c.send("speech_end")
			c.until("carry_on")
		}
		c.speak()
		c.final("assistant")
		equal(t, s.said(c), "Thank you.", answer)
		equal(t, []int{len(s.far.Asked(standin.Hearing))}, 2)
	})

	run("a pause in mid-question keeps both halves", func(t *testing.T, s *school) {
		s.hears("What is a half of", "three quarters?")
		s.far.Set(func(c *standin.Script) { c.Delays[standin.Thinking] = time.Hour })
		c := s.start()
		c.speak()
		for len(s.far.Asked(standin.Thinking)) == 0 {
			time.Sleep(5 * time.Millisecond)
		}
		s.far.Set(func(c *standin.Script) { c.Delays[standin.Thinking] = 0 })
		c.speak()
		c.final("assistant")
		equal(t, []string{strings.Join(s.said(c), " ")}, "What is a half of three quarters? "+answer)
		if prompt := last(s.far.Asked(standin.Thinking)); !strings.Contains(strings.ReplaceAll(prompt, `\n`, " "), "What is a half of three quarters?") {
			t.Error(prompt)
		}
	})

	run("muting right after speaking gets an answer, and muted or paused speech none", func(t *testing.T, s *school) {
		c := s.start()
		c.send("speech_start")
		c.stream(voice())
		c.send("mute")
		c.final("assistant")
		c.speak()
		c.send("unmute", "pause")
		c.speak()
		c.send("resume", "something new")
		c.ask("Typed")
		equal(t, s.said(c), question, answer, "Typed", answer)
	})

	run("the tutor does not answer its echo, and stops for a word", func(t *testing.T, s *school) {
		s.hears("think of a pie, what do you", "Stop!")
		s.far.Set(func(c *standin.Script) { c.PerWord = 100 * time.Millisecond })
		c := s.open(s.learner)
		c.played(1, 1e9)
		c.until("audio_end")
		c.played(1, 1e9)
		c.final("assistant")
		c.write("Go on")
		turn := c.until("audio_end").Turn
		c.speak()
		c.until("carry_on")
		c.played(turn, 2400*4+1200)
		c.speak()
		c.until("interrupted")
		c.final("user")
		c.end()
		equal(t, s.said(c), "Go on", "Good question, think of", "Stop!")
		equal(t, []string{s.lesson(c).Text("transcript.2.interrupted")}, "true")
		equal(t, []int{len(s.far.Asked(standin.Thinking))}, 1)
		if after := c.seen[slices.IndexFunc(c.seen, func(e event) bool { return e.Type == "interrupted" }):]; slices.ContainsFunc(after, func(e event) bool { return e.Type == "audio" }) {
			t.Error("audio followed the interruption")
		}
	})

	run("marks and reasoning are not spoken, and formulas are", func(t *testing.T, s *school) {
		s.replies("<think>Hide this. All of it.</think>**Pi** is 3.14. So $x^2$ is 2 * 3.")
		c := s.start()
		equal(t, []string{c.ask("Pi?").Text}, "**Pi** is 3.14. So $x^2$ is 2 * 3.")
		spoken := s.far.Asked(standin.Speaking)
		equal(t, spoken[len(spoken)-2:], "Pi is 3.14.", "So x squared is 2 times 3.")
	})

	run("a double click makes one lesson, whose ticket works once", func(t *testing.T, s *school) {
		var ids, urls [4]string
		var group sync.WaitGroup
		for i := range ids {
			group.Go(func() {
				opened := s.learner.Do("POST /tutor/sessions", object{"companion_id": s.companion})
				ids[i], urls[i] = opened.Text("id"), opened.Text("transport.url")
			})
		}
		group.Wait()
		equal(t, slices.Compact(ids[:]), ids[0])
		var statuses []int
		for _, url := range []string{urls[0] + "x", urls[0], urls[0], urls[1]} {
			conn, status := node.Dial(url)
			if statuses = append(statuses, status); conn != nil {
				defer func() { _ = conn.Close() }()
			}
		}
		equal(t, statuses, 401, 101, 401, 401)
	})

	run("a lesson goes on at another node when its own shuts down", func(t *testing.T, s *school) {
		leaving := server.Node()
		c := s.dial(leaving, s.learner.Do("POST /tutor/sessions", object{"companion_id": s.companion}))
		c.final("assistant")
		c.ask("One")
		leaving.Stop()
		contains(t, c.until("closed").Reason, "1012")
		again := s.dial(node, s.learner.Do("POST /tutor/sessions/"+c.id+"/resume", nil).Expect(200))
		equal(t, []int{len(again.until("ready").Transcript)}, 3)
		again.ask("Two")
		equal(t, s.said(c), "One", answer, "Two", answer)
		contains(t, last(s.far.Asked(standin.Thinking)), "One")
		equal(t, []int64{s.learner.Used("tutor.minutes")}, 1)

		s.dial(node, s.learner.Do("POST /tutor/sessions/"+c.id+"/resume", nil)).until("ready")
		again.write("From the old tab")
		equal(t, []string{again.until("ended").Reason}, "replaced")
	})

	run("past a provider's capacity learners queue, at no cost", func(t *testing.T, s *school) {
		s.As(app.Admin).Do("DELETE /tutor/providers/"+s.providers[1], nil).Expect(204)
		s.provide(object{"capacity": 1}, "openai_llm")
		first, second := s.start(), s.NewUser(app.Member)
		waiting := s.open(second)
		equal(t, []int64{int64(waiting.until("queued").Position), second.Used("tutor.minutes")}, 1, 0)
		first.end()
		waiting.until("ready")
	})

	run("the duration is enforced, and a pause is not counted", func(t *testing.T, s *school) {
		s.learner.Do("PATCH /tutor/companions/"+s.companion, `{"duration_minutes": 3}`).Expect(200)
		c := s.start()
		c.send("pause", "speech_start", "speech_end", "resume")
		c.until("carry_on")
		c.send("pause")
		c.write(strings.Repeat("x", 2001))
		c.until("error")
		server.Advance(5 * time.Minute)
		c.ask("Still there?")
		server.Advance(3 * time.Minute)
		equal(t, []string{c.until("ended").Reason, s.lesson(c).Text("seconds")}, "time_up", "180")
		equal(t, []int64{s.learner.Used("tutor.minutes")}, 3)
		s.learner.Do("POST /tutor/sessions/"+c.id+"/resume", nil).ExpectProblem(409, "lesson_ended")
	})

	run("the plan's minutes are enforced", func(t *testing.T, s *school) {
		s.learner.Limit("tutor.minutes", 2)
		c := s.start()
		server.Advance(2 * time.Minute)
		equal(t, []string{c.until("ended").Reason}, "no_minutes")
		equal(t, []int64{s.learner.Used("tutor.minutes"), s.Used("tutor.minutes")}, 2, 2)
		s.learner.Do("POST /tutor/sessions", object{"companion_id": s.companion}).ExpectProblem(402, "subscription_required")
	})

	run("a lesson that nobody comes back to is ended, and its ticket expires", func(t *testing.T, s *school) {
		leaving := server.Node()
		c := s.dial(leaving, s.learner.Do("POST /tutor/sessions", object{"companion_id": s.companion}))
		c.final("assistant")
		leaving.Stop()
		late := s.learner.Do("POST /tutor/sessions/"+c.id+"/resume", nil).Text("transport.url")
		server.Advance(6 * time.Minute)
		_, status := node.Dial(late)
		s.RunJobs()
		equal(t, []string{fmt.Sprint(status), s.lesson(c).Text("end_reason")}, "401", "dropped")
	})
}
