package imports

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/imports/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/bundle"
	"github.com/oselia-platform/oselia/internal/infra/sheet"
	"github.com/oselia-platform/oselia/internal/infra/spool"
)

// Kind is something that can be imported.
type Kind struct {
	Kind    string   `json:"kind"`
	Title   string   `json:"title"`
	Fields  []string `json:"fields" doc:"What it takes from a table, if it reads one."`
	Exports bool     `json:"exports" doc:"Whether it can also be downloaded."`
}

func (s *Service) listKinds(ctx context.Context, tx app.Tx, _ *app.None) (list app.List[Kind], err error) {
	all, err := s.available(ctx, txn.Of(tx))
	for _, i := range all {
		kind := Kind{Kind: i.Kind, Title: i.Title, Fields: []string{}, Exports: i.Export != nil}
		for _, f := range i.Fields {
			kind.Fields = append(kind.Fields, f.Name)
		}
		list.Items = append(list.Items, kind)
	}
	return list, err
}

// Import is one real run.
type Import struct {
	ID        uuid.UUID  `json:"id"`
	Kind      string     `json:"kind"`
	Name      string     `json:"name" doc:"The file's."`
	Status    string     `json:"status" enum:"checking,writing,done,failed" doc:"Nothing is visible until it is done."`
	Done      int64      `json:"done"`
	Total     int64      `json:"total" doc:"Zero if it is not known."`
	Counts    []Count    `json:"counts"`
	Omissions []Omission `json:"omissions"`
	Failure   *Failure   `json:"failure,omitempty"`
	CreatedAt time.Time  `json:"created_at"`
}

// Failure is why an import has failed.
type Failure struct {
	Code    string         `json:"code"`
	Message string         `json:"message"`
	Details map[string]any `json:"details,omitempty"`
}

func toImport(row db.OseliaImport, now time.Time) Import {
	i := Import{ID: row.ID, Kind: row.Kind, Name: row.Name, Status: row.Status, Done: row.Done, Total: row.Total, CreatedAt: row.CreatedAt}
	// The columns hold only what encode wrote, or null.
	_, _, _ = json.Unmarshal(row.Counts, &i.Counts), json.Unmarshal(row.Omissions, &i.Omissions), json.Unmarshal(row.Failure, &i.Failure)
	if (i.Status == checking || i.Status == writing) && now.Sub(row.HeardAt) > silentFor {
		i.Status, i.Failure = failed, &interrupted
	}
	return i
}

func getImport(ctx context.Context, tx app.Tx, in *identity.ByID) (Import, error) {
	row, err := db.New(tx).Record(ctx, in.ID)
	return toImport(row, tx.Now()), err
}

