package operation

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/operation/db"
	"github.com/oselia-platform/oselia/internal/domain/risk"
	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/learn"
)

// The weights are log-odds, set by judgement: no one signal of a payment is high risk alone, and any two strong ones are.
const (
	baseline       = -3.5
	weightNewPayee = 1.0
	weightAmount   = 3.0
	weightPace     = 0.6
	mostPace       = 3.0
	weightWording  = 1.5
	weightMedium   = 2.5
	weightHigh     = 5.0
	// weightFraud is what a trained model's label "fraud" starts with.
	weightFraud = 5.0

	mediumFrom, highFrom = 0.2, 0.6

	// minHistory is how many payments it takes to call anything unusual.
	minHistory = 5
	// More than usualPace payments in paceWindow count.
	usualPace  = 4
	paceWindow = 10 * time.Minute

	modelPurpose = "operation"
)

// Risk is how likely an operation is to be someone else's, or a trick's.
type Risk struct {
	score.Assessment
	KnowsClient bool `json:"knows_client" doc:"Whether the person's address and browser were assessed too."`
}

func reason(code string, weight float64, text string, values ...string) score.Reason {
	r := score.Reason{Code: code, Signal: modelPurpose, Weight: math.Round(weight*1000) / 1000, Text: text}
	if len(values) > 0 {
		r.Text, r.Values = fmt.Sprintf(text, values[0]), map[string]string{"value": values[0]}
	}
	return r
}

func (s *Service) assess(ctx context.Context, tx *txn.Tx, user uuid.UUID, subject identity.Subject, client *identity.Client) (r Risk, err error) {
	if subject.Kind == kindPayment || subject.Kind == kindBatch {
		if r.Reasons, err = s.paymentReasons(ctx, tx, user, subject); err != nil {
			return r, err
		}
	}
	if r.KnowsClient = client != nil; r.KnowsClient {
		trial, err := s.users.Imagine(ctx, tx, user, *client)
		if err != nil {
			return r, err
		}
		found, err := s.risk.Assess(ctx, tx, trial, tx.Now())
		if err != nil {
			return r, err
		}
		if weight := map[string]float64{score.Medium: weightMedium, score.High: weightHigh}[found.Level]; weight > 0 {
			r.Reasons = append(r.Reasons, reason("client_"+found.Level, weight, "The address and the browser are of "+found.Level+" risk for this person."))
		}
	}
	slices.SortStableFunc(r.Reasons, func(a, b score.Reason) int { return cmp.Compare(b.Weight, a.Weight) })
	r.Reasons = append(r.Reasons, reason("baseline", baseline, "Most operations are genuine."))
	var odds float64
	for _, each := range r.Reasons {
		odds += each.Weight
	}
	switch r.Score, r.Level = learn.Sigmoid(odds), score.Low; {
	case r.Score >= highFrom:
		r.Level = score.High
	case r.Score >= mediumFrom:
		r.Level = score.Medium
	}
	return r, nil
}

func (s *Service) paymentReasons(ctx context.Context, tx *txn.Tx, user uuid.UUID, subject identity.Subject) ([]score.Reason, error) {
	rows, err := db.New(tx).History(ctx, db.HistoryParams{UserID: user, Settled: tx.Now().Add(-24 * time.Hour)})
	history := make([]identity.Subject, len(rows))
	for i := 0; err == nil && i < len(rows); i++ {
		history[i], err = subjectOf(rows[i])
	}
	if err != nil {
		return nil, err
	}
	reasons := againstHistory(subject, history)
	recent, err := db.New(tx).Pace(ctx, db.PaceParams{UserID: user, Since: tx.Now().Add(-paceWindow)})
	if err != nil {
		return nil, err
	} else if over := recent + 1 - usualPace; over > 0 {
		reasons = append(reasons, reason("pace", min(mostPace, weightPace*float64(over)), "There have been %s payments in ten minutes.", fmt.Sprint(recent+1)))
	}
	text := description(subject)
	model, err := s.risk.Models.Active(ctx, tx, modelPurpose)
	if model == nil || err != nil || text == "" {
		return reasons, err
	}
	opened, err := s.risk.Models.Open(ctx, tx, model.ID)
	if err != nil {
		return nil, err
	}
	return append(reasons, model.Reasons(opened.Probabilities(text))...), nil
}

