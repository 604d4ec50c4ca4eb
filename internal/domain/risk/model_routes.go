package risk

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/fasttext"
	"github.com/oselia-platform/oselia/internal/infra/learn"
	"github.com/oselia-platform/oselia/internal/infra/useragent"
)

type modelName struct {
	Name string `query:"name" maxLength:"100"`
}

func (s *Service) addModel(ctx context.Context, scope app.Scope, name modelName, source string, file File) (m Model, err error) {
	err = txn.ScopeOf(scope).Update(ctx, func(tx *txn.Tx) (err error) {
		m, err = s.Models.Add(ctx, tx, signIns, cmp.Or(strings.TrimSpace(name.Name), "model.bin"), source, file, nil)
		return err
	})
	return m, err
}

func (s *Service) uploadModel(ctx context.Context, scope app.Scope, in *struct {
	modelName
	Body app.Upload `maxBytes:"16777216" doc:"A supervised fastText .bin, of up to 16 MiB."`
}) (Model, error) {
	file, err := ReadFile(in.Body.Data)
	if err != nil {
		return Model{}, err
	}
	return s.addModel(ctx, scope, in.modelName, "upload", file)
}

func (s *Service) trainModel(ctx context.Context, scope app.Scope, in *struct {
	modelName
	Body app.Upload `maxBytes:"8388608" doc:"A __label__ file, of up to 8 MiB."`
}) (Model, error) {
	file, err := s.Models.Train(ctx, in.Body.Data, TrainingDefaults())
	if err != nil {
		return Model{}, err
	}
	return s.addModel(ctx, scope, in.modelName, "file", file)
}

func (s *Service) retrain(ctx context.Context, scope app.Scope, _ *app.None) (Model, error) {
	return s.Retrain(ctx, txn.ScopeOf(scope))
}

func (s *Service) listModels(ctx context.Context, tx app.Tx, _ *app.None) (app.List[Model], error) {
	all, err := s.Models.List(ctx, tx, signIns)
	return app.List[Model]{Items: all}, err
}

func (s *Service) patchModel(ctx context.Context, tx app.Tx, in *struct {
	identity.ByID
	Body ModelChange
}) (Model, error) {
	return s.Models.Update(ctx, txn.Of(tx), in.ID, in.Body)
}

func (s *Service) activateModel(ctx context.Context, tx app.Tx, in *identity.ByID) (Model, error) {
	return s.Models.Activate(ctx, txn.Of(tx), in.ID)
}

func (s *Service) rollBackModel(ctx context.Context, tx app.Tx, in *identity.ByID) (Model, error) {
	return s.Models.RollBack(ctx, txn.Of(tx), in.ID)
}

func (s *Service) deleteModel(ctx context.Context, tx app.Tx, in *identity.ByID) (app.None, error) {
	return app.None{}, s.Models.Delete(ctx, txn.Of(tx), in.ID)
}

func (s *Service) open(ctx context.Context, scope app.Scope, id uuid.UUID) (m Model, opened *Opened, err error) {
	err = scope.Read(ctx, func(tx app.Tx) (err error) {
		if m, err = s.Models.Find(ctx, tx, id); err == nil {
			opened, err = s.Models.Open(ctx, tx, id)
		}
		return err
	})
	return m, opened, err
}

func (s *Service) testModel(ctx context.Context, scope app.Scope, in *struct {
	ModelID *uuid.UUID `query:"model_id" doc:"Without it, the shipped User-Agent classifier."`
	Body    app.Upload `maxBytes:"8388608" doc:"A __label__ file, of up to 8 MiB."`
}) (evaluation learn.Evaluation, err error) {
	m := useragent.Classifier()
	if in.ModelID != nil {
		_, opened, err := s.open(ctx, scope, *in.ModelID)
		if err != nil {
			return evaluation, err
		}
		m = opened.Model
	}
	err = s.Models.inTurn(ctx, func() error {
		examples, err := ReadExamples(in.Body.Data)
		if err == nil {
			evaluation, err = Test(m, examples)
		}
		return err
	})
	return evaluation, err
}

// maxMapped is how many User-Agents the map shows, of the latest replayBatch decisions.
const maxMapped = 300

// MappedAgent is a User-Agent, with all its versions, on a t-SNE map.
type MappedAgent struct {
	learn.Point
	UserAgent string `json:"user_agent"`
	Browser   string `json:"browser"`
	Class     string `json:"agent_class" enum:"browser,app,crawler,tool"`
	Decisions int    `json:"decisions"`
	Risky     int    `json:"risky" doc:"Those of high risk, or marked as fraud."`
}

func (s *Service) mapAgents(ctx context.Context, scope app.Scope, _ *app.None) (list app.List[MappedAgent], err error) {
	var latest []Decision
	err = scope.Read(ctx, func(tx app.Tx) (err error) {
		latest, err = toDecisions(db.New(tx).Decisions(ctx, db.DecisionsParams{Before: uuid.Max, FetchRows: replayBatch}))
		return err
	})
	if err != nil {
		return list, err
	}
	byWords := map[string]MappedAgent{}
	for _, d := range slices.Backward(latest) {
		words := strings.Join(useragent.Words(d.Facts.UserAgent), " ")
		a := byWords[words]
		a.UserAgent, a.Browser, a.Class, a.Decisions = d.Facts.UserAgent, d.Facts.Browser, d.Facts.Class, a.Decisions+1
		if d.Level == score.High || d.Verdict == fraud {
			a.Risky++
		}
		byWords[words] = a
	}
	list.Items = slices.AppendSeq([]MappedAgent{}, maps.Values(byWords))
	slices.SortFunc(list.Items, func(a, b MappedAgent) int {
		return cmp.Or(cmp.Compare(b.Decisions, a.Decisions), cmp.Compare(a.UserAgent, b.UserAgent))
	})
	list.Items = list.Items[:min(len(list.Items), maxMapped)]
	vectors := make([][]float32, len(list.Items))
	for i, a := range list.Items {
		vectors[i] = slices.Clone(s.agents.Read(a.UserAgent).Vector)
		fasttext.Normalise(vectors[i])
	}
	return list, s.Models.inTurn(ctx, func() error {
		for i, point := range learn.TSNE(vectors) {
			list.Items[i].Point = point
		}
		return nil
	})
}
