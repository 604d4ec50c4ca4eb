package billing

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/billing/db"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

const resettleBatch = 100

// resettleJob brings the accounts after an id into line with the catalog.
var resettleJob = app.Job[uuid.UUID]{Name: "resettle"}

func decodeCatalog(stored []byte, err error) (c Catalog, _ error) {
	if err == nil {
		err = json.Unmarshal(stored, &c)
	} else if errors.Is(err, pgx.ErrNoRows) {
		err = nil
	}
	c.Plans = append([]Plan{}, c.Plans...)
	return c, err
}

// CatalogOf reads a seller's catalog.
func CatalogOf(ctx context.Context, tx *txn.Tx) (Catalog, error) {
	return decodeCatalog(db.New(tx).Catalog(ctx))
}

// Apply reads a plan file into a seller's catalog. With prune, what the file does not name is removed.
func (s *Service) Apply(ctx context.Context, seller app.Scope, raw []byte, prune bool) (Catalog, error) {
	return s.revise(ctx, s.own(seller), func(old Catalog, builtIn Names) (Catalog, error) {
		known := builtIn
		known.Quotas = slices.Concat(builtIn.Quotas, old.Quotas)
		file, err := readPlanFile(raw, known)
		if err != nil {
			return old, err
		}
		c := file.onto(old, prune)
		if invalid := c.check(builtIn); invalid != nil {
			return c, file.locate(invalid)
		}
		return c, nil
	})
}

// revise replaces the catalog with a checked one. The first accounts follow before it returns, and a job does the rest.
func (s *Service) revise(ctx context.Context, seller *txn.Scope, edit func(old Catalog, builtIn Names) (Catalog, error)) (c Catalog, err error) {
	err = seller.Update(ctx, func(tx *txn.Tx) error {
		old, err := decodeCatalog(db.New(tx).LockCatalog(ctx))
		if err != nil {
			return err
		}
		if c, err = edit(old, s.builtIn(tx.Record.IsPlatform())); err != nil {
			return err
		}
		c.Plans, c.Version = append([]Plan{}, c.Plans...), old.Version
		diff := app.Diff(old.audited(), c.audited())
		if len(diff) == 0 {
			return nil
		}
		c.Version++
		tx.Audit("plans.updated", tx.Record.ID, tx.Record.Name, diff)
		return saveCatalog(ctx, tx, old, c)
	})
	if err != nil {
		return c, err
	}
	_, err = s.resettleAfter(ctx, seller, uuid.Nil)
	s.leaveToJob(ctx, seller, err)
	return c, nil
}

// audited has a field for each plan, so that an entry shows which of them changed.
func (c Catalog) audited() map[string]any {
	fields := map[string]any{
		"plans": convert(c.Plans, func(p Plan) string { return p.Key }), "sign_up": c.SignUp, "payment_instructions": c.Instructions,
		"quotas": append([]QuotaName{}, c.Quotas...), "features": append([]FeatureName{}, c.Features...),
	}
	for _, plan := range c.Plans {
		fields["plans."+plan.Key] = plan
	}
	return fields
}

func saveCatalog(ctx context.Context, tx *txn.Tx, old, c Catalog) error {
	inUse, err := plansInUse(ctx, tx)
	if err != nil {
		return err
	}
	for _, plan := range old.Plans {
		if _, kept := c.byKey(plan.Key); !kept && inUse[plan.Key] > 0 {
			refusal := app.Conflict("plan_in_use", fmt.Sprintf("The plan %q has accounts. Hide it, or move them to another first.", plan.Key))
			return refusal.With(map[string]any{"plan": plan.Name})
		}
	}
	stored, err := json.Marshal(c)
	if err == nil {
		err = db.New(tx).SaveCatalog(ctx, stored)
	}
	if err != nil {
		return err
	}
	tx.Enqueue(resettleJob.With(uuid.Nil))
	tx.Enqueue(publishJob.With(publication{ID: app.NewID()}))
	if tx.Record.IsPlatform() {
		return nil
	}
	return entitle(ctx, tx, quota.Everyone, tx.Now().UnixMicro()+c.Version, new(record).standing(c, false, tx.Now()))
}

