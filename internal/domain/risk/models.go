package risk

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/fasttext"
	"github.com/oselia-platform/oselia/internal/infra/memo"
)

const (
	// MaxModelSize is that of a tenant's model, in bytes.
	MaxModelSize = 16 << 20
	maxLabels    = 50
	maxLabelSize = 100
	maxModels    = 20
	maxWeight    = 10
	// chunkSize keeps rows small enough to move with their tenant.
	chunkSize = 512 << 10
	// openModels is how many a node keeps in memory.
	openModels = 64
)

// Model is one of a tenant's own fastText classifiers.
type Model struct {
	ID        uuid.UUID          `json:"id"`
	Name      string             `json:"name"`
	Source    string             `json:"source" enum:"upload,file,verdicts" doc:"Uploaded, trained on a file, or trained on the verdicts."`
	Size      int32              `json:"size"`
	Weights   map[string]float64 `json:"weights" doc:"For each label, what it adds to the log-odds when the model is sure of it."`
	Active    bool               `json:"active"`
	CreatedAt time.Time          `json:"created_at"`
	// ActivatedAt is set on the active model, and on those that a rollback can reach.
	ActivatedAt *time.Time `json:"activated_at"`

	purpose string
}

func toModel(row db.OseliaRiskModel) (Model, error) {
	m := Model{ID: row.ID, Name: row.Name, Source: row.Source, Size: row.Size, CreatedAt: row.CreatedAt, ActivatedAt: row.ActivatedAt, purpose: row.Purpose}
	return m, json.Unmarshal(row.Weights, &m.Weights)
}

// Reasons are what a model's probabilities add to a score.
func (m *Model) Reasons(probabilities map[string]float64) (reasons []score.Reason) {
	for _, label := range slices.Sorted(maps.Keys(m.Weights)) {
		if weight := math.Round(m.Weights[label]*probabilities[label]*1000) / 1000; math.Abs(weight) >= 0.005 {
			percent := strconv.Itoa(int(math.Round(100 * probabilities[label])))
			reasons = append(reasons, score.Reason{
				Code: reasonModel, Signal: reasonModel, Weight: weight, Values: map[string]string{"label": label, "percent": percent},
				Text: fmt.Sprintf("The workspace's model gives %s%% for “%s”.", percent, label),
			})
		}
	}
	return reasons
}

// Opened is a model in memory. It is safe for concurrent use.
type Opened struct {
	*fasttext.Model
	predictors sync.Pool
}

// Probabilities classifies a text.
func (o *Opened) Probabilities(text string) map[string]float64 {
	p, ok := o.predictors.Get().(*fasttext.Predictor)
	if !ok {
		p = o.Predictor()
	}
	defer o.predictors.Put(p)
	byLabel := map[string]float64{}
	for i, probability := range p.Probabilities(text) {
		byLabel[o.Labels()[i]] = math.Round(float64(probability)*1e4) / 1e4
	}
	return byLabel
}

// Models stores tenants' classifiers. Those of one purpose take turns at being active.
type Models struct {
	opened *memo.Cache[[2]uuid.UUID, *Opened]
	// busy lets a node train or draw one thing at a time, so that sign-ins keep their CPU.
	busy chan struct{}
}

func newModels() *Models {
	return &Models{memo.New[[2]uuid.UUID, *Opened](openModels), make(chan struct{}, 1)}
}

func (s *Models) inTurn(ctx context.Context, work func() error) error {
	select {
	case s.busy <- struct{}{}:
		defer func() { <-s.busy }()
		return work()
	case <-ctx.Done():
		return ctx.Err()
	}
}

func refused(code, what string, cause error) error {
	return app.Invalid("file", code, fmt.Sprintf("%s: %v.", what, cause)).With(map[string]any{"cause": cause.Error()})
}

// File is a model that is fit to store.
type File struct {
	*fasttext.Model
	data []byte
}

