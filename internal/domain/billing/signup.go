package billing

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/billing/db"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// Within a sign-up's lifetime, these many may go to one mailbox and come from one network.
const (
	signUpLifetime    = time.Hour
	signUpsPerMailbox = 3
	signUpsPerNetwork = 10
	signUpAttempts    = 10
)

var (
	errBaseHost     = app.Forbidden("base_host_only", "Ask at the base host.")
	errSignUpClosed = app.Forbidden("tenant_sign_up_closed", "New workspaces cannot be created here. Ask the operator.")
	errSignUpGone   = &app.Error{Status: http.StatusNotFound, Code: "sign_up_expired", Message: "This sign-up has expired, or was tried too often. Start again."}
	errSignUpCode   = app.Invalid("code", "wrong_sign_up_code", "This is not the code that was mailed.")
	errSignUpRate   = &app.Error{Status: http.StatusTooManyRequests, Code: "too_many_sign_ups", Message: "There have been too many sign-ups. Try again in an hour.", RetryAfter: signUpLifetime}
)

// OpenTenant creates a tenant on a plan, or on none if the plan is empty. A draft with no tier
// gets the plan's. Fill may be nil, and runs before the limits do.
func (s *Service) OpenTenant(ctx context.Context, draft tenant.Draft, given Assignment, fill tenant.Seed) (*tenant.Tenant, error) {
	if given.Plan == "" {
		return s.CreateTenant(ctx, draft, fill)
	}
	return s.openTenant(ctx, draft, given.Plan, fill, func(tx *txn.Tx, a *account, h holder, seats int64) error { return a.assign(tx, h, given, seats) })
}

func (s *Service) openTenant(ctx context.Context, draft tenant.Draft, key string, fill tenant.Seed, begin func(*txn.Tx, *account, holder, int64) error) (*tenant.Tenant, error) {
	seller, err := s.platform(ctx)
	if err != nil {
		return nil, err
	}
	catalog, err := read(ctx, seller, CatalogOf)
	if err != nil {
		return nil, err
	}
	plan, err := catalog.choose(key)
	if err != nil {
		return nil, err
	}
	draft.Tier = cmp.Or(draft.Tier, pg.Tier(plan.Tier))
	return s.CreateTenant(ctx, draft, func(ctx context.Context, t *tenant.Tenant) error {
		if fill != nil {
			if err := fill(ctx, t); err != nil {
				return err
			}
		}
		h := s.tenantHolder(t)
		seats, err := h.seats(ctx)
		if err != nil {
			return err
		}
		a, err := s.manage(ctx, seller, t.ID, h, func(tx *txn.Tx, a *account) error {
			// The tier is settled already. If the creation fails after all, the timer closes the account.
			a.Tier = plan.Tier
			a.wake(tx, tx.Now().Add(creationTime))
			return begin(tx, a, h, seats)
		})
		if err != nil {
			return err
		}
		return s.deliverTo(ctx, t, &a.record)
	})
}

// addAdmin makes a tenant's first user, with a password held to the same rules as any.
func (s *Service) addAdmin(admin identity.NewUser) tenant.Seed {
	admin.Role = app.Admin
	return func(ctx context.Context, t *tenant.Tenant) error {
		_, err := s.Identity.CreateUser(ctx, s.Runner.Scope(t, &app.App{Name: "users"}, txn.System), admin)
		return err
	}
}

// Opened is a tenant that has just been created.
type Opened struct {
	ID   uuid.UUID `json:"id"`
	Slug string    `json:"slug"`
	URL  string    `json:"url"`
}

type newTenant struct {
	Slug      string            `json:"slug" maxLength:"100"`
	Name      string            `json:"name,omitempty" maxLength:"100"`
	Tier      string            `json:"tier,omitempty" enum:"row,schema,database" doc:"Defaults to the plan's, and else to row."`
	Plan      string            `json:"plan,omitempty" maxLength:"100" doc:"Without one the tenant has no limits."`
	Interval  string            `json:"interval,omitempty" enum:"month,year"`
	PaidUntil *time.Time        `json:"paid_until,omitempty"`
	TrialEnd  *time.Time        `json:"trial_end,omitempty"`
	Admin     *identity.NewUser `json:"admin,omitempty" doc:"Its first user, for whose email you vouch."`
}

