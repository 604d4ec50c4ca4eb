package teaching

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/live"
	"github.com/oselia-platform/oselia/apps/tutor/internal/provider"
	"github.com/oselia-platform/oselia/apps/tutor/internal/spoken"
)

const quizLength = 3

// The requests that follow a lesson. They ask for labelled lines, which small models manage better than JSON.
const (
	RecapRequest = "The lesson is over. In the lesson's language, sum up in two sentences what we covered. " +
		"Then, on a new line that starts with HARD:, name in a few words what I found hard, or write HARD: none."
	QuizRequest = "The lesson is over. In the lesson's language, write three short quiz questions on what we covered, each in exactly this form:\n" +
		"Q: the question\nRIGHT: the right answer\nWRONG: a wrong answer\nWRONG: another wrong answer"
)

// Question is one of a quiz.
type Question struct {
	Text    string   `json:"text"`
	Options []string `json:"options"`
	Correct int32    `json:"correct"`
	// Gap marks a sentence of the transcript with a word left out, which no model wrote as a question.
	Gap bool `json:"gap,omitempty"`
}

// After is the prompt for one of the requests.
func (b Brief) After(history []live.Turn, request string) []provider.Message {
	return b.Messages(append(slices.Clip(history), live.Turn{Role: live.Learner, Text: request}), nil)
}

var (
	hardLabel = regexp.MustCompile(`(?i)\**\bHARD\**:\**`)
	quizLine  = regexp.MustCompile(`(?im)^[\s*\d.)-]*(Q|RIGHT|WRONG)\d?\**:\**[ \t]*(\S.*)$`)
	sentence  = regexp.MustCompile(`\pL[^.!?\n$]{25,200}[.!?]`)
)

func withoutReasoning(reply string) string {
	var splitter spoken.Splitter
	return strings.Join(splitter.Write(strings.ReplaceAll(reply, "\x00", "")), "") + splitter.Flush()
}

// ReadRecap reads the answer to RecapRequest.
func ReadRecap(reply string) (recap, hard string) {
	parts := append(hardLabel.Split(withoutReasoning(reply), 2), "")
	hard, _, _ = strings.Cut(strings.TrimSpace(parts[1]), "\n")
	if strings.EqualFold(strings.Trim(hard, ". "), "none") {
		hard = ""
	}
	return strings.TrimSpace(parts[0]), hard
}

// ReadQuiz reads the answer to QuizRequest, and keeps the questions that are whole.
func ReadQuiz(reply string) (quiz []Question) {
	var text, right string
	var wrong []string
	for _, line := range append(quizLine.FindAllStringSubmatch(withoutReasoning(reply), -1), []string{"", "Q", ""}) {
		switch value := strings.TrimSpace(line[2]); strings.ToUpper(line[1]) {
		case "RIGHT":
			right = value
		case "WRONG":
			wrong = append(wrong, value)
		default:
			if q := shuffled(text, right, wrong); text != "" && text != "the question" && right != "" && len(q.Options) > 1 {
				quiz = append(quiz, q)
			}
			text, right, wrong = value, "", nil
		}
	}
	return quiz[:min(len(quiz), quizLength)]
}

func shuffled(text, right string, wrong []string) Question {
	q := Question{Text: text}
	for _, option := range wrong {
		if !strings.EqualFold(option, right) && !slices.Contains(q.Options, option) && len(q.Options) < 3 {
			q.Options = append(q.Options, option)
		}
	}
	q.Correct = rand.Int32N(int32(len(q.Options) + 1)) //nolint:gosec // a few options, and no secret
	q.Options = slices.Insert(q.Options, int(q.Correct), right)
	return q
}

// GapQuiz is for when a model writes no quiz: the tutor's own statements, each without its longest word.
func GapQuiz(history []live.Turn) (quiz []Question) {
	var statements, words []string
	for _, turn := range history {
		if turn.Role != live.Tutor || turn.Scripted {
			continue
		}
		for word := range app.Words(turn.Text) {
			if len([]rune(word)) > 4 {
				words = append(words, word)
			}
		}
		statements = append(statements, slices.DeleteFunc(sentence.FindAllString(turn.Text, -1), func(s string) bool { return strings.HasSuffix(s, "?") })...)
	}
	slices.SortStableFunc(words, func(a, b string) int { return len(b) - len(a) })
	for _, statement := range statements {
		inside := func(word string) bool { return strings.Contains(statement, word) }
		if i := slices.IndexFunc(words, inside); i >= 0 && len(quiz) < quizLength {
			q := shuffled(strings.ReplaceAll(statement, words[i], "…"), words[i], slices.DeleteFunc(slices.Clone(words), inside))
			if q.Gap = true; len(q.Options) > 1 {
				quiz = append(quiz, q)
			}
		}
	}
	return quiz
}
