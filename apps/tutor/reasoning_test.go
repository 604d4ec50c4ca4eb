package tutor_test

import (
	"strings"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/testbed/standin"
)

func TestReasoningWithNoOpeningTag(t *testing.T) {
	t.Parallel()
	const reply = "Hmm, they ask why. Hmm, a hint first.\n</think>\n\nThink of a pie."
	server := newServer(t, nil)
	node := server.Node()

	t.Run("it is cut off the first time, and never said again", func(t *testing.T) {
		s := newSchool(t, server, node, openAI...)
		s.replies(reply)
		c := s.start()
		c.played(0, 0) // from now on, only what is reported counts as heard
		c.write("Why?")
		c.untilThat(func(e event) bool { return e.Type == "audio_end" })
		c.played(3, 1<<30)
		c.final("assistant")
		equal(t, s.said(c), "Why?", "Think of a pie.")

		c = s.open(s.As(app.Manager))
		c.final("assistant")
		equal(t, []string{c.ask("How?").Text}, "Think of a pie.")
		for _, e := range c.seen {
			if e.Type == "interrupted" || strings.Contains(e.Text, "Hmm") {
				t.Errorf("another learner gets %+v", e)
			}
		}
	})

	t.Run("the test button finds it before any lesson", func(t *testing.T) {
		s := newSchool(t, server, node, openAI...)
		s.replies(reply)
		tried := s.As(app.Admin).Do("POST /tutor/providers/"+s.providers[1]+"/test", nil)
		equal(t, []string{strings.TrimSpace(tried.Text("detail"))}, "Think of a pie.")
		s.start().ask("Why?")
		if said := s.far.Asked(standin.Speaking); strings.Contains(strings.Join(said, ""), "Hmm") || last(said) != "Think of a pie." {
			t.Errorf("the voice got %q", said)
		}
	})
}