func (s *Service) postTenant(ctx context.Context, scope app.Scope, in *struct{ Body newTenant }) (Opened, error) {
	body, seller := in.Body, txn.ScopeOf(scope)
	if !seller.Record.IsPlatform() {
		return Opened{}, errBaseHost
	}
	var fill tenant.Seed
	if body.Admin != nil {
		fill = s.addAdmin(*body.Admin)
	}
	t, err := s.OpenTenant(ctx, tenant.Draft{Slug: body.Slug, Name: body.Name, Tier: pg.Tier(body.Tier)}, Assignment{body.Plan, body.Interval, body.PaidUntil, body.TrialEnd}, fill)
	if err != nil {
		return Opened{}, err
	}
	return Opened{t.ID, t.Slug, s.in(t).PageURL("")}, seller.Update(ctx, func(tx *txn.Tx) error {
		tx.Audit("billing_account.opened", t.ID, t.Name, nil)
		return nil
	})
}

// SignUp asks for a new tenant.
type SignUp struct {
	Name     string `json:"name" minLength:"1" maxLength:"100" trim:"true" doc:"The organisation's."`
	Slug     string `json:"slug" maxLength:"100"`
	Email    string `json:"email" maxLength:"300"`
	Plan     string `json:"plan,omitempty" maxLength:"100" doc:"Defaults to the default plan."`
	Interval string `json:"interval,omitempty" enum:"month,year"`
	Language string `json:"language,omitempty" enum:"en,uk"`
}

type mailedSignUp struct {
	SignUp
	Code string `json:"code"`
}

// Started is a sign-up that waits for its code.
type Started struct {
	ID uuid.UUID `json:"id"`
}

// signUpPlan is the plan that a stranger may ask for.
func signUpPlan(seller *txn.Scope, c Catalog, form SignUp) (Plan, error) {
	fallback, _ := c.defaultPlan()
	plan, found := c.byKey(cmp.Or(word(form.Plan), fallback.Key))
	switch {
	case !seller.Record.IsPlatform():
		return plan, errBaseHost
	case !c.SignUp:
		return plan, errSignUpClosed
	case !found || (!plan.Default && (plan.Hidden || plan.free())):
		return plan, errNotOnSale
	}
	_, err := plan.offer(form.Interval)
	return plan, err
}

func (s *Service) startSignUp(ctx context.Context, scope app.Scope, in *struct{ Body SignUp }) (started Started, err error) {
	seller, draft := txn.ScopeOf(scope), mailedSignUp{SignUp: in.Body}
	catalog, err := read(ctx, seller, CatalogOf)
	if err == nil {
		_, err = signUpPlan(seller, catalog, in.Body)
	}
	if err == nil {
		err = s.Runner.Registry.CheckDraft(ctx, tenant.Draft{Slug: draft.Slug, Name: draft.Name})
	}
	if err == nil {
		draft.Email, err = identity.NormalEmail(draft.Email)
	}
	if err != nil {
		return started, err
	}
	code, err := rand.Int(rand.Reader, big.NewInt(1_000_000))
	if err != nil {
		return started, err
	}
	draft.Code, started.ID = fmt.Sprintf("%06d", code), uuid.New()
	plain, err := json.Marshal(draft)
	if err != nil {
		return started, err
	}
	mailbox, network := secret.Hash(draft.Email), secret.Hash(web.Network(web.From(ctx).Addr).String())
	return started, seller.Update(ctx, func(tx *txn.Tx) error {
		// The catalog's lock makes simultaneous sign-ups count one another.
		if _, err := db.New(tx).LockCatalog(ctx); err != nil {
			return err
		}
		recent, err := db.New(tx).RecentSignUps(ctx, db.RecentSignUpsParams{Mailbox: mailbox, Network: network, Now: tx.Now()})
		if err != nil || recent.ToMailbox >= signUpsPerMailbox || recent.FromNetwork >= signUpsPerNetwork {
			return cmp.Or(err, error(errSignUpRate))
		}
		expires := tx.Now().Add(signUpLifetime)
		_, err = s.Identity.Messages.Send(ctx, tx, message.Message{
			Channel: message.Mail, Purpose: "code", To: draft.Email, Language: cmp.Or(draft.Language, "en"), Expires: expires, Text: draft.text(),
		})
		return cmp.Or(err, db.New(tx).AddSignUp(ctx, db.AddSignUpParams{
			ID: started.ID, Mailbox: mailbox, Network: network, Draft: tx.Record.Keys.Seal("sign-up "+started.ID.String(), plain), ExpiresAt: expires,
		}))
	})
}