// ReadFile refuses what is no usable classifier, with the cause.
func ReadFile(data []byte) (File, error) {
	m, err := fasttext.Read(bytes.NewReader(data), int64(len(data)))
	switch {
	case len(data) > MaxModelSize:
		err = fmt.Errorf("it is larger than %d MiB", MaxModelSize>>20)
	case err != nil:
	case m.Kind != fasttext.Supervised:
		err = errors.New("it holds word vectors, and has no labels")
	case len(m.Labels()) > maxLabels:
		err = fmt.Errorf("it has %d labels, where the limit is %d", len(m.Labels()), maxLabels)
	case slices.ContainsFunc(m.Labels(), func(label string) bool { return len(label) > maxLabelSize || !utf8.ValidString(label) }):
		err = fmt.Errorf("a label is not UTF-8, or is longer than %d bytes", maxLabelSize)
	}
	if err != nil {
		return File{}, refused("bad_model", "This model cannot be used", err)
	}
	return File{m, data}, nil
}

func lockModels(ctx context.Context, tx app.Tx) error {
	return db.New(tx).LockTopic(ctx, "models of "+tx.Tenant().ID.String())
}

// Add stores a model, which is not active yet. Weights names the labels that count from the start.
func (s *Models) Add(ctx context.Context, tx *txn.Tx, purpose, name, source string, file File, weights map[string]float64) (Model, error) {
	if err := lockModels(ctx, tx); err != nil {
		return Model{}, err
	}
	if all, err := s.List(ctx, tx, purpose); err != nil {
		return Model{}, err
	} else if len(all) >= maxModels {
		return Model{}, app.Conflict("too_many_models", fmt.Sprintf("A workspace can keep %d models. Delete one first.", maxModels))
	}
	m := Model{ID: app.NewID(), Name: name, Source: source, Size: int32(len(file.data)), Weights: map[string]float64{}, CreatedAt: tx.Now(), purpose: purpose} //nolint:gosec // at most MaxModelSize
	for _, label := range file.Labels() {
		m.Weights[label] = weights[label]
	}
	encoded, err := json.Marshal(m.Weights)
	if err == nil {
		err = db.New(tx).AddModel(ctx, db.AddModelParams{ID: m.ID, Purpose: purpose, Name: name, Source: source, Size: m.Size, Weights: encoded, CreatedAt: m.CreatedAt})
	}
	for at := int32(0); at < m.Size && err == nil; at += chunkSize {
		err = db.New(tx).AddChunk(ctx, db.AddChunkParams{ModelID: m.ID, Position: at, Data: file.data[at:min(at+chunkSize, m.Size)]})
	}
	tx.Audit("risk.model_added", m.ID, m.Name, nil)
	return m, err
}

// List has the newest first.
func (s *Models) List(ctx context.Context, tx app.Tx, purpose string) ([]Model, error) {
	rows, err := db.New(tx).Models(ctx, purpose)
	all, active := make([]Model, len(rows)), -1
	for i := 0; i < len(rows) && err == nil; i++ {
		if all[i], err = toModel(rows[i]); all[i].ActivatedAt != nil && (active < 0 || all[i].ActivatedAt.After(*all[active].ActivatedAt)) {
			active = i
		}
	}
	if active >= 0 {
		all[active].Active = true
	}
	return all, err
}

// Find is a model of any purpose.
func (s *Models) Find(ctx context.Context, tx app.Tx, id uuid.UUID) (Model, error) {
	row, err := db.New(tx).Model(ctx, id)
	if err != nil {
		return Model{}, err
	}
	if active, err := s.Active(ctx, tx, row.Purpose); err != nil {
		return Model{}, err
	} else if active != nil && active.ID == id {
		return *active, nil
	}
	return toModel(row)
}

// Active is nil if there is none.
func (s *Models) Active(ctx context.Context, tx app.Tx, purpose string) (*Model, error) {
	rows, err := db.New(tx).ActiveModel(ctx, purpose)
	if len(rows) == 0 || err != nil {
		return nil, err
	}
	m, err := toModel(rows[0])
	m.Active = true
	return &m, err
}

