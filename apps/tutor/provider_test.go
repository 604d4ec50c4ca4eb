package tutor_test

import (
	"net/http/httptest"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/testbed/standin"
)

func TestProvidersThatFail(t *testing.T) {
	t.Parallel()
	server := newServer(t, map[string]string{"voice-patience": "1"})
	node := server.Node()
	stages := []standin.Stage{standin.Hearing, standin.Thinking, standin.Speaking}
	for name, kinds := range map[string][]string{"OpenAI": openAI, "Deepgram and ElevenLabs": {"deepgram", "openai_llm", "elevenlabs"}} {
		t.Run(name, func(t *testing.T) {
			s := newSchool(t, server, node, kinds...)
			c := s.start()
			c.speak()
			c.final("assistant")
			for _, id := range s.providers {
				equal(t, []string{s.As(app.Admin).Do("POST /tutor/providers/"+id+"/test", nil).Text("ok")}, "true")
			}
			for i, code := range []string{"hearing_failed", "thinking_failed", "speaking_failed"} {
				for _, fault := range []standin.Fault{standin.Busy, standin.ErrorBody} {
					s.far.Set(func(c *standin.Script) { c.Faults = map[standin.Stage]standin.Fault{stages[i]: fault} })
					c.speak()
					equal(t, []string{c.until("error").Code}, code)
					tried := s.As(app.Admin).Do("POST /tutor/providers/"+s.providers[i]+"/test", nil)
					contains(t, tried.Text("detail"), map[standin.Fault]string{standin.Busy: "429: Too many", standin.ErrorBody: "200: Something broke"}[fault])
				}
			}
			s.As(app.Member).Do("GET /tutor/preview", nil).ExpectProblem(424, "speaking_failed")
			c.end()
			equal(t, s.said(c), question, answer, question, question, question, answer, question, answer)

			spare := s.provide(object{"priority": 1}, openAI...)
			for _, fault := range []standin.Fault{standin.Stall, standin.Busy, standin.ErrorBody} {
				s.far.Set(func(c *standin.Script) {
					c.Faults = map[standin.Stage]standin.Fault{stages[0]: fault, stages[1]: fault, stages[2]: fault}
				})
				c := s.start()
				c.speak()
				c.until("audio")
				c.final("assistant")
				c.end()
				equal(t, s.said(c), question, answer)
			}
			equal(t, []int{len(spare.Asked(standin.Hearing))}, 3)
		})
	}

	t.Run("a reply that breaks off keeps what was said, and a stall with no fallback shows", func(t *testing.T) {
		s := newSchool(t, server, node, openAI...)
		c := s.start()
		for _, fault := range []standin.Fault{standin.BreakOff, standin.Stall} {
			s.far.Set(func(c *standin.Script) { c.Faults[standin.Thinking] = fault })
			c.write("Why?")
			equal(t, []string{c.until("error").Code}, "thinking_failed")
			if fault == standin.BreakOff {
				c.final("assistant")
			}
		}
		equal(t, s.said(c), "Why?", "Good question, think of a pie.", "Why?")
	})

	t.Run("with no provider nothing is made up", func(t *testing.T) {
		s := newSchool(t, server, node)
		c := s.start()
		c.write("Hello?")
		equal(t, []string{c.until("error").Code}, "no_model")
		equal(t, s.said(c), "Hello?")
		s.learner.Do("GET /tutor/preview?language=uk", nil).ExpectProblem(409, "no_voice")
	})

	t.Run("a key does not follow a provider to a new address", func(t *testing.T) {
		s := newSchool(t, server, node, "deepgram")
		path := "PUT /tutor/providers/" + s.providers[0]
		s.As(app.Admin).Do(path, object{"name": "x", "kind": "deepgram", "url": "http://127.0.0.1:1"}).ExpectProblem(422, "key_again")
		s.As(app.Admin).Do(path, object{"name": "x", "kind": "deepgram", "url": "http://example.com", "key": "k"}).ExpectProblem(422, "provider_url")
		equal(t, s.learner.Do("GET /tutor/status", nil).Texts("voice_to.*"), "Far deepgram")
	})
}

func TestTheOperatorsProvidersServeEveryTenant(t *testing.T) {
	t.Parallel()
	far := httptest.NewServer(standin.New())
	defer far.Close()
	settings := map[string]string{}
	for _, stage := range []string{"stt", "llm", "tts"} {
		settings[stage+"-url"], settings[stage+"-key"] = far.URL+"/v1", standin.Key
	}
	server := newServer(t, settings)
	s := newSchool(t, server, server.Node())
	// A program that names its tenant by header gets a URL that needs no header.
	opened := s.learner.Do("POST http://localhost/api/v1/tutor/sessions", object{"companion_id": s.companion}, "X-Tenant-ID", s.Slug).Expect(201)
	c := s.dial(s.node, opened)
	c.final("assistant")
	c.speak()
	equal(t, []string{c.final("assistant").Text}, answer)
	contains(t, string(s.learner.Do("GET /tutor/preview?voice=nova", nil).Expect(200).Body[:12]), "WAVE")
	s.As(app.Admin).Do("PUT /tutor/settings", object{"age_level": "adult", "subjects": []string{}, "use_defaults": false}).Expect(200)
	equal(t, []string{s.learner.Do("GET /tutor/status", nil).Text("thinks")}, "false")
}