func description(s identity.Subject) string {
	texts := []string{s.Reference}
	for _, p := range s.Payments {
		texts = append(texts, p.Reference)
	}
	return app.Fold(strings.Join(texts, " "))
}

// stems are the starts of a text's words, which the endings of Ukrainian leave alone.
func stems(s identity.Subject) (all []string) {
	for word := range strings.FieldsFuncSeq(description(s), func(r rune) bool { return !unicode.IsLetter(r) }) {
		if letters := []rune(word); len(letters) > 2 {
			all = append(all, string(letters[:min(len(letters), 5)]))
		}
	}
	return all
}

func againstHistory(s identity.Subject, history []identity.Subject) (reasons []score.Reason) {
	var amounts []float64
	paid, used, described := map[string]bool{}, map[string]bool{}, 0
	for _, past := range history {
		if paid[past.Payee.Account] = true; past.Currency == s.Currency {
			amounts = append(amounts, math.Log(float64(past.Amount)))
		}
		words := stems(past)
		for _, stem := range words {
			used[stem] = true
		}
		described += min(1, len(words))
	}
	if slices.ContainsFunc(payeesOf(s), func(p identity.Payee) bool { return !paid[p.Account] }) {
		reasons = append(reasons, reason("new_payee", weightNewPayee, "This person has not paid this payee before."))
	}
	if len(amounts) >= minHistory {
		// In logarithms, by the median and its deviation, so that one large payment moves neither.
		usual := median(amounts)
		for i := range amounts {
			amounts[i] = math.Abs(amounts[i] - usual)
		}
		above := math.Log(float64(s.Amount)) - usual
		if deviations := above / max(0.5, 1.4826*median(amounts)); deviations > 2 {
			reasons = append(reasons, reason("unusual_amount", min(weightAmount, deviations-1), "The amount is %s times this person's usual one.", fmt.Sprintf("%.0f", math.Exp(above))))
		}
	}
	if words := stems(s); described >= minHistory && len(words) > 1 {
		if share := float64(len(slices.DeleteFunc(slices.Clone(words), func(stem string) bool { return used[stem] }))) / float64(len(words)); share >= 0.7 {
			reasons = append(reasons, reason("unusual_wording", weightWording*share, "%s%% of the description's words are new for this person.", fmt.Sprintf("%.0f", 100*share)))
		}
	}
	return reasons
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func (s *Service) listModels(ctx context.Context, tx app.Tx, _ *app.None) (app.List[risk.Model], error) {
	all, err := s.risk.Models.List(ctx, tx, modelPurpose)
	return app.List[risk.Model]{Items: all}, err
}

func (s *Service) train(ctx context.Context, scope app.Scope, in *struct {
	Name string     `query:"name" maxLength:"100"`
	Body app.Upload `maxBytes:"8388608" doc:"A __label__ file of descriptions, of up to 8 MiB."`
}) (m risk.Model, err error) {
	examples, err := risk.ReadExamples(in.Body.Data)
	if err != nil {
		return m, err
	}
	var folded []byte
	for _, e := range examples {
		e.Text = app.Fold(e.Text)
		folded = append(folded, e.String()+"\n"...)
	}
	file, err := s.risk.Models.Train(ctx, folded, risk.TrainingDefaults())
	if err != nil {
		return m, err
	}
	err = txn.ScopeOf(scope).Update(ctx, func(tx *txn.Tx) (err error) {
		m, err = s.risk.Models.Add(ctx, tx, modelPurpose, cmp.Or(strings.TrimSpace(in.Name), "descriptions"), "file", file, map[string]float64{"fraud": weightFraud})
		return err
	})
	return m, err
}
