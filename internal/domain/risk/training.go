package risk

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/fasttext"
	"github.com/oselia-platform/oselia/internal/infra/learn"
	"github.com/oselia-platform/oselia/internal/infra/textfile"
	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

// signIns is the purpose of the models that judge sign-ins.
const signIns = "sign_in"

const (
	fromVerdicts = "verdicts"
	// minFraud is how many fraud verdicts retraining needs, and maxExamples how many of each kind it takes.
	minFraud    = 3
	maxExamples = 3000
	// fraudWeight is what a retrained model's label starts with.
	fraudWeight = 4
)

var errTooFewVerdicts = app.Conflict("too_few_verdicts", fmt.Sprintf("Training needs at least %d sign-ins marked as fraud, and some that were fine.", minFraud))

// TrainingDefaults suit short texts, and give a model of about 2 MB.
func TrainingDefaults() fasttext.Options {
	o := fasttext.Defaults(fasttext.Supervised)
	o.Dim, o.Buckets, o.MinN, o.MaxN, o.WordNgrams, o.Epochs, o.Rate = 16, 30_000, 3, 5, 2, 25, 0.5
	return o
}

// minUpdates is about how many examples it takes fastText to become sure of anything.
const minUpdates = 50_000

// EpochsFor gives a small file more passes than usual.
func EpochsFor(examples int) int32 {
	return int32(min(1000, max(25, minUpdates/max(1, examples)))) //nolint:gosec // at most 1000
}

// Train makes a tenant's model from a __label__ file, however that was saved.
func (s *Models) Train(ctx context.Context, text []byte, o fasttext.Options) (file File, err error) {
	examples, err := ReadExamples(text)
	if err != nil {
		return file, err
	}
	labels, lines := map[string]bool{}, strings.Builder{}
	for _, e := range examples {
		for _, label := range e.Labels {
			labels[label] = true
		}
		lines.WriteString(e.String() + "\n")
	}
	if len(labels) > maxLabels {
		return file, refused("bad_examples", "This file cannot be used", fmt.Errorf("it has %d labels, where the limit is %d", len(labels), maxLabels))
	}
	// A few long lines get no more work than a file at the size limit.
	o.MaxBytes, o.Epochs = MaxModelSize, min(EpochsFor(len(examples)), int32(25*max(1, (8<<20)/len(text)))) //nolint:gosec // under 2^28
	o.Buckets = int32(min(int(o.Buckets), 500+20*len(text)))                                                //nolint:gosec // no more than it was
	var encoded bytes.Buffer
	err = s.inTurn(ctx, func() error {
		m, err := fasttext.Train(ctx, strings.NewReader(lines.String()), o)
		if err != nil {
			return errors.Join(ctx.Err(), refused("bad_examples", "This file cannot be used", err))
		}
		return m.Write(&encoded)
	})
	if err != nil {
		return file, err
	}
	return ReadFile(encoded.Bytes())
}

// ReadExamples refuses a __label__ file with the cause.
func ReadExamples(text []byte) ([]fasttext.Example, error) {
	examples, err := fasttext.ReadExamples(textfile.NewReader(bytes.NewReader(text)))
	if err != nil {
		return nil, refused("bad_examples", "This file cannot be used", err)
	}
	return examples, nil
}

// Test measures a classifier on examples.
func Test(m *fasttext.Model, examples []fasttext.Example) (learn.Evaluation, error) {
	p, answers, labels := m.Predictor(), make([]learn.Answer, len(examples)), map[string]bool{}
	for i, e := range examples {
		answers[i], labels[e.Labels[0]] = learn.Answer{Truth: e.Labels, Probabilities: slices.Clone(p.Probabilities(useragent.Input(m, e.Text)))}, true
	}
	// The confusion matrix is their square.
	if len(labels) > len(m.Labels())+maxLabels {
		return learn.Evaluation{}, refused("bad_examples", "This file cannot be used", fmt.Errorf("it has %d labels, and the model %d", len(labels), len(m.Labels())))
	}
	return learn.Evaluate(m.Labels(), answers), nil
}

func (f *Finding) textFor(m *Opened) string {
	if m.Knows(signInMark) {
		return f.describe()
	}
	return useragent.Input(m.Model, f.Facts.UserAgent)
}

