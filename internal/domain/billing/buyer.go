package billing

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/billing/db"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

var (
	errNotBuyer  = &app.Error{Status: http.StatusNotFound, Code: "no_account", Message: "Nothing is sold to you here."}
	errPending   = app.Conflict("change_pending", "An earlier change is still on its way to the payment provider. Try again in a moment.")
	errNotOnSale = app.Invalid("plan", "plan_not_sold", "This plan cannot be bought here. Ask the seller for it.")
	errBehind    = app.Conflict("subscription_behind", "Pay what is due or reactivate the subscription first. You can also cancel it.")
	errCurrency  = app.Conflict("other_currency", "This plan is in another currency. Cancel, and subscribe again once the period has ended.")
	errNoChange  = app.Conflict("nothing_to_change", "There is no subscription that this applies to.")
)

// buyer has the routes of one payer: a tenant towards the platform, or a user towards their tenant.
type buyer struct {
	*Service
	payer string
}

func (b buyer) routes(need app.Permission) []app.Route {
	path, whose := "/billing/"+b.payer, map[string]string{workspace: "the workspace's", me: "your own"}[b.payer]
	post := func(name, summary string, route app.Route) app.Route {
		route.Path = path + "/" + name
		return route.Named(b.payer+"_"+name, summary).Answers(http.StatusOK)
	}
	action := func(name, summary string, kind payment.Kind) app.Route {
		return post(name, summary, app.Long(http.MethodPost, "", need, func(ctx context.Context, scope app.Scope, _ *app.None) (Outcome, error) {
			return b.act(ctx, scope, kind)
		}))
	}
	return []app.Route{
		app.Long(http.MethodGet, path, need, b.get).Named(b.payer, "Get "+whose+" subscription, invoices and choice of plans"),
		post("preview", "Get what a new plan would cost, and when it would begin", app.Long(http.MethodPost, "", need, b.preview)),
		post("checkout", "Subscribe, or change "+whose+" plan", app.Long(http.MethodPost, "", need, b.checkout)),
		action("cancel", "Cancel at the end of the period", payment.Cancel),
		action("pause", "Pause at the end of the period", payment.Pause),
		action("resume", "Undo a downgrade, a cancellation, a pause or an unpaid order, or reactivate", payment.Resume),
		post("portal", "Get a link to the provider's page for payment methods", app.Long(http.MethodPost, "", need, b.portal)),
		post("refresh", "Fetch the provider's state now", app.Long(http.MethodPost, "", need, b.refreshNow)),
	}
}

// deal is a buyer before their seller, for one request.
type deal struct {
	*Service
	holder
	caller, seller *txn.Scope
	account        uuid.UUID
}

func (b buyer) deal(ctx context.Context, scope app.Scope) (d deal, err error) {
	d.Service, d.caller = b.Service, txn.ScopeOf(scope)
	who := quota.Tenant
	if b.payer == me {
		who = scope.User()
	}
	if d.caller.Record.IsPlatform() || (b.payer == me && d.caller.Caller.Kind != audit.User) {
		return d, errNotBuyer
	}
	if d.seller, d.account, err = b.sellerOf(ctx, b.in(d.caller.Record), who); err == nil {
		d.holder, err = b.holderOf(ctx, d.seller, d.account)
	}
	return d, err
}

// email is that of the user who is checking out, if they still have one.
func (h holder) email(ctx context.Context, user uuid.UUID) (string, error) {
	found, err := read(ctx, h.scope, func(ctx context.Context, tx *txn.Tx) (identity.User, error) { return identity.GetUser(ctx, tx, user) })
	if errors.Is(err, pgx.ErrNoRows) {
		err = nil
	}
	return found.Email, err
}

// Overview is what a buyer's page shows.
type Overview struct {
	Account Account `json:"account"`
	Pricing Pricing `json:"pricing"`
	// Provider takes the next payment.
	Provider     string `json:"provider" enum:"manual,stripe"`
	Simulated    bool   `json:"simulated"`
	Portal       bool   `json:"portal" doc:"Whether the provider has a page for this account."`
	Trial        bool   `json:"trial" doc:"Whether a plan's trial can still be had."`
	Seats        int64  `json:"seats"`
	Instructions string `json:"payment_instructions,omitempty"`
}

func (d deal) overview(ctx context.Context) (o Overview, err error) {
	if o.Seats, err = d.seats(ctx); err != nil {
		return o, err
	}
	return o, d.seller.View(ctx, func(tx *txn.Tx) error {
		a, err := peek(ctx, tx, d.account)
		if err != nil {
			return err
		}
		c, err := connectionOf(ctx, tx)
		o.Account, o.Pricing, o.Instructions = a.view(d.holder), d.pricing(d.seller, a.catalog), a.catalog.Instructions
		o.Provider, o.Portal, o.Trial = a.sellsThrough(c), a.customer != "", !a.Tried
		o.Simulated = o.Provider == byStripe && c.SecretKey == d.SimulatedKey
		o.Account.Problem = ""
		return err
	})
}

// sellsThrough keeps an account with the provider that it pays.
func (a *account) sellsThrough(c connection) string {
	if a.committed() || c.SecretKey == "" {
		return a.provider()
	}
	return byStripe
}

func (b buyer) get(ctx context.Context, scope app.Scope, _ *app.None) (Overview, error) {
	d, err := b.deal(ctx, scope)
	if err != nil {
		return Overview{}, err
	}
	return d.overview(ctx)
}

