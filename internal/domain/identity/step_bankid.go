package identity

import (
	"context"
	"encoding/base64"
	"net/http"
	"net/url"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/bankid"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

const maxBanks = 200

var errBankID = &app.Error{Status: http.StatusBadGateway, Code: "bankid_unavailable", Message: "BankID cannot be reached. Try again later."}

type bankIDState struct {
	Banks []bankid.Bank `json:"banks,omitempty"`
	// These are set once a bank is chosen.
	Member string `json:"member,omitempty"`
	State  string `json:"state,omitempty"`
	URL    string `json:"url,omitempty"`
}

type bankIDStep struct{}

func (bankIDStep) enter(_ context.Context, r *run, _ StepInput) error {
	r.BankID = bankIDState{}
	return nil
}

func (bankIDStep) prepared(step *Step) bool { return len(step.Banks) > 0 }

func (v *visit) bankID(ctx context.Context) (*trust.Setup, error) {
	set, err := v.Trust.SetupOf(ctx, v.scope)
	if err == nil && set.BankID == nil {
		err = errFlowGone
	}
	return set, err
}

func (bankIDStep) prepare(ctx context.Context, v *visit) (settle, error) {
	set, err := v.bankID(ctx)
	if err != nil {
		return nil, err
	}
	banks, err := set.BankID.Banks(ctx)
	if err != nil || len(banks) == 0 {
		v.Trust.Warn(ctx, v.scope.Record, "BankID's list of banks", err)
		return nil, errBankID
	}
	return func(_ context.Context, r *run) error {
		r.BankID.Banks = banks[:min(len(banks), maxBanks)]
		return nil
	}, nil
}

func (bankIDStep) prompt(v *visit, step *Step) {
	step.Simulated, step.RedirectURL = v.national.SimulatedBankID, v.BankID.URL
	for _, bank := range v.BankID.Banks {
		step.Banks = append(step.Banks, BankChoice{bank.ID, bank.Name})
	}
}

func (bankIDStep) check(ctx context.Context, v *visit, input StepInput) (settle, error) {
	set, err := v.bankID(ctx)
	if err != nil {
		return nil, err
	}
	if input.Callback == "" {
		return func(ctx context.Context, r *run) error { return r.leaveForBank(ctx, set.BankID, input) }, nil
	}
	raw, _ := base64.RawURLEncoding.DecodeString(input.Callback)
	answer, _ := url.ParseQuery(string(raw))
	switch {
	case v.BankID.State == "" || !sameCode(answer.Get("state"), v.BankID.State):
		return nil, providerRefused("Its answer is not for this attempt.")
	case answer.Get("code") == "":
		return nil, providerRefused("The bank did not confirm.")
	}
	customer, err := set.BankID.Customer(ctx, answer.Get("code"), v.BankID.Member, set.Verifier(v.scope.Now()))
	if err != nil {
		v.Trust.Warn(ctx, v.scope.Record, "a sign-in through BankID", err)
		return nil, providerRefused("Try again, or ask an admin to check its settings.")
	}
	return func(ctx context.Context, r *run) error {
		return r.acceptPerson(ctx, trust.NewPerson(customer.Name(), customer.TaxNumber), methodBankID)
	}, nil
}

// leaveForBank stores the way back beside the flows, since a state that held it could be too long for a bank.
func (r *run) leaveForBank(ctx context.Context, client *bankid.Client, input StepInput) error {
	i := slices.IndexFunc(r.BankID.Banks, func(bank bankid.Bank) bool { return bank.ID == input.Bank })
	if i < 0 {
		return app.Invalid("bank", "unknown_provider", "Choose one of the step's banks.")
	}
	returnTo, err := r.checkReturn(ctx, input.ReturnTo)
	if err != nil {
		return err
	}
	b := &r.BankID
	b.Member, b.State = b.Banks[i].MemberID, secret.NewToken()
	b.URL = client.AuthorizeURL(input.Bank, b.State)
	err = db.New(r.tx.AtCommit()).SaveFlow(ctx, db.SaveFlowParams{
		IDHash: wayFromBank(b.State), State: r.tx.Record.Keys.Seal(statePurpose, []byte(returnTo)), ExpiresAt: r.tx.Now().Add(flowIdle),
	})
	if err != nil {
		return err
	}
	return errWaiting
}

// wayFromBank is longer than a hash, and so is no flow's key.
func wayFromBank(state string) []byte { return append(secret.Hash(state), 0) }

// returnOf opens the state of a provider, or looks up that of a bank.
func returnOf(ctx context.Context, scope *txn.Scope, state string) ([]byte, error) {
	sealed, _ := base64.RawURLEncoding.DecodeString(state)
	if returnTo, err := scope.Record.Keys.Open(statePurpose, sealed); err == nil {
		return returnTo, nil
	}
	err := scope.View(ctx, func(tx *txn.Tx) (err error) {
		sealed, err = db.New(tx).Flow(ctx, db.FlowParams{IDHash: wayFromBank(state), Now: tx.Now()})
		return err
	})
	if err != nil {
		return nil, err
	}
	return scope.Record.Keys.Open(statePurpose, sealed)
}
