package imports

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/imports/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/bundle"
	"github.com/oselia-platform/oselia/internal/infra/pace"
	"github.com/oselia-platform/oselia/internal/infra/sheet"
)

const (
	checking = "checking"
	writing  = "writing"
	failed   = "failed"

	beatEvery  = time.Second
	silentFor  = time.Minute
	reportLife = 30 * 24 * time.Hour
)

var (
	errRehearsed = errors.New("this was a dry run")
	errRunning   = app.Conflict("import_running", "Another import is running in this workspace. Wait for it to end.")

	interrupted = Failure{Code: "import_interrupted", Message: "The import was stopped, and nothing of it was kept. Start it again."}
)

// Request is a file, and how to read it.
type Request struct {
	Kind string
	File *bundle.Bundle
	// Name is for what the file does not name itself, such as a project. Empty means the file's.
	Name  string
	Dates sheet.DateOrder
	// Mapping chooses fields' columns. An empty one leaves a field out.
	Mapping map[string]string
	// Progress may be nil. A total of zero is not known.
	Progress func(status string, done, total int64)
}

// Preview reports what Run would do.
func (s *Service) Preview(ctx context.Context, scope *txn.Scope, r Request) (*Report, error) {
	i, err := s.find(ctx, scope, r.Kind, false)
	if err != nil {
		return nil, err
	}
	return s.pass(ctx, scope, &session{Request: r, importer: i, dry: true}, nil)
}

// Run imports a file in one transaction, and keeps its report.
func (s *Service) Run(ctx context.Context, scope *txn.Scope, r Request) (*Report, error) {
	i, record, err := s.begin(ctx, scope, r)
	if err != nil {
		return nil, err
	}
	return s.carryOut(ctx, scope, i, r, record.ID)
}

func (s *Service) begin(ctx context.Context, scope *txn.Scope, r Request) (i importer, record db.OseliaImport, err error) {
	if i, err = s.find(ctx, scope, r.Kind, false); err != nil {
		return i, record, err
	}
	err = scope.Update(ctx, func(tx *txn.Tx) (err error) {
		record, err = db.New(tx).Begin(ctx, db.BeginParams{ID: app.NewID(), Kind: i.Kind, Name: identity.OneLine(r.File.Name), Now: tx.Now(), ExpiresAt: tx.Now().Add(reportLife)})
		tx.Audit("import.started", record.ID, i.Title, nil)
		return err
	})
	return i, record, err
}

// carryOut rehearses first, so that a fault at the file's end, or a plan's limit, is
// found before anything is written.
func (s *Service) carryOut(ctx context.Context, scope *txn.Scope, i importer, r Request, id uuid.UUID) (report *Report, err error) {
	stop := keepBeating(ctx, scope, id, &r)
	defer func() {
		if stop(); err != nil {
			s.noteFailure(context.WithoutCancel(ctx), scope, id, err)
		}
	}()
	rehearsal := &session{Request: r, importer: i, dry: true}
	if _, err := s.pass(ctx, scope, rehearsal, nil); err != nil {
		return nil, err
	}
	return s.pass(ctx, scope, &session{Request: r, importer: i, total: rehearsal.total}, func(tx *txn.Tx, report *Report) error {
		added := map[string]int{}
		for _, c := range report.Counts {
			added[c.What] = c.Added
		}
		tx.Audit("import.finished", id, i.Title, app.Changes{"brought_in": {To: added}})
		return db.New(tx).Finish(ctx, db.FinishParams{ID: id, Counts: encode(report.Counts), Omissions: encode(report.shortened()), HeardAt: tx.Now()})
	})
}

// pass reads the file once. With no finish, it rolls back.
func (s *Service) pass(ctx context.Context, scope *txn.Scope, in *session, finish func(*txn.Tx, *Report) error) (*Report, error) {
	select {
	case s.slots <- struct{}{}:
		defer func() { <-s.slots }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	err := scope.Update(ctx, func(tx *txn.Tx) error {
		if free, err := db.New(tx).TakeTurn(ctx, "import into "+tx.Record.ID.String()); err != nil {
			return err
		} else if !free {
			return errRunning
		}
		in.open(ctx, tx, s.identity.Hasher)
		if err := in.replan(ctx); err != nil {
			return err
		}
		if err := tx.Lend(in.owner, tx.User(), func() error { return in.Run(ctx, tx, in) }); err != nil {
			return err
		}
		if err := in.people.seat(ctx); err != nil {
			return err
		}
		if finish == nil {
			return errRehearsed
		}
		return finish(tx, in.Report)
	})
	if err != nil && !errors.Is(err, errRehearsed) {
		return nil, err
	}
	return in.Report, nil
}

// keepBeating stores r's progress from outside the import's transaction, for any node to show.
func keepBeating(ctx context.Context, scope *txn.Scope, id uuid.UUID, r *Request) (stop func()) {
	var mu sync.Mutex
	latest, also := db.BeatParams{ID: id, Status: checking}, r.Progress
	r.Progress = func(status string, done, total int64) {
		mu.Lock()
		latest.Status, latest.Done, latest.Total = status, done, total
		mu.Unlock()
		if also != nil {
			also(status, done, total)
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	var beating sync.WaitGroup
	beating.Go(func() {
		for pace.Wait(ctx, beatEvery) {
			mu.Lock()
			beat := latest
			mu.Unlock()
			beat.HeardAt = scope.Now()
			_ = scope.Update(ctx, func(tx *txn.Tx) error { return db.New(tx).Beat(ctx, beat) }) // the next one makes up for it
		}
	})
	return func() {
		cancel()
		beating.Wait()
	}
}

func (s *Service) noteFailure(ctx context.Context, scope *txn.Scope, id uuid.UUID, cause error) {
	failure := interrupted
	if told, ok := errors.AsType[*app.Error](cause); ok {
		failure = Failure{told.Code, told.Message, told.Details}
	}
	err := scope.Update(ctx, func(tx *txn.Tx) error {
		return db.New(tx).Fail(ctx, db.FailParams{ID: id, Failure: encode(failure), HeardAt: tx.Now()})
	})
	if err != nil {
		s.identity.Runner.Logger.WarnContext(ctx, "could not record that an import failed", "tenant", scope.Record.Slug, "error", err)
	}
}

// encode is for this package's own types, which cannot fail.
func encode(v any) []byte {
	encoded, _ := json.Marshal(v)
	return encoded
}