// Open reads a model that is known to exist. A model never changes, so it may stay in memory.
func (s *Models) Open(ctx context.Context, tx app.Tx, id uuid.UUID) (*Opened, error) {
	key := [2]uuid.UUID{tx.Tenant().ID, id}
	if opened, ok := s.opened.Get(key); ok {
		return opened, nil
	}
	chunks, err := db.New(tx).Chunks(ctx, id)
	if err != nil {
		return nil, err
	}
	data := slices.Concat(chunks...)
	m, err := fasttext.Read(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("open model %s: %w", id, err)
	}
	opened := &Opened{Model: m}
	s.opened.Set(key, opened)
	return opened, nil
}

// change saves what edit does to a model. Every node follows within a second.
func (s *Models) change(ctx context.Context, tx *txn.Tx, id uuid.UUID, action string, edit func(*Model) error) (Model, error) {
	if err := lockModels(ctx, tx); err != nil {
		return Model{}, err
	}
	before, err := s.Find(ctx, tx, id)
	if err != nil {
		return before, err
	}
	m := before
	m.Weights = maps.Clone(m.Weights)
	if err := edit(&m); err != nil {
		return m, err
	}
	weights, err := json.Marshal(m.Weights)
	if err != nil {
		return m, err
	}
	tx.Invalidate(tx.Record.ID)
	tx.Audit(action, m.ID, m.Name, app.Diff(before, m, "active", "activated_at"))
	return m, db.New(tx).SaveModel(ctx, db.SaveModelParams{ID: m.ID, Name: m.Name, Weights: weights, ActivatedAt: m.ActivatedAt})
}

// Activate puts a model in the active one's place.
func (s *Models) Activate(ctx context.Context, tx *txn.Tx, id uuid.UUID) (Model, error) {
	return s.change(ctx, tx, id, "risk.model_activated", func(m *Model) error {
		m.Active, m.ActivatedAt = true, new(tx.Now())
		active, err := s.Active(ctx, tx, m.purpose)
		if active != nil && !m.ActivatedAt.After(*active.ActivatedAt) {
			m.ActivatedAt = new(active.ActivatedAt.Add(time.Microsecond)) // another node's clock was ahead
		}
		return err
	})
}

// RollBack withdraws a model. If it is the active one, the one before takes over, or none.
func (s *Models) RollBack(ctx context.Context, tx *txn.Tx, id uuid.UUID) (Model, error) {
	return s.change(ctx, tx, id, "risk.model_rolled_back", func(m *Model) error {
		m.Active, m.ActivatedAt = false, nil
		return nil
	})
}

// ModelChange holds the fields to change.
type ModelChange struct {
	Name    *string            `json:"name,omitempty" minLength:"1" maxLength:"100" trim:"true"`
	Weights map[string]float64 `json:"weights,omitempty" doc:"From -10 to 10. Labels that are left out keep theirs."`
}

// Update changes a model's name or weights.
func (s *Models) Update(ctx context.Context, tx *txn.Tx, id uuid.UUID, change ModelChange) (Model, error) {
	return s.change(ctx, tx, id, "risk.model_updated", func(m *Model) error {
		if change.Name != nil {
			m.Name = *change.Name
		}
		for label, weight := range change.Weights {
			if _, known := m.Weights[label]; !known || math.Abs(weight) > maxWeight {
				return app.Invalid("weights", "bad_weight", fmt.Sprintf("A weight is from -%d to %[1]d, for one of the model's own labels; %.40q is not.", maxWeight, label))
			}
			m.Weights[label] = weight
		}
		return nil
	})
}

// Delete refuses the active model.
func (s *Models) Delete(ctx context.Context, tx *txn.Tx, id uuid.UUID) error {
	if err := lockModels(ctx, tx); err != nil {
		return err
	}
	m, err := s.Find(ctx, tx, id)
	if err != nil {
		return err
	} else if m.Active {
		return app.Conflict("model_active", "This model is active. Roll it back first.")
	}
	tx.Audit("risk.model_deleted", m.ID, m.Name, nil)
	return db.New(tx).DeleteModel(ctx, id)
}
