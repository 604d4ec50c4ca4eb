package billing

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/billing/db"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

// Standing is where an account stands.
type Standing struct {
	Plan       string     `json:"plan" doc:"The plan in force. Empty for none, which has no limits."`
	PlanName   string     `json:"plan_name"`
	Status     string     `json:"status" enum:"none,free,trialing,active,past_due,restricted,paused,closed"`
	Restricted bool       `json:"restricted"`
	TrialEnd   *time.Time `json:"trial_end,omitempty"`
	PaidUntil  *time.Time `json:"paid_until,omitempty"`
	GraceEnd   *time.Time `json:"grace_end,omitempty"`
}

// Account is a buyer, as they and their seller see it.
type Account struct {
	ID     uuid.UUID `json:"id" doc:"The tenant's or the user's."`
	Name   string    `json:"name"`
	Handle string    `json:"handle" doc:"The tenant's slug or the user's email."`
	Standing
	Provider     string                `json:"provider" enum:"manual,stripe"`
	Subscription *payment.Subscription `json:"subscription,omitempty"`
	Awaiting     *payment.Offer        `json:"awaiting,omitempty" doc:"What is granted once it is paid."`
	Overrides    Overrides             `json:"overrides"`
	Invoices     []payment.Invoice     `json:"invoices" doc:"Lists give only the open ones."`
	Problem      string                `json:"problem,omitempty" doc:"The provider's last failure."`
}

func (r *record) summary() Standing {
	s := Standing{Plan: r.Terms.Plan, PlanName: r.Terms.PlanName, Status: cmp.Or(r.Terms.Status, statusNone), Restricted: r.Terms.Restricted}
	if sub := r.subscription(); sub != nil && sub.Status == payment.Trialing {
		s.TrialEnd = sub.Until
	} else if sub != nil {
		s.PaidUntil = sub.Until
	}
	if s.Status == payment.PastDue {
		s.GraceEnd = r.Terms.Until
	}
	return s
}

// view names the plans as the catalog does now.
func (a *account) view(h holder) Account {
	named := func(o *payment.Offer) *payment.Offer {
		if o == nil {
			return nil
		}
		plan, _ := a.catalog.byKey(o.Plan)
		offer := *o
		offer.Name = cmp.Or(plan.Name, o.Name, o.Plan)
		return &offer
	}
	state := a.state()
	view := Account{
		ID: a.id, Name: h.name, Handle: h.handle, Standing: a.summary(), Provider: a.provider(), Awaiting: named(state.Awaiting),
		Overrides: a.Overrides, Invoices: append([]payment.Invoice{}, state.Invoices...), Problem: a.Problem,
	}
	if state.Subscription != nil {
		sub := *state.Subscription
		sub.Offer, sub.Next = *named(&sub.Offer), named(sub.Next)
		view.Subscription = &sub
	}
	return view
}

// peek reads an account without locking it. One that has no record is as it would begin.
func peek(ctx context.Context, tx *txn.Tx, id uuid.UUID) (a *account, err error) {
	a = &account{id: id}
	if a.catalog, err = CatalogOf(ctx, tx); err != nil {
		return nil, err
	}
	records, err := recordsOf(ctx, tx, id)
	if err != nil || records[id] == nil {
		a.Terms = a.standing(a.catalog, tx.Record.IsPlatform(), tx.Now())
		return a, err
	}
	a.record = *records[id]
	a.customer, err = db.New(tx).Customer(ctx, id)
	return a, err
}

// Standings says where tenants stand with the platform. It leaves out those with no account.
func (s *Service) Standings(ctx context.Context, tenants ...uuid.UUID) (map[uuid.UUID]Standing, error) {
	seller, err := s.platform(ctx)
	if err != nil {
		return nil, err
	}
	return read(ctx, seller, func(ctx context.Context, tx *txn.Tx) (map[uuid.UUID]Standing, error) {
		records, err := recordsOf(ctx, tx, tenants...)
		standings := map[uuid.UUID]Standing{}
		for id, r := range records {
			standings[id] = r.summary()
		}
		return standings, err
	})
}

// Find returns the id of a seller's account by a tenant's slug, or by a user's email.
func (s *Service) Find(ctx context.Context, tx *txn.Tx, handle string) (uuid.UUID, error) {
	if !tx.Record.IsPlatform() {
		user, err := identity.FindUser(ctx, tx, handle)
		return user.ID, err
	}
	t, err := s.Runner.Registry.Find(ctx, handle)
	if errors.Is(err, tenant.ErrUnknown) || (err == nil && t.IsPlatform()) {
		unknown := *app.ErrNotFound
		unknown.Message = "The platform sells to tenants, and there is none called " + handle + "."
		return uuid.Nil, &unknown
	} else if err != nil {
		return uuid.Nil, err
	}
	return t.ID, nil
}