// text repeats nothing that the stranger typed.
func (m mailedSignUp) text() message.Text {
	if m.Language == "uk" {
		return message.Text{Subject: "Код для нового робочого простору", Code: m.Code, Lines: []string{
			"Введіть цей код, щоб створити робочий простір. Він діє одну годину.", "Якщо ви про це не просили, нічого робити не треба.",
		}}
	}
	return message.Text{Subject: "The code for your new workspace", Code: m.Code, Lines: []string{
		"Enter this code to create your workspace. It works for an hour.", "If you did not ask for one, there is nothing to do.",
	}}
}

// SignUpProof finishes a sign-up.
type SignUpProof struct {
	Code     string `json:"code" maxLength:"20"`
	Name     string `json:"name,omitempty" maxLength:"100" doc:"Your own."`
	Password string `json:"password" minLength:"1" maxLength:"1024"`
}

type signUpPost struct {
	ID   uuid.UUID `path:"id"`
	Body SignUpProof
}

func (s *Service) finishSignUp(ctx context.Context, scope app.Scope, in *signUpPost) (Opened, error) {
	seller := txn.ScopeOf(scope)
	var draft mailedSignUp
	var plan Plan
	err := seller.Update(ctx, func(tx *txn.Tx) error {
		sealed, err := db.New(tx).TrySignUp(ctx, db.TrySignUpParams{ID: in.ID, Now: tx.Now(), Most: signUpAttempts})
		if errors.Is(err, pgx.ErrNoRows) {
			return errSignUpGone
		} else if err != nil {
			return err
		}
		plain, err := tx.Record.Keys.Open("sign-up "+in.ID.String(), sealed)
		if err := cmp.Or(err, json.Unmarshal(plain, &draft)); err != nil {
			return err
		}
		if subtle.ConstantTimeCompare([]byte(strings.Join(strings.Fields(in.Body.Code), "")), []byte(draft.Code)) != 1 {
			return txn.CommitThen(errSignUpCode)
		}
		catalog, err := CatalogOf(ctx, tx)
		if err == nil {
			plan, err = signUpPlan(seller, catalog, draft.SignUp)
		}
		return err
	})
	if err != nil {
		return Opened{}, err
	}
	admin := s.addAdmin(identity.NewUser{Email: draft.Email, Name: in.Body.Name, Password: in.Body.Password})
	next, where := "/", tenant.Draft{Slug: draft.Slug, Name: draft.Name}
	if !plan.free() && plan.TrialDays == 0 {
		next, where.Tier = "/billing?payer=workspace&plan="+plan.Key, pg.TierRow
	}
	t, err := s.openTenant(ctx, where, plan.Key, admin, func(tx *txn.Tx, a *account, h holder, seats int64) error {
		// A plan that must be paid for first leaves the tenant on the default, or restricted.
		if a.LastPlan = plan.Key; plan.free() || plan.TrialDays == 0 {
			a.Tier = cmp.Or(string(where.Tier), a.Tier) // its own tier comes with the payment
			return nil
		}
		return a.assign(tx, h, Assignment{Plan: plan.Key, Interval: draft.Interval, TrialEnd: new(tx.Now().AddDate(0, 0, int(plan.TrialDays)))}, seats)
	})
	if err != nil {
		return Opened{}, err
	}
	s.leaveToJob(ctx, seller, seller.Update(ctx, func(tx *txn.Tx) error {
		return db.New(tx).SpendSignUp(ctx, db.SpendSignUpParams{ID: in.ID, Most: signUpAttempts})
	}))
	return Opened{t.ID, t.Slug, s.in(t).PageURL("/sign-in?" + url.Values{"login_hint": {draft.Email}, "next": {next}}.Encode())}, nil
}
