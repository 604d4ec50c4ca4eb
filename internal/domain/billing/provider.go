package billing

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/billing/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

const (
	webhookPath = "/billing/webhook"
	keysPurpose = "billing gateway"
)

var (
	secretKeyPattern = regexp.MustCompile(`^[sr]k_(test|live)_\w+$`)

	errSignature   = &app.Error{Status: http.StatusBadRequest, Code: "bad_signature", Message: "The signature is not this endpoint's, or is too old."}
	errSubscribers = app.Conflict("provider_in_use", "Some accounts still pay through this Stripe account. End their subscriptions first.")

	publishJob = app.Job[publication]{Name: "publish"}
)

// connection is a seller's Stripe account. It is zero for a seller who has none.
type connection struct {
	db.OseliaBillingGateway `json:"-"`

	SecretKey     string `json:"secret_key"`
	WebhookSecret string `json:"webhook_secret"`
}

func connectionOf(ctx context.Context, tx *txn.Tx) (c connection, err error) {
	if c.OseliaBillingGateway, err = db.New(tx).Gateway(ctx); errors.Is(err, pgx.ErrNoRows) {
		return connection{}, nil
	} else if err != nil {
		return c, err
	}
	plain, err := tx.Record.Keys.Open(keysPurpose, c.Keys)
	if err == nil {
		err = json.Unmarshal(plain, &c)
	}
	return c, err
}

// gatewayOf is nil for a seller with no keys.
func (s *Service) gatewayOf(ctx context.Context, tx *txn.Tx) (payment.Gateway, connection, error) {
	c, err := connectionOf(ctx, tx)
	if err != nil || c.SecretKey == "" {
		return nil, c, err
	}
	return s.Dial(tx.Record.ID, c.SecretKey, c.Tax), c, nil
}

func (s *Service) gatewayIn(ctx context.Context, seller *txn.Scope) (gateway payment.Gateway, c connection, err error) {
	err = seller.View(ctx, func(tx *txn.Tx) error {
		gateway, c, err = s.gatewayOf(ctx, tx)
		return err
	})
	return gateway, c, err
}

// Provider is how a seller is paid.
type Provider struct {
	Kind       string `json:"kind" enum:"manual,stripe"`
	Account    string `json:"account,omitempty"`
	Tax        bool   `json:"tax"`
	WebhookURL string `json:"webhook_url"`
	InSync     bool   `json:"in_sync" doc:"Whether the provider has the plans as they are now."`
	Problem    string `json:"problem,omitempty" doc:"Why it has not."`
	Simulated  bool   `json:"simulated" doc:"Whether it is the demo's stand-in."`
	// SimulatedKey is no secret.
	SimulatedKey string `json:"simulated_key,omitempty" doc:"In the demo, the key of the stand-in."`
}

func webhookURL(scope *txn.Scope) string { return scope.PageURL("/api/v1" + webhookPath) }

func (s *Service) provider(ctx context.Context, tx *txn.Tx) (Provider, error) {
	p := Provider{Kind: byManual, WebhookURL: webhookURL(&tx.Scope), InSync: true, SimulatedKey: s.SimulatedKey}
	c, err := connectionOf(ctx, tx)
	if err != nil || c.SecretKey == "" {
		return p, err
	}
	catalog, err := CatalogOf(ctx, tx)
	p.Kind, p.Account, p.Tax, p.Simulated, p.InSync, p.Problem = byStripe, c.Account, c.Tax, c.SecretKey == s.SimulatedKey, c.Published >= catalog.Version, c.Problem
	return p, err
}

func (s *Service) getProvider(ctx context.Context, tx app.Tx, _ *app.None) (Provider, error) {
	return s.provider(ctx, txn.Of(tx))
}

// Keys connects a Stripe account.
type Keys struct {
	SecretKey     string `json:"secret_key,omitempty" maxLength:"300" trim:"true" doc:"Leave it out to keep the one that is stored."`
	WebhookSecret string `json:"webhook_secret,omitempty" maxLength:"300" trim:"true" doc:"Only if you have made the endpoint yourself, or use stripe listen."`
	Tax           bool   `json:"tax,omitempty" doc:"Whether Stripe Tax adds tax to new subscriptions. Set it up in Stripe first."`
}

func (s *Service) putProvider(ctx context.Context, scope app.Scope, in *struct{ Body Keys }) (Provider, error) {
	if err := s.Connect(ctx, scope, in.Body); err != nil {
		return Provider{}, err
	}
	return read(ctx, txn.ScopeOf(scope), s.provider)
}