type accountFilter struct {
	app.Paging
	Status string `query:"status" enum:"none,free,trialing,active,overdue,paused,closed" doc:"Overdue is past_due or restricted. Closed accounts are listed only if asked for."`
	Plan   string `query:"plan" maxLength:"100"`
}

// listAccounts also finds whoever has no record yet, by their whole slug or email.
func (s *Service) listAccounts(ctx context.Context, plain app.Tx, in *accountFilter) (list app.List[Account], err error) {
	tx := txn.Of(plain)
	before, err := app.After[uuid.UUID](in.Paging)
	if err != nil {
		return list, err
	}
	catalog, err := CatalogOf(ctx, tx)
	if err != nil {
		return list, err
	}
	statuses := strings.Fields(strings.Replace(in.Status, "overdue", payment.PastDue+" "+statusRestricted, 1))
	rows, err := db.New(tx).Accounts(ctx, db.AccountsParams{Before: *cmp.Or(before, &uuid.Max), Statuses: statuses, Plan: in.Plan, Search: in.Search(), FetchRows: in.Fetch()})
	if err != nil {
		return list, err
	}
	var failure error
	show := func(a *account) Account {
		h, err := s.holderIn(ctx, tx, a.id)
		if !errors.Is(err, app.ErrNotFound) {
			failure = cmp.Or(failure, err)
		}
		view := a.view(h)
		view.Invoices = slices.DeleteFunc(view.Invoices, func(invoice payment.Invoice) bool { return invoice.Status != payment.Open })
		return view
	}
	list, err = app.Page(in.Paging, rows, func(row db.AccountsRow) uuid.UUID { return row.ID }, func(row db.AccountsRow) Account {
		a := &account{id: row.ID, catalog: catalog}
		failure = cmp.Or(failure, json.Unmarshal(row.Record, &a.record))
		return show(a)
	})
	if err != nil || in.Q == "" || in.Cursor+in.Status+in.Plan != "" {
		return list, cmp.Or(err, failure)
	}
	id, err := s.Find(ctx, tx, in.Q)
	if errors.Is(err, app.ErrNotFound) {
		return list, failure
	} else if err != nil {
		return list, err
	}
	a, err := peek(ctx, tx, id)
	if err == nil && a.OpenedAt.IsZero() {
		list.Items = slices.Insert(list.Items, 0, show(a))
	}
	return list, cmp.Or(err, failure)
}

type inAccount struct {
	ID uuid.UUID `path:"id" doc:"A tenant's id at the base host, and elsewhere a user's."`
}

func (s *Service) getAccount(ctx context.Context, scope app.Scope, in *inAccount) (Account, error) {
	return read(ctx, txn.ScopeOf(scope), func(ctx context.Context, tx *txn.Tx) (Account, error) {
		a, err := peek(ctx, tx, in.ID)
		if err != nil {
			return Account{}, err
		}
		h, err := s.holderIn(ctx, tx, in.ID)
		if errors.Is(err, app.ErrNotFound) && !a.OpenedAt.IsZero() {
			err = nil // its invoices outlast its holder
		}
		return a.view(h), err
	})
}

// manage is change for a seller's own edit, to an account that may have no record yet.
func (s *Service) manage(ctx context.Context, seller *txn.Scope, id uuid.UUID, h holder, fn func(*txn.Tx, *account) error) (*account, error) {
	if err := seller.Update(ctx, func(tx *txn.Tx) error {
		if err := open(ctx, tx, id, h); err != nil {
			return err
		}
		_, err := edit(ctx, tx, id, func(a *account) error {
			a.Ledger.advance(tx.Now())
			if err := fn(tx, a); err != nil {
				return err
			}
			return s.settle(ctx, tx, a)
		})
		return err
	}); err != nil {
		return nil, err
	}
	a, err := read(ctx, seller, func(ctx context.Context, tx *txn.Tx) (*account, error) { return peek(ctx, tx, id) })
	if err == nil {
		s.leaveToJob(ctx, seller, s.deliver(ctx, seller, id, &a.record))
	}
	return a, err
}

func (s *Service) manageByID(ctx context.Context, scope app.Scope, id uuid.UUID, fn func(*txn.Tx, *account, holder) error) (Account, error) {
	seller := s.own(scope)
	h, err := s.holderOf(ctx, seller, id)
	if err != nil {
		return Account{}, err
	}
	a, err := s.manage(ctx, seller, id, h, func(tx *txn.Tx, a *account) error { return fn(tx, a, h) })
	if err != nil {
		return Account{}, err
	}
	return a.view(h), nil
}

// Assignment gives a plan under the manual provider. With no date it never ends, and is never invoiced.
type Assignment struct {
	Plan      string     `json:"plan" maxLength:"100" example:"pro"`
	Interval  string     `json:"interval,omitempty" enum:"month,year" doc:"By which it is renewed. Defaults to the plan's shortest."`
	PaidUntil *time.Time `json:"paid_until,omitempty"`
	TrialEnd  *time.Time `json:"trial_end,omitempty"`
}

