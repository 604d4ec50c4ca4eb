package teaching

import (
	"strings"
	"testing"

	"github.com/oselia-platform/oselia/apps/tutor/internal/live"
)

func TestTheOpening(t *testing.T) {
	if got := (Brief{Language: "de"}).Messages(nil, nil); !strings.HasSuffix(got[1].Content, "Speak only German.") {
		t.Errorf("a German lesson opens with %q", got[1:])
	}
	if got := (Brief{Language: "en"}).Messages([]live.Turn{{Role: live.Learner, Text: "Why?"}}, nil); len(got) != 2 || got[1].Content != "Why?" {
		t.Errorf("a learner who speaks before the greeting is heard gives %q", got[1:])
	}
}