// labelled are the decisions with a verdict, and as fine the sign-ins that nobody has
// complained of. A quarter, by their ids, is held out of training for comparisons.
func labelled(ctx context.Context, scope app.Scope) (training, heldOut []Decision, err error) {
	var all []Decision
	err = scope.Read(ctx, func(tx app.Tx) error {
		frauds, fraudErr := db.New(tx).Judged(ctx, db.JudgedParams{Verdict: fraud, Most: maxExamples})
		fines, fineErr := db.New(tx).Judged(ctx, db.JudgedParams{Verdict: fine, Most: maxExamples})
		ordinary, err := db.New(tx).Ordinary(ctx, maxExamples)
		all, err = toDecisions(slices.Concat(frauds, fines, ordinary), errors.Join(fraudErr, fineErr, err))
		return err
	})
	for _, d := range all {
		if d.Verdict != fraud {
			d.Verdict = fine
		}
		if d.ID[len(d.ID)-1]%4 == 0 {
			heldOut = append(heldOut, d)
		} else {
			training = append(training, d)
		}
	}
	return training, heldOut, err
}

func countFraud(decisions []Decision) (n int) {
	for _, d := range decisions {
		if d.Verdict == fraud {
			n++
		}
	}
	return n
}

func (d *Decision) example() string {
	return fasttext.Example{Labels: []string{d.Verdict}, Text: d.describe()}.String() + "\n"
}

// Retrain makes a model of the verdicts, for an admin to compare and activate.
func (s *Service) Retrain(ctx context.Context, scope *txn.Scope) (m Model, err error) {
	training, heldOut, err := labelled(ctx, scope)
	if err != nil {
		return m, err
	}
	frauds := countFraud(training)
	if frauds+countFraud(heldOut) < minFraud || frauds == 0 || frauds == len(training) {
		return m, errTooFewVerdicts
	}
	var text bytes.Buffer
	for _, d := range training {
		times := 1
		if d.Verdict == fraud {
			// Fraud is scarce, and is repeated up to about a fifth of the file.
			times = max(1, len(training)/4/frauds)
		}
		text.WriteString(strings.Repeat(d.example(), times))
	}
	o := TrainingDefaults()
	o.Dim, o.MaxN, o.MinN, o.Buckets = 8, 0, 0, 10_000
	file, err := s.Models.Train(ctx, text.Bytes(), o)
	if err != nil {
		return m, err
	}
	err = scope.Update(ctx, func(tx *txn.Tx) (err error) {
		m, err = s.Models.Add(ctx, tx, signIns, tx.Now().Format(time.DateOnly+" 15:04"), fromVerdicts, file, map[string]float64{fraud: fraudWeight})
		return err
	})
	return m, err
}

var (
	// scheduleJob enqueues itself again for as long as the settings name its schedule.
	scheduleJob = app.Job[uuid.UUID]{Name: "schedule"}
	retrainJob  = app.Job[app.None]{Name: "retrain"}

	retrained = app.NotificationKind{Name: "retrained", English: "A newly trained risk model is ready to compare", Ukrainian: "Нова модель ризику готова до порівняння"}
)

func (s *Service) schedule(ctx context.Context, tx app.Tx, id uuid.UUID) error {
	saved, err := s.settings.In(ctx, txn.Of(tx))
	if err == nil && saved.Schedule == id && saved.RetrainDays > 0 {
		tx.Enqueue(retrainJob.With(app.None{}))
		tx.Enqueue(scheduleJob.With(id).After(days(saved.RetrainDays)))
	}
	return err
}

// retrainOnSchedule keeps only the three newest of the retrained models that nobody has activated.
func (s *Service) retrainOnSchedule(ctx context.Context, scope app.Scope, _ app.None) error {
	whole := txn.ScopeOf(scope)
	err := whole.Update(ctx, func(tx *txn.Tx) error {
		all, err := s.Models.List(ctx, tx, signIns)
		all = slices.DeleteFunc(all, func(m Model) bool { return m.Source != fromVerdicts || m.ActivatedAt != nil })
		for i := 2; i < len(all) && err == nil; i++ {
			err = s.Models.Delete(ctx, tx, all[i].ID)
		}
		return err
	})
	if err != nil {
		return err
	}
	m, err := s.Retrain(ctx, whole)
	if errors.Is(err, errTooFewVerdicts) {
		return nil
	} else if _, refusal := errors.AsType[*app.Error](err); refusal {
		return app.GiveUp(err)
	} else if err != nil {
		return err
	}
	return scope.Write(ctx, func(tx app.Tx) error {
		tx.Notify(app.Notification{Kind: retrained, Holding: manage, Link: "/admin/risk?tab=models&model=" + m.ID.String(), About: app.Topic{m.ID}})
		return nil
	})
}

