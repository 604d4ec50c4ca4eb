package teaching

import (
	"testing"

	"github.com/oselia-platform/oselia/apps/tutor/internal/live"
)

func TestAQuizComesFromTheTranscriptWhenTheModelWritesNone(t *testing.T) {
	if quiz := ReadQuiz("Sure! Here are some questions about plants."); quiz != nil {
		t.Error(quiz)
	}
	quiz := GapQuiz([]live.Turn{
		{Role: live.Tutor, Text: "This greeting is scripted, and teaches nothing.", Scripted: true},
		{Role: live.Tutor, Text: "Leaves are green because of chlorophyll. Which colours might sunlight contain, though?"},
	})
	if len(quiz) != 1 || quiz[0].Text != "Leaves are green because of …." || quiz[0].Options[quiz[0].Correct] != "chlorophyll" || len(quiz[0].Options) != 4 {
		t.Errorf("%+v", quiz)
	}
}
