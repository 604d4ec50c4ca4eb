package tutor

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/db"
	"github.com/oselia-platform/oselia/apps/tutor/internal/teaching"
)

const (
	// reviewWithin leaves time to save within a job's minute.
	reviewWithin = 50 * time.Second
	// reviewPatience is how long after a lesson a model that fails is tried again.
	reviewPatience = 2 * time.Minute
)

var reviewJob = app.Job[app.ID]{Name: "review"}

type question struct {
	Text    string   `json:"text"`
	Options []string `json:"options"`
	Gap     bool     `json:"gap,omitempty" doc:"It is a sentence of the transcript with a word left out, since the model wrote no quiz."`
	Correct *int32   `json:"correct,omitempty" doc:"The right option, once the quiz is answered."`
	Answer  *int32   `json:"answer,omitempty"`
}

type review struct {
	Status string     `json:"status" enum:"pending,ready,failed"`
	Recap  string     `json:"recap"`
	Hard   string     `json:"hard" doc:"What the learner found hard, in the model's view."`
	Quiz   []question `json:"quiz"`
	Score  *int       `json:"score,omitempty" doc:"How many were right, once the quiz is answered."`
}

func toReview(row db.TutorReview) review {
	r := review{Status: row.Status, Recap: row.Recap, Hard: row.Hard, Quiz: []question{}}
	if row.Answers != nil {
		r.Score = new(0)
	}
	for i, q := range stored[[]teaching.Question](row.Quiz) {
		shown := question{Text: q.Text, Options: q.Options, Gap: q.Gap}
		if row.Answers != nil {
			if shown.Correct, shown.Answer = &q.Correct, &row.Answers[i]; q.Correct == row.Answers[i] {
				*r.Score++
			}
		}
		r.Quiz = append(r.Quiz, shown)
	}
	return r
}

// hardIn is what the next lesson should come back to: what the model noticed, and the questions missed.
func hardIn(row db.TutorReview) string {
	hard := row.Hard
	for _, q := range toReview(row).Quiz {
		if q.Answer != nil && *q.Answer != *q.Correct {
			hard += " " + q.Text + " (" + q.Options[*q.Correct] + ")"
		}
	}
	return strings.TrimSpace(hard)
}

func (s *service) writeReview(ctx context.Context, scope app.Scope, id app.ID) error {
	c := &connection{scope: scope}
	err := scope.Read(ctx, func(tx app.Tx) (err error) {
		if c.row, err = db.New(tx).Session(ctx, id); err != nil {
			return err
		}
		return s.load(ctx, tx, c)
	})
	if errors.Is(err, pgx.ErrNoRows) {
		return nil // erased
	} else if err != nil {
		return err
	}
	asking, cancel := context.WithTimeout(ctx, reviewWithin)
	defer cancel()
	ask := func(request string, tokens int) (string, error) {
		return c.chain.WholeReply(asking, c.brief.After(c.history, request), tokens)
	}
	written := db.SaveReviewParams{SessionID: id, Status: "ready"}
	var quiz []teaching.Question
	if reply, err := ask(teaching.RecapRequest, 160); err == nil {
		written.Recap, written.Hard = teaching.ReadRecap(reply)
		if reply, err := ask(teaching.QuizRequest, 300); err == nil {
			quiz = teaching.ReadQuiz(reply)
		}
	} else if len(c.chain.Thinkers) > 0 && scope.Now().Sub(c.row.SeenAt) < reviewPatience {
		return err
	} else {
		written.Status = "failed"
	}
	if len(quiz) == 0 {
		quiz = teaching.GapQuiz(c.history)
	}
	written.Quiz, written.CostMicros = toJSON(append([]teaching.Question{}, quiz...)), c.chain.TakeUsage().Cost
	return scope.Write(ctx, func(tx app.Tx) error {
		if saved, err := db.New(tx).SaveReview(ctx, written); saved == 0 {
			return err
		}
		return db.New(tx).AddUsage(ctx, db.AddUsageParams{Month: month(tx), CostMicros: written.CostMicros})
	})
}

type answers struct {
	Answers []int32 `json:"answers" maxItems:"10" doc:"For each question, the number of an option, from 0."`
}

func answerQuiz(ctx context.Context, tx app.Tx, in *struct {
	byID
	Body answers
}) (review, error) {
	row, err := db.New(tx).Review(ctx, db.ReviewParams{SessionID: in.ID, UserID: tx.User()})
	if err != nil {
		return review{}, err
	}
	quiz := stored[[]teaching.Question](row.Quiz)
	row.Answers = in.Body.Answers
	whole := len(quiz) > 0 && len(row.Answers) == len(quiz)
	for i, answer := range row.Answers {
		whole = whole && answer >= 0 && int(answer) < len(quiz[i].Options)
	}
	if !whole {
		return review{}, app.Invalid("answers", "answer_each", "Choose one option for each question.")
	}
	saved, err := db.New(tx).AnswerQuiz(ctx, db.AnswerQuizParams{SessionID: in.ID, Answers: row.Answers})
	if err == nil && saved == 0 {
		err = app.Conflict("already_answered", "This quiz has been answered.")
	}
	return toReview(row), err
}