// Assign gives an account a plan.
func (s *Service) Assign(ctx context.Context, seller app.Scope, id uuid.UUID, given Assignment) (Account, error) {
	h, err := s.holderOf(ctx, txn.ScopeOf(seller), id)
	if err != nil {
		return Account{}, err
	}
	seats, err := h.seats(ctx)
	if err != nil {
		return Account{}, err
	}
	return s.manageByID(ctx, seller, id, func(tx *txn.Tx, a *account, h holder) error { return a.assign(tx, h, given, seats) })
}

func (a *account) assign(tx *txn.Tx, h holder, given Assignment, seats int64) error {
	plan, err := a.catalog.choose(given.Plan)
	if err != nil {
		return err
	}
	sub := payment.Subscription{Status: payment.Active, Seats: seats, Until: cmp.Or(given.TrialEnd, given.PaidUntil)}
	switch sub.Offer, err = plan.offer(given.Interval); {
	case err != nil:
		return err
	case a.provider() == byStripe:
		return app.Conflict("paid_by_card", "This account pays through Stripe. End that subscription first, or give it overrides.")
	case given.TrialEnd != nil && given.PaidUntil != nil:
		return app.Invalid("trial_end", "trial_or_paid", "Give the end of a trial or a paid-until date, not both.")
	case sub.Until != nil && sub.Until.Sub(tx.Now()).Abs() > 50*365*day:
		return app.Invalid("paid_until", "date_too_far", "Give a date within 50 years, or none.")
	case given.TrialEnd != nil && !given.TrialEnd.After(tx.Now()):
		return app.Invalid("trial_end", "trial_over", "A trial must end in the future.")
	case given.TrialEnd != nil:
		sub.Status = payment.Trialing
	}
	if sub.Until != nil {
		sub.Until = new(sub.Until.UTC())
	}
	given.Plan = plan.Name
	tx.Audit("plan.assigned", a.id, h.name, app.Diff(nil, given))
	a.Ledger.adopt(sub, tx.Now())
	return nil
}

type planPut struct {
	inAccount
	Body Assignment
}

func (s *Service) putPlan(ctx context.Context, scope app.Scope, in *planPut) (Account, error) {
	return s.Assign(ctx, scope, in.ID, in.Body)
}

func (s *Service) deletePlan(ctx context.Context, scope app.Scope, in *inAccount) (Account, error) {
	_, err := s.manageByID(ctx, scope, in.ID, func(tx *txn.Tx, a *account, h holder) error {
		tx.Audit("subscription.ended", a.id, h.name, nil)
		return a.endEverywhere(ctx, tx, app.NewID())
	})
	if err == nil {
		_, err = s.tend(ctx, txn.ScopeOf(scope), in.ID)
	}
	if ignoreUnreached(err) != nil {
		return Account{}, err
	}
	return s.getAccount(ctx, scope, in)
}

type overridesPut struct {
	inAccount
	Body Overrides
}

func (s *Service) putOverrides(ctx context.Context, scope app.Scope, in *overridesPut) (Account, error) {
	return s.manageByID(ctx, scope, in.ID, func(tx *txn.Tx, a *account, h holder) error {
		names := s.names(tx.Record.IsPlatform(), a.catalog)
		invalid := names.checkLimits(in.Body.Limits, -1)
		for _, name := range slices.Sorted(maps.Keys(in.Body.Features)) {
			invalid = cmp.Or(invalid, names.checkFeature("features."+name, name))
		}
		if invalid != nil {
			return invalid
		}
		tx.Audit("plan.overridden", a.id, h.name, app.Diff(a.Overrides, in.Body))
		a.Overrides = in.Body
		return nil
	})
}

type paymentPost struct {
	inAccount
	Body paidInvoice
}

type paidInvoice struct {
	Invoice string `json:"invoice" maxLength:"100" trim:"true" doc:"Its number."`
}

// postPayment also takes the last invoice of a holder who has gone.
func (s *Service) postPayment(ctx context.Context, scope app.Scope, in *paymentPost) (Account, error) {
	before, err := s.getAccount(ctx, scope, &in.inAccount)
	if err == nil {
		_, err = s.change(ctx, txn.ScopeOf(scope), in.ID, func(tx *txn.Tx, a *account) error {
			tx.Audit("invoice.paid", a.id, before.Name, app.Changes{"invoice": {To: in.Body.Invoice}})
			return a.Ledger.pay(strings.ToUpper(in.Body.Invoice), tx.Now())
		})
	}
	if err != nil {
		return Account{}, err
	}
	return s.getAccount(ctx, scope, &in.inAccount)
}

func (s *Service) export(ctx context.Context, tx app.Tx, out app.Archive) error {
	a, err := peek(ctx, txn.Of(tx), tx.User())
	if err != nil || a.OpenedAt.IsZero() {
		return err
	}
	view := a.view(holder{})
	view.Problem = ""
	return out.JSON("account.json", view)
}
