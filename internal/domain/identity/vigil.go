package identity

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/useragent"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// A live sign-in is assessed again when its network or its browser changes. Until then a
// request pays for one comparison.

// clearedFor is how long a node remembers that a sign-in may use a client, so that one
// which goes back and forth between two is not assessed at every request.
const clearedFor = time.Hour

// whereabouts are as much of a client as counts for a change.
type whereabouts struct {
	tenant, signIn uuid.UUID
	network        netip.Prefix
	agent          string
}

func whereaboutsOf(signIn *db.OseliaSignIn, client Client) whereabouts {
	addr, _ := netip.ParseAddr(client.Addr) // clients with no address are all in one place
	return whereabouts{signIn.TenantID, signIn.ID, web.Neighbourhood(addr), useragent.Clip(client.Agent)}
}

// clientIn leaves the User-Agent unclipped, since most requests only compare it.
func clientIn(exchange *web.Exchange) Client {
	client := Client{Agent: exchange.Request.UserAgent()}
	if exchange.Addr.IsValid() {
		client.Addr = exchange.Addr.String()
	}
	return client
}

func lastClient(signIn *db.OseliaSignIn) Client { return Client{signIn.RemoteAddr, signIn.UserAgent} }

func (s *Service) moved(signIn *db.OseliaSignIn, client Client) bool {
	if client == lastClient(signIn) {
		return false
	}
	now := whereaboutsOf(signIn, client)
	at, _ := s.cleared.Get(now)
	return now != whereaboutsOf(signIn, lastClient(signIn)) && s.Runner.Registry.Now().Sub(at) > clearedFor
}

// suspension keeps the refusal's code, so that every client knows to sign in again.
func suspension(refusal *app.Error) error {
	told := refusal.With(map[string]any{"suspended": true})
	told.Message = "This sign-in was suspended after unusual use. Sign in again, or resume it with a step_up flow."
	return told
}

// keepVigil refuses a credential that is suspended, or that this request makes so. From is nil
// when a socket that is open already asks again.
func (s *Service) keepVigil(ctx context.Context, t *tenant.Tenant, found *credential, cookie bool, from *Client) error {
	held := found.held
	if held == nil {
		return nil
	}
	outcome, refusal := held.Suspended, refusalOf(cookie)
	if outcome == "" && from != nil && s.moved(held, *from) {
		caller, client := found.caller, Client{from.Addr, useragent.Clip(from.Agent)}
		caller.Addr = client.Addr
		err := s.Runner.Scope(t, &app.App{Name: authModule}, caller).Update(ctx, func(tx *txn.Tx) error {
			row, err := db.New(tx).LockSignIn(ctx, held.ID)
			if err != nil {
				return asInvalidGrant(err)
			}
			// Loading the credential has just counted this very request as a use.
			row.OseliaSignIn.LastUsedAt = held.LastUsedAt
			outcome, err = s.follow(ctx, tx, Grant{row.OseliaSignIn, row.OseliaUser}, client)
			return err
		})
		switch {
		case errors.Is(err, ErrInvalidGrant), outcome == Deny:
			return refusal
		case err != nil:
			return err
		case outcome == "":
			s.cleared.Set(whereaboutsOf(held, client), s.Runner.Registry.Now())
			s.cleared.Set(whereaboutsOf(held, lastClient(held)), s.Runner.Registry.Now())
		}
	}
	if outcome != "" {
		return suspension(refusal)
	}
	return nil
}

// follow assesses a locked sign-in if its client has changed. It returns what stops it, or "".
func (s *Service) follow(ctx context.Context, tx *txn.Tx, g Grant, client Client) (string, error) {
	if g.SignIn.Suspended != "" || !s.moved(&g.SignIn, client) {
		return g.SignIn.Suspended, nil
	}
	outcome, err := s.judgeLive(ctx, tx, AtActivity, g, client)
	switch {
	case err != nil:
		return "", err
	case outcome == Allow:
		return "", settleAt(ctx, tx, g, client)
	case outcome == Deny:
		return outcome, endRisky(ctx, tx, g)
	}
	tx.Audit("user.sign_in_suspended", g.User.ID, g.User.Name, nil)
	tx.Invalidate(g.User.ID)
	return outcome, db.New(tx.AtCommit()).SuspendSignIn(ctx, db.SuspendSignInParams{ID: g.SignIn.ID, Suspended: outcome})
}

func (s *Service) judgeLive(ctx context.Context, tx *txn.Tx, event string, g Grant, client Client) (string, error) {
	strong, err := s.canBeStrong(ctx, tx, g.User.ID)
	if err != nil {
		return "", err
	}
	ruling, err := s.Risk.Judge(ctx, tx, Trial{Client: client, Event: event, User: g.User, Methods: g.SignIn.Methods, CanBeStrong: strong, Held: &g.SignIn})
	return ruling.Outcome, err
}

func settleAt(ctx context.Context, tx *txn.Tx, g Grant, client Client) error {
	if client == lastClient(&g.SignIn) {
		return nil
	}
	return db.New(tx.AtCommit()).SettleSignIn(ctx, db.SettleSignInParams{ID: g.SignIn.ID, RemoteAddr: client.Addr, UserAgent: client.Agent})
}

func endRisky(ctx context.Context, tx *txn.Tx, g Grant) error {
	tx.Audit("user.sign_in_stopped", g.User.ID, g.User.Name, nil)
	_, err := EndSignIns(ctx, tx, g.User.ID, Ending{Only: g.SignIn.ID})
	return err
}

// TrustedBrowser is BrowserSignIn for what acts on the sign-in's authority: a suspended one is nil.
func (s *Service) TrustedBrowser(ctx context.Context, tx *txn.Tx) (*Grant, error) {
	g, err := BrowserSignIn(ctx, tx)
	if g == nil || err != nil {
		return nil, err
	}
	if stop, err := s.follow(ctx, tx, *g, clientOf(ctx, tx)); stop != "" || err != nil {
		return nil, err
	}
	return g, nil
}

// reassess judges a refresh. A client's server says nothing of the user, so unless the request
// is direct their last whereabouts are judged again. Its error may be that of txn.CommitThen.
func (s *Service) reassess(ctx context.Context, tx *txn.Tx, g Grant, direct bool) error {
	if g.SignIn.Suspended != "" {
		return ErrInvalidGrant
	}
	client := lastClient(&g.SignIn)
	if direct {
		client = clientOf(ctx, tx)
	}
	outcome, err := s.judgeLive(ctx, tx, AtRefresh, g, client)
	switch {
	case err != nil:
		return err
	case outcome == Allow, !s.moved(&g.SignIn, client) && satisfies(g.SignIn.Methods, outcome):
		return settleAt(ctx, tx, g, client)
	}
	if err := endRisky(ctx, tx, g); err != nil {
		return err
	}
	return txn.CommitThen(ErrInvalidGrant)
}