// Comparison holds a model against the active one, on sign-ins that retraining never sees.
type Comparison struct {
	Fraud      int               `json:"fraud"`
	Fine       int               `json:"fine"`
	Current    Showing           `json:"current" doc:"The score with the active model, or with none."`
	Candidate  Showing           `json:"candidate" doc:"The score with this model."`
	Evaluation *learn.Evaluation `json:"evaluation,omitempty" doc:"The model alone, if its labels are fraud and fine."`
}

// Showing is how a score does.
type Showing struct {
	Caught     int           `json:"caught" doc:"Fraud that is of medium or high risk."`
	Challenged int           `json:"challenged" doc:"Fine sign-ins that are."`
	AUC        float64       `json:"auc"`
	ROC        []learn.Point `json:"roc" doc:"Empty without both kinds."`
}

// show scores decisions again with another model, which may be nil.
func show(decisions []Decision, m *Model, opened *Opened) (s Showing) {
	cases := make([]learn.Scored, len(decisions))
	for i, d := range decisions {
		reasons := slices.DeleteFunc(slices.Clone(d.Reasons), func(r score.Reason) bool { return r.Code == reasonModel })
		if m != nil {
			reasons = append(reasons, m.Reasons(opened.Probabilities(d.textFor(opened)))...)
		}
		for _, r := range reasons {
			cases[i].Score += r.Weight
		}
		switch cases[i].Positive = d.Verdict == fraud; {
		case cases[i].Score < math.Log(score.Fitted.Medium/(1-score.Fitted.Medium)):
		case cases[i].Positive:
			s.Caught++
		default:
			s.Challenged++
		}
	}
	s.ROC, s.AUC = learn.ROC(cases)
	return s
}

func (s *Service) compare(ctx context.Context, scope app.Scope, in *identity.ByID) (c Comparison, err error) {
	candidate, opened, err := s.open(ctx, scope, in.ID)
	if err != nil {
		return c, err
	}
	var active *Model
	var activeOpened *Opened
	err = scope.Read(ctx, func(tx app.Tx) (err error) {
		if active, err = s.Models.Active(ctx, tx, signIns); active != nil && err == nil {
			activeOpened, err = s.Models.Open(ctx, tx, active.ID)
		}
		return err
	})
	_, heldOut, readErr := labelled(ctx, scope)
	if err := errors.Join(err, readErr); err != nil {
		return c, err
	}
	c = Comparison{Fraud: countFraud(heldOut), Current: show(heldOut, active, activeOpened), Candidate: show(heldOut, &candidate, opened)}
	if c.Fine = len(heldOut) - c.Fraud; len(heldOut) == 0 || !slices.Equal(slices.Sorted(slices.Values(opened.Labels())), []string{fine, fraud}) {
		return c, nil
	}
	examples := make([]fasttext.Example, len(heldOut))
	for i, d := range heldOut {
		examples[i] = fasttext.Example{Labels: []string{d.Verdict}, Text: d.textFor(opened)}
	}
	evaluation, err := Test(opened.Model, examples)
	c.Evaluation = &evaluation
	return c, err
}

func downloadExamples(ctx context.Context, scope app.Scope, _ *app.None) (app.Download, error) {
	training, heldOut, err := labelled(ctx, scope)
	return app.Download{Name: scope.Tenant().Slug + "-verdicts.txt", ContentType: "text/plain; charset=utf-8", Write: func(w io.Writer) error {
		for _, d := range slices.Concat(training, heldOut) {
			if _, err := io.WriteString(w, d.example()); err != nil {
				return err
			}
		}
		return nil
	}}, err
}