func plansInUse(ctx context.Context, tx *txn.Tx) (map[string]int64, error) {
	rows, err := db.New(tx).PlansInUse(ctx)
	inUse := map[string]int64{}
	for _, row := range rows {
		inUse[row.Plan] = row.Accounts
	}
	return inUse, err
}

func (s *Service) resettle(ctx context.Context, scope app.Scope, after uuid.UUID) error {
	ids, err := s.resettleAfter(ctx, txn.ScopeOf(scope), after)
	if err != nil || len(ids) < resettleBatch {
		return err
	}
	return scope.Write(ctx, func(tx app.Tx) error {
		tx.Enqueue(resettleJob.With(ids[len(ids)-1]))
		return nil
	})
}

func (s *Service) resettleAfter(ctx context.Context, seller *txn.Scope, after uuid.UUID) ([]uuid.UUID, error) {
	ids, err := read(ctx, seller, func(ctx context.Context, tx *txn.Tx) ([]uuid.UUID, error) {
		return db.New(tx).AccountIDs(ctx, db.AccountIDsParams{After: after, FetchRows: resettleBatch})
	})
	for i := 0; err == nil && i < len(ids); i++ {
		_, err = s.change(ctx, seller, ids[i], func(*txn.Tx, *account) error { return nil })
	}
	return ids, err
}

// Pricing is what anyone may know of a seller's plans.
type Pricing struct {
	Names
	Plans  []Plan `json:"plans"`
	SignUp bool   `json:"sign_up" doc:"Whether anyone may create a tenant here."`
}

func (s *Service) pricing(seller *txn.Scope, c Catalog) Pricing {
	return Pricing{s.names(seller.Record.IsPlatform(), c), c.onSale().Plans, c.SignUp}
}

func (s *Service) getPricing(ctx context.Context, tx app.Tx, _ *app.None) (Pricing, error) {
	c, err := CatalogOf(ctx, txn.Of(tx))
	return s.pricing(&txn.Of(tx).Scope, c), err
}

// CatalogView is a catalog, with what an editor needs.
type CatalogView struct {
	Catalog  Catalog          `json:"catalog"`
	Names    Names            `json:"names"`
	Accounts map[string]int64 `json:"accounts" doc:"How many have, await or are scheduled for each plan."`
}

func (s *Service) getCatalog(ctx context.Context, tx app.Tx, _ *app.None) (view CatalogView, err error) {
	if view.Catalog, err = CatalogOf(ctx, txn.Of(tx)); err != nil {
		return view, err
	}
	view.Names = s.names(txn.Of(tx).Record.IsPlatform(), view.Catalog)
	view.Accounts, err = plansInUse(ctx, txn.Of(tx))
	return view, err
}

func (s *Service) putCatalog(ctx context.Context, scope app.Scope, in *struct{ Body Catalog }) (Catalog, error) {
	return s.revise(ctx, txn.ScopeOf(scope), func(old Catalog, builtIn Names) (Catalog, error) {
		if in.Body.Version != 0 && in.Body.Version != old.Version {
			return old, app.Conflict("plans_changed", "Someone has changed the plans meanwhile. Load them again.")
		}
		if invalid := in.Body.check(builtIn); invalid != nil {
			return old, invalid
		}
		return in.Body, nil
	})
}

type fileUpload struct {
	Prune bool       `query:"prune" doc:"Remove what the file does not name."`
	Body  app.Upload `maxBytes:"1048576"`
}

func (s *Service) postFile(ctx context.Context, scope app.Scope, in *fileUpload) (Catalog, error) {
	return s.Apply(ctx, scope, in.Body.Data, in.Prune)
}