// Connect checks the keys with Stripe, has it send its events here, and publishes the plans.
func (s *Service) Connect(ctx context.Context, scope app.Scope, keys Keys) error {
	seller := s.own(scope)
	old, err := read(ctx, seller, connectionOf)
	if err != nil {
		return err
	}
	c := connection{SecretKey: cmp.Or(keys.SecretKey, old.SecretKey), WebhookSecret: keys.WebhookSecret}
	if !secretKeyPattern.MatchString(c.SecretKey) {
		return app.Invalid("secret_key", "bad_provider_key", "Stripe's secret key starts with sk_ or rk_.")
	}
	limited, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	gateway := s.Dial(seller.Record.ID, c.SecretKey, keys.Tax)
	account, err := gateway.Identify(limited)
	if err != nil {
		return s.toldOf(ctx, seller, err)
	}
	if account == old.Account {
		c.WebhookSecret = cmp.Or(c.WebhookSecret, old.WebhookSecret)
	} else if err := seller.View(ctx, func(tx *txn.Tx) error { return checkUnused(ctx, tx) }); err != nil {
		return err
	}
	if c.WebhookSecret == "" {
		c.WebhookSecret, err = gateway.Listen(limited, app.NewID().String(), webhookURL(seller))
		if refusal, refused := errors.AsType[payment.Refusal](err); refused {
			return app.Invalid("webhook_secret", "webhook_refused", fmt.Sprintf("Stripe will not send events here: %s Make the endpoint yourself, and give its secret.", refusal))
		} else if err != nil {
			return s.toldOf(ctx, seller, err)
		}
	}
	plain, err := json.Marshal(c)
	if err != nil {
		return err
	}
	return seller.Update(ctx, func(tx *txn.Tx) error {
		if account != old.Account {
			if err := cmp.Or(checkUnused(ctx, tx), db.New(tx).DeleteGateway(ctx)); err != nil {
				return err
			}
		}
		tx.Audit("payment_provider.connected", tx.Record.ID, account, app.Diff(map[string]any{"tax": old.Tax}, map[string]any{"tax": keys.Tax}))
		tx.Enqueue(publishJob.With(publication{ID: app.NewID()}))
		return db.New(tx).SaveGateway(ctx, db.SaveGatewayParams{Account: account, Keys: tx.Record.Keys.Seal(keysPurpose, plain), Tax: keys.Tax})
	})
}

// toldOf is what a request answers when a call that is not stored has failed.
func (s *Service) toldOf(ctx context.Context, seller *txn.Scope, err error) error {
	if refusal, refused := errors.AsType[payment.Refusal](err); refused {
		return refusedBy(string(refusal))
	}
	if errors.Is(err, payment.ErrBadKeys) && seller.Can(sell) && seller.Caller.Kind != txn.System.Kind {
		return app.Invalid("secret_key", "bad_provider_key", "Stripe: "+err.Error()+".")
	}
	s.Runner.Logger.WarnContext(ctx, "the payment provider failed", "tenant", seller.Record.Slug, "error", err)
	return errUnreached
}

func refusedBy(reason string) error {
	return app.Conflict("provider_refused", reason).With(map[string]any{"reason": reason})
}

func checkUnused(ctx context.Context, tx *txn.Tx) error {
	subscribers, err := db.New(tx).RemoteSubscriptions(ctx)
	if subscribers > 0 {
		return errSubscribers
	}
	return err
}

func deleteProvider(ctx context.Context, plain app.Tx, _ *app.None) (app.None, error) {
	tx := txn.Of(plain)
	c, err := connectionOf(ctx, tx)
	if err := cmp.Or(err, checkUnused(ctx, tx)); err != nil || c.SecretKey == "" {
		return app.None{}, err
	}
	tx.Audit("payment_provider.disconnected", tx.Record.ID, c.Account, nil)
	return app.None{}, db.New(tx).DeleteGateway(ctx)
}

type event struct {
	Body app.Upload `maxBytes:"1048576"`
}

// webhook believes nothing that an event says. It only has the customer's state fetched,
// so it does not matter how late, how often or in what order events come.
func (s *Service) webhook(ctx context.Context, scope app.Scope, in *event) (app.None, error) {
	seller := txn.ScopeOf(scope)
	gateway, c, err := s.gatewayIn(ctx, seller)
	if err != nil || gateway == nil {
		return app.None{}, cmp.Or(err, error(errSignature))
	}
	customer, err := gateway.Event(in.Body.Data, web.From(ctx).Request.Header.Get("Stripe-Signature"), c.WebhookSecret)
	if err != nil {
		return app.None{}, errSignature
	}
	id, err := read(ctx, seller, func(ctx context.Context, tx *txn.Tx) (uuid.UUID, error) {
		return db.New(tx).AccountOfCustomer(ctx, customer)
	})
	if errors.Is(err, pgx.ErrNoRows) {
		return app.None{}, nil // the Stripe account may have other customers
	} else if err != nil {
		return app.None{}, err
	}
	return app.None{}, s.recheck(ctx, seller, id)
}

// publication is one sending of the plans. Its id and round make the idempotency key.
type publication struct {
	ID       uuid.UUID `json:"id"`
	Round    int       `json:"round"`
	Failures int       `json:"failures"`
}

func (s *Service) publish(ctx context.Context, scope app.Scope, p publication) error {
	seller := txn.ScopeOf(scope)
	catalog, err := read(ctx, seller, CatalogOf)
	if err != nil {
		return err
	}
	gateway, c, err := s.gatewayIn(ctx, seller)
	if err != nil || gateway == nil || c.Published >= catalog.Version {
		return err
	}
	var offers []payment.Offer
	for _, plan := range catalog.Plans {
		for _, interval := range plan.intervals() {
			offer, _ := plan.offer(interval) // it is sold
			offers = append(offers, offer)
		}
	}
	limited, cancel := context.WithTimeout(ctx, leaseLength)
	defer cancel()
	failure := gateway.Publish(limited, fmt.Sprint(p.ID, ":", p.Round), offers)
	if p.Failures++; errors.Is(failure, payment.ErrKeySpent) {
		p.Round++
	}
	return seller.Update(ctx, func(tx *txn.Tx) error {
		if failure == nil {
			return db.New(tx).NotePublished(ctx, db.NotePublishedParams{Published: catalog.Version})
		}
		if _, refused := errors.AsType[payment.Refusal](failure); !refused {
			tx.Enqueue(publishJob.With(p).After(retryAfter(p.Failures)))
		}
		return db.New(tx).NotePublished(ctx, db.NotePublishedParams{Problem: failure.Error()})
	})
}

// retryAfter grows from 30 seconds to an hour.
func retryAfter(failures int) time.Duration { return min(15*time.Second<<min(failures, 8), time.Hour) }