func (b buyer) refreshNow(ctx context.Context, scope app.Scope, _ *app.None) (Overview, error) {
	d, err := b.deal(ctx, scope)
	if err == nil {
		err = d.catchUp(ctx)
	}
	if err != nil {
		return Overview{}, err
	}
	return d.overview(ctx)
}

// catchUp comes before any decision, since an event may be late.
func (d deal) catchUp(ctx context.Context) error {
	if _, err := d.tend(ctx, d.seller, d.account); !errors.Is(err, pgx.ErrNoRows) {
		return err
	}
	return nil
}

// Outcome is what became of a request.
type Outcome struct {
	Overview
	Result string `json:"result" enum:"done,payment_needed,pending" doc:"What is pending is carried out once the provider answers."`
	URL    string `json:"url,omitempty" doc:"Where to pay. Without one, an open invoice says how."`
}

func (b buyer) checkout(ctx context.Context, scope app.Scope, in *struct{ Body Choice }) (Outcome, error) {
	d, err := b.deal(ctx, scope)
	if err != nil {
		return Outcome{}, err
	}
	seats, err := d.seats(ctx)
	if err != nil {
		return Outcome{}, err
	}
	decide := func(a *account) (payment.Call, error) { return a.decide(in.Body, seats, scope.Now()) }
	outcome, err := d.ask(ctx, decide)
	if errors.Is(err, payment.ErrSubscribed) {
		// Another tab has just been paid, so this is a change of plan.
		if outcome, err = d.ask(ctx, decide); errors.Is(err, payment.ErrSubscribed) {
			err = errPending
		}
	}
	return outcome, err
}

func (b buyer) act(ctx context.Context, scope app.Scope, kind payment.Kind) (Outcome, error) {
	d, err := b.deal(ctx, scope)
	if err != nil {
		return Outcome{}, err
	}
	return d.ask(ctx, func(a *account) (payment.Call, error) { return a.decideOn(kind) })
}

// ask stores the call that decide makes of an account's present state, and tries it at once.
func (d deal) ask(ctx context.Context, decide func(*account) (payment.Call, error)) (o Outcome, err error) {
	if err := d.catchUp(ctx); err != nil {
		return o, err
	}
	id, call := app.NewID(), payment.Call{}
	err = d.seller.Update(ctx, func(tx *txn.Tx) error {
		if err := open(ctx, tx, d.account, d.holder); err != nil {
			return err
		}
		_, err := edit(ctx, tx, d.account, func(a *account) (err error) {
			if err := d.settle(ctx, tx, a); err != nil {
				return err
			}
			if call, err = decide(a); err != nil {
				return err
			}
			return d.store(ctx, tx, a, id, call)
		})
		return err
	})
	if err == nil {
		err = d.caller.Update(ctx, func(tx *txn.Tx) error {
			tx.Audit("subscription.requested", d.account, d.name, app.Diff(nil, requested{call.Kind, call.Offer.Name, call.Offer.Interval}))
			return nil
		})
	}
	if err != nil {
		return o, err
	}
	outcome, err := d.await(ctx, d.seller, d.account, id)
	switch {
	case err != nil:
		return o, err
	case outcome.Status == callFailed && outcome.Result == payment.ErrSubscribed.Error():
		return o, payment.ErrSubscribed
	case outcome.Status == callFailed:
		return o, refusedBy(outcome.Result)
	case outcome.Status == callPending && call.Kind == payment.Checkout:
		return o, errUnreached
	}
	o.Overview, err = d.overview(ctx)
	if o.Result, o.URL = outcome.Status, outcome.Result; o.Result == callDone && (o.URL != "" || o.Account.Awaiting != nil) {
		o.Result = "payment_needed"
	}
	return o, err
}

type requested struct {
	Kind     payment.Kind `json:"request"`
	Plan     string       `json:"plan,omitempty"`
	Interval string       `json:"interval,omitempty"`
}

// store refuses a call that was decided on a state which an earlier one is about to change.
func (d deal) store(ctx context.Context, tx *txn.Tx, a *account, id uuid.UUID, call payment.Call) error {
	pending, err := db.New(tx).PendingKinds(ctx, a.id)
	if err != nil {
		return err
	}
	if a.Applied < a.Needed || slices.ContainsFunc(pending, func(kind string) bool { return kind != string(payment.Usage) && kind != string(payment.Seats) }) {
		return errPending
	}
	provider := a.provider()
	if call.Kind == payment.Checkout {
		c, err := connectionOf(ctx, tx)
		if err != nil {
			return err
		}
		provider, call.ReturnURL, call.By = a.sellsThrough(c), d.caller.PageURL(pagePath(d.id)), d.caller.User()
	}
	return a.addCall(ctx, tx, id, provider, call)
}

// Link is a page of the provider's.
type Link struct {
	URL string `json:"url"`
}

func (b buyer) portal(ctx context.Context, scope app.Scope, _ *app.None) (link Link, err error) {
	d, err := b.deal(ctx, scope)
	if err != nil {
		return link, err
	}
	var gateway payment.Gateway
	customer, err := read(ctx, d.seller, func(ctx context.Context, tx *txn.Tx) (_ string, err error) {
		if gateway, _, err = d.gatewayOf(ctx, tx); err != nil {
			return "", err
		}
		return db.New(tx).Customer(ctx, d.account)
	})
	if err != nil || gateway == nil || customer == "" {
		return link, cmp.Or(err, error(errNoChange))
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	if link.URL, err = gateway.Portal(ctx, app.NewID().String(), customer, d.caller.PageURL(pagePath(d.id)+"&portal=done")); err != nil {
		return link, d.toldOf(ctx, d.seller, err)
	}
	return link, nil
}