func listImports(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (app.List[Import], error) {
	before, err := app.After[uuid.UUID](in.Paging)
	if err != nil {
		return app.List[Import]{}, err
	}
	rows, err := db.New(tx).Imports(ctx, db.ImportsParams{Before: *cmp.Or(before, &uuid.Max), Search: in.Q, FetchRows: in.Fetch()})
	if err != nil {
		return app.List[Import]{}, err
	}
	return app.Page(in.Paging, rows, func(row db.ImportsRow) uuid.UUID { return row.ID }, func(row db.ImportsRow) Import {
		return toImport(db.OseliaImport{
			ID: row.ID, Kind: row.Kind, Name: row.Name, Status: row.Status, Done: row.Done, Total: row.Total,
			Counts: row.Counts, Omissions: row.Omissions, Failure: row.Failure, CreatedAt: row.CreatedAt, HeardAt: row.HeardAt,
		}, tx.Now())
	})
}

// Upload is a file, and how to read it.
type Upload struct {
	Kind     string    `query:"kind" required:"true" maxLength:"40" example:"users"`
	FileName string    `query:"file_name" maxLength:"255"`
	Name     string    `query:"name" maxLength:"200" doc:"For what the file does not name itself, such as a project. Defaults to the file's name."`
	Dates    string    `query:"dates" enum:"day-first,month-first" doc:"How to read 01/02/2026, where the file does not show it."`
	Mapping  string    `query:"mapping" maxLength:"8000" doc:"A JSON object of fields and the columns to take them from. An empty column leaves a field out."`
	Body     io.Reader `maxBytes:"4294967296"`
}

// receive keeps the file where no other process can open it, and no crash can leave it.
func (s *Service) receive(ctx context.Context, scope *txn.Scope, u *Upload) (Request, error) {
	r := Request{Kind: u.Kind, Name: u.Name, Dates: sheet.DateOrder(u.Dates)}
	if u.Mapping != "" && json.Unmarshal([]byte(u.Mapping), &r.Mapping) != nil {
		return r, app.Invalid("mapping", "invalid", `Write it like {"email": "Work address"}.`)
	}
	if _, err := s.find(ctx, scope, u.Kind, false); err != nil {
		return r, err
	}
	file, err := spool.New()
	if err != nil {
		return r, err
	}
	if _, err := io.Copy(file, u.Body); err != nil {
		return r, errors.Join(err, file.Close())
	}
	if r.File, err = bundle.New(cmp.Or(u.FileName, u.Kind), file); err != nil {
		return r, app.BadImport("The file cannot be read: %v.", err)
	}
	return r, nil
}

func (s *Service) preview(ctx context.Context, scope app.Scope, in *Upload) (Report, error) {
	r, err := s.receive(ctx, txn.ScopeOf(scope), in)
	if err != nil {
		return Report{}, err
	}
	defer func() { _ = r.File.Close() }()
	report, err := s.Preview(ctx, txn.ScopeOf(scope), r)
	if err != nil {
		return Report{}, err
	}
	report.Omissions = report.shortened()
	return *report, nil
}

type startPost struct {
	Upload
	Wait bool `query:"wait" doc:"Answer when it has ended, and with its error if it failed. Otherwise poll it."`
}

func (s *Service) start(ctx context.Context, plain app.Scope, in *startPost) (Import, error) {
	scope := txn.ScopeOf(plain)
	r, err := s.receive(ctx, scope, &in.Upload)
	if err != nil {
		return Import{}, err
	}
	i, record, err := s.begin(ctx, scope, r)
	if err != nil {
		return Import{}, errors.Join(err, r.File.Close())
	}
	if !in.Wait {
		s.background.Go(func() { s.detached(scope, i, r, record.ID) })
		return toImport(record, scope.Now()), nil
	}
	defer func() { _ = r.File.Close() }()
	if _, err := s.carryOut(ctx, scope, i, r, record.ID); err != nil {
		return Import{}, err
	}
	err = scope.View(ctx, func(tx *txn.Tx) (err error) {
		record, err = db.New(tx).Record(ctx, record.ID)
		return err
	})
	return toImport(record, scope.Now()), err
}

// detached has no request to answer, and nothing above it to catch an importer's panic.
func (s *Service) detached(scope *txn.Scope, i importer, r Request, id uuid.UUID) {
	var err error
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
		_ = r.File.Close()
		if _, told := errors.AsType[*app.Error](err); err != nil && !told && s.closing.Err() == nil {
			s.identity.Runner.Logger.Error("an import failed", "tenant", scope.Record.Slug, "import", id, "error", err)
		}
	}()
	_, err = s.carryOut(s.closing, scope, i, r, id)
}

type exportQuery struct {
	Kind string `query:"kind" required:"true" maxLength:"40" example:"users"`
}

func (s *Service) download(ctx context.Context, scope app.Scope, in *exportQuery) (app.Download, error) {
	file, err := s.Export(ctx, txn.ScopeOf(scope), in.Kind)
	name := scope.Tenant().Slug + "-" + in.Kind + "-" + scope.Now().Format(time.DateOnly) + ".csv"
	return app.Download{Name: name, ContentType: sheet.ContentType, Write: func(w io.Writer) error {
		_, err := io.Copy(w, file)
		return errors.Join(err, file.Close())
	}}, err
}
