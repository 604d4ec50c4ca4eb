package identity

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

var (
	errTokensOff   = app.Forbidden("tokens_off", "This workspace does not give tokens this way. Use OpenID Connect.")
	errOtherSignIn = app.Forbidden("other_sign_in", "Finish with the sign-in that started this.")
	errNotAPerson  = app.Forbidden("sign_in_required", "This needs the user's own sign-in, and not a key or a client's token.")
)

type flowID struct {
	ID string `path:"id" maxLength:"200"`
}

type flowAdvance struct {
	flowID
	Body FlowAction
}

// signedIn returns the scope of the request's own user. Flow routes are public,
// so only the flows that need a credential read one.
func (s *Service) signedIn(ctx context.Context, scope *txn.Scope, kind string) (*txn.Scope, error) {
	caller, err := s.authenticate(ctx, scope.Record, web.From(ctx), kind == kindStepUp)
	if err != nil {
		return nil, err
	}
	if caller.SignIn == uuid.Nil || caller.Scopes != nil {
		return nil, errNotAPerson
	}
	own := *scope
	own.Caller = caller
	own.Caller.Addr = scope.Caller.Addr
	return &own, nil
}

func (s *Service) startFlow(ctx context.Context, public app.Scope, in *struct{ Body FlowStart }) (Flow, error) {
	start, scope := in.Body, txn.ScopeOf(public)
	begun := flow{Kind: start.Kind, Factor: start.Factor, Strong: start.Strong, Language: start.Language, Tokens: start.Tokens, Began: scope.Now()}
	var err error
	switch exchange := web.From(ctx); {
	case start.Kind == kindStepUp || start.Kind == kindEnroll:
		if scope, err = s.signedIn(ctx, scope, start.Kind); err == nil {
			begun.SignIn = scope.Caller.SignIn
		}
	case start.ClientID != "":
		begun.Tokens, begun.Handoff = false, &Handoff{ClientID: start.ClientID, Origin: exchange.Request.Header.Get("Origin"), Challenge: start.CodeChallenge}
	case !start.Tokens:
		err = begun.bindBrowser(exchange)
	}
	if err != nil {
		return Flow{}, err
	}
	load := func(context.Context, *txn.Tx, string) (*flow, error) { return new(begun), nil }
	reply, err := s.turn(ctx, scope, secret.NewToken(), load, func(ctx context.Context, r *run) error {
		if err := r.checkHandoff(ctx); err != nil {
			return err
		}
		if err := kinds[r.Kind].begin(ctx, r, start); err != nil {
			return err
		}
		return r.advance(ctx, StepInput{})
	})
	if err != nil {
		return Flow{}, err
	}
	return s.prepare(ctx, public, reply)
}

func (r *run) checkHandoff(ctx context.Context) error {
	if r.Handoff == nil {
		return nil
	}
	workspace, err := r.Settings.WorkspaceIn(ctx, r.tx)
	if err != nil {
		return err
	}
	if !slices.Contains(workspace.AllowedOrigins, r.Handoff.Origin) {
		return app.Forbidden("origin_not_allowed", "This site is not among the workspace's allowed origins.")
	}
	return r.Clients.CheckHandoff(ctx, r.tx, *r.Handoff)
}

// visit reads a flow, for the client that it belongs to.
func (s *Service) visit(ctx context.Context, public app.Scope, id string) (*visit, error) {
	v := &visit{Service: s, scope: txn.ScopeOf(public)}
	err := v.scope.View(ctx, func(tx *txn.Tx) (err error) {
		if v.flow, err = readFlow(ctx, tx, id); err == nil {
			v.rules, err = s.rulesOf(ctx, tx)
		}
		return err
	})
	if err != nil || v.SignIn == uuid.Nil {
		return v, err
	}
	if v.scope, err = s.signedIn(ctx, v.scope, v.Kind); err == nil && v.scope.Caller.SignIn != v.SignIn {
		err = errOtherSignIn
	}
	return v, err
}

func (s *Service) getFlow(ctx context.Context, scope app.Scope, in *flowID) (Flow, error) {
	v, err := s.visit(ctx, scope, in.ID)
	if err != nil {
		return Flow{}, err
	}
	return v.pending(in.ID), nil
}

func (s *Service) advanceFlow(ctx context.Context, scope app.Scope, in *flowAdvance) (Flow, error) {
	v, err := s.visit(ctx, scope, in.ID)
	if err != nil {
		return Flow{}, err
	}
	if in.Body.Action == "cancel" {
		return Flow{Status: "cancelled"}, v.scope.Update(ctx, func(tx *txn.Tx) error { return v.cancel(ctx, tx, in.ID) })
	}
	act, err := v.action(ctx, in.Body)
	if err != nil {
		return Flow{}, underInput(err)
	}
	reply, err := s.turn(ctx, v.scope, in.ID, lockFlow, func(ctx context.Context, r *run) error {
		if r.Turn != v.Turn {
			return errFlowMoved
		}
		return act(ctx, r)
	})
	if err != nil {
		return Flow{}, underInput(err)
	}
	return s.prepare(ctx, scope, reply)
}

// cancel ends a flow. For an approval that is the person's no.
func (v *visit) cancel(ctx context.Context, tx *txn.Tx, id string) error {
	if err := db.New(tx).DeleteFlow(ctx, secret.Hash(id)); err != nil || v.Approval == nil {
		return err
	}
	user, err := db.New(tx).LockUser(ctx, v.User)
	if err != nil {
		return err
	}
	actAs(tx, user)
	return v.Approvers[v.Approval.Topic].Declined(ctx, tx, v.Approval.ID)
}

// action does the slow part of what the client asked, and returns the rest.
func (v *visit) action(ctx context.Context, asked FlowAction) (settle, error) {
	input, current := asked.Input, steps[v.Step]
	// Choosing a provider completes nothing yet.
	if input.Provider != nil && input.Callback == "" {
		asked.Action, input.Method = "switch", stepFederated
	}
	switch asked.Action {
	case "switch":
		return func(ctx context.Context, r *run) error { return r.switchTo(ctx, input) }, nil
	case "resend":
		if code, ok := current.(codeStep); ok {
			return code.resend, nil
		}
		// These give out a challenge or a URL, and can give a new one.
		if input.Method = v.Step; slices.Contains([]string{stepPasskey, stepFederated, stepDiia, stepBankID}, v.Step) {
			return func(ctx context.Context, r *run) error { return r.advance(ctx, input) }, nil
		}
		return nil, app.Invalid("action", "action_unavailable", fmt.Sprintf("The %s step has nothing to resend.", v.Step))
	}
	if input.Credential != nil && v.PasskeyOptions != nil {
		current = steps[stepPasskey]
	}
	answer, err := current.check(ctx, v, input)
	return func(ctx context.Context, r *run) (err error) {
		if r.Claim != nil {
			err = r.judgeClaim(ctx, current, answer)
		} else {
			err = answer(ctx, r)
		}
		if errors.Is(err, errWaiting) {
			return nil
		} else if err != nil {
			return err
		}
		return r.advance(ctx, StepInput{ReturnTo: input.ReturnTo})
	}, err
}

// underInput places a step's complaint about a field where the request has that field.
func underInput(err error) error {
	told, ok := errors.AsType[*app.Error](err)
	if !ok || told.Field == "" || told.Field == "action" || strings.HasPrefix(told.Field, "input.") {
		return err
	}
	placed := *told
	placed.Field = "input." + told.Field
	return &placed
}
