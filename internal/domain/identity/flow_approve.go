package identity

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pki"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// An approval proves its factors afresh, so it needs no sign-in, and its id may be handed to the person.

// ErrNoWayToApprove means that a user has no two factors of different kinds.
var ErrNoWayToApprove = app.Forbidden("second_factor_missing", "Approving needs a passkey, Diia, or a password with an authenticator app or a phone. Add one to your account.")

// Payee is whom money goes to.
type Payee struct {
	Name    string `json:"name" minLength:"1" maxLength:"140" trim:"true" example:"Example Ltd"`
	Account string `json:"account" minLength:"1" maxLength:"80" trim:"true" example:"UA213223130000026007233566001" doc:"Spaces and letter case are ignored."`
}

// Transfer is one payment of a batch.
type Transfer struct {
	Amount    int64  `json:"amount" minimum:"1" maximum:"9000000000000"`
	Payee     Payee  `json:"payee"`
	Reference string `json:"reference,omitempty" maxLength:"420" trim:"true"`
}

// Series makes a payment the pattern of those that follow.
type Series struct {
	ID    string `json:"id" minLength:"1" maxLength:"100" trim:"true" doc:"Your own name for the standing order."`
	Every string `json:"every" enum:"day,week,month,year"`
}

// Subject is what a person approves. They are shown all of it.
type Subject struct {
	Kind         string     `json:"kind" enum:"payment,batch,contract,action" example:"payment"`
	Amount       int64      `json:"amount,omitempty" minimum:"0" maximum:"9000000000000" example:"125000" doc:"In minor units. Of a batch it is the total, and may be left out."`
	Currency     string     `json:"currency,omitempty" maxLength:"3" example:"UAH" doc:"As in ISO 4217."`
	Payee        *Payee     `json:"payee,omitempty"`
	Payments     []Transfer `json:"payments,omitempty" maxItems:"200" doc:"Of a batch."`
	PayerAccount string     `json:"payer_account,omitempty" maxLength:"80" trim:"true"`
	Reference    string     `json:"reference,omitempty" maxLength:"420" trim:"true" doc:"The description."`
	Title        string     `json:"title,omitempty" maxLength:"200" trim:"true" doc:"Of a contract or an action."`
	SHA256       string     `json:"sha256,omitempty" maxLength:"64" doc:"Of a contract's document, in hexadecimal."`
	TrustPayee   bool       `json:"trust_payee,omitempty" doc:"Approving it also makes the payee a trusted one."`
	Series       *Series    `json:"series,omitempty"`
}

// Approval is a request for one user's word.
type Approval struct {
	// Topic names one of Service.Approvers, and ID what it is about.
	Topic   string    `json:"topic"`
	ID      uuid.UUID `json:"id"`
	User    uuid.UUID `json:"user"`
	Subject Subject   `json:"subject"`
	// Line is the subject in a few words, for an SMS and for Diia.
	Line string `json:"line"`
	// Digests are of what the word is bound to. The SHA-256 is a passkey's challenge.
	Digests map[pki.Hash][]byte `json:"digests"`
	// Require lists steps that must be among the proofs, in order.
	Require  []string  `json:"require,omitempty"`
	Signing  bool      `json:"signing,omitempty"`
	Expires  time.Time `json:"expires"`
	ReturnTo string    `json:"return_to,omitempty"`
}

// Assertion is a passkey's signature, with the COSE key that checks it.
type Assertion struct {
	PublicKey         []byte `json:"public_key"`
	ClientData        []byte `json:"client_data"`
	AuthenticatorData []byte `json:"authenticator_data"`
	Signature         []byte `json:"signature"`
}

// Proof is how a user approved.
type Proof struct {
	Methods []string      `json:"methods"`
	Client  Client        `json:"client"`
	Passkey *Assertion    `json:"passkey,omitempty"`
	Diia    *trust.Answer `json:"diia,omitempty"`
}

// Approver hears how an approval ended, in the flow's own transaction, which acts as the user and holds their lock.
type Approver interface {
	Approved(ctx context.Context, tx *txn.Tx, id uuid.UUID, proof Proof) error
	Declined(ctx context.Context, tx *txn.Tx, id uuid.UUID) error
}

// BeginApproval starts a flow within the caller's transaction.
func (s *Service) BeginApproval(ctx context.Context, tx *txn.Tx, a Approval) (reply Flow, err error) {
	r := &run{visit: visit{Service: s, scope: &tx.Scope, flow: &flow{Kind: kindApprove, Began: tx.Now(), Approval: &a}}, tx: tx}
	if r.rules, err = s.rulesOf(ctx, tx); err != nil {
		return reply, err
	}
	if a.ReturnTo != "" {
		if a.ReturnTo, err = r.checkReturn(ctx, a.ReturnTo); err != nil {
			return reply, err
		}
	}
	id := secret.NewToken()
	if err := r.become(ctx, a.User); err != nil {
		return reply, err
	}
	if err := r.advance(ctx, StepInput{}); err != nil {
		return reply, err
	}
	return r.pending(id), saveFlow(ctx, tx, id, r.flow)
}

// ApprovalPage is where to send someone. The id is in the fragment, which reaches no server.
func ApprovalPage(tx *txn.Tx, f Flow) string { return tx.Record.URL + "/auth/approve#" + f.ID }

type approveKind struct{}

func (approveKind) begin(context.Context, *run, FlowStart) error {
	return errors.New("an approval begins with BeginApproval")
}

var methodOfStep = map[string]string{
	stepPassword: methodPassword, stepEmailCode: methodEmail, stepSMSCode: methodSMS, stepTOTP: methodTOTP, stepPasskey: methodPasskey, stepDiia: methodDiia,
}

// plan wants something known and something held. A passkey and Diia are each both: the device checks its user.
func (approveKind) plan(ctx context.Context, r *run) (need, error) {
	texts, err := r.Messages.HasSMS(ctx, r.tx)
	if err != nil {
		return need{}, err
	} else if r.user.Status != statusActive {
		return need{}, errUserBlocked
	}
	has := map[string]bool{
		stepPassword: r.policy.Password && r.user.PasswordHash != "", stepEmailCode: r.user.Email != "", stepSMSCode: texts && r.user.Phone != "",
		stepTOTP: r.factors.has(factorTOTP), stepPasskey: r.passkeys && r.factors.has(factorPasskey), stepDiia: r.canUseDiia(),
	}
	proved := func(way string) bool { return slices.Contains(r.Methods, methodOfStep[way]) }
	purpose, required := second, r.Approval.Require
	if len(r.Methods) == 0 {
		purpose = first
	}
	if i := slices.IndexFunc(required, func(way string) bool { return !has[way] }); i >= 0 {
		return need{}, app.Conflict("factor_missing", "This needs "+required[i]+", which the account does not have.").With(map[string]any{"factor": required[i]})
	}
	if i := slices.IndexFunc(required, func(way string) bool { return !proved(way) }); i >= 0 {
		return needs(purpose, required[i]), nil
	}
	knows, holds := proved(stepPassword), proved(stepTOTP) || proved(stepSMSCode)
	if proved(stepPasskey) || proved(stepDiia) || (knows && holds) {
		return need{}, nil
	}
	pair := has[stepPassword] && (has[stepTOTP] || has[stepSMSCode])
	codes := pair && !holds && (knows || !r.policy.Strict)
	own := ways{}.
		add(stepPasskey, has[stepPasskey] && !knows).add(stepPassword, pair && !knows).
		add(stepTOTP, codes && has[stepTOTP]).add(stepSMSCode, codes && has[stepSMSCode]).
		add(stepPasskey, has[stepPasskey] && knows).add(stepDiia, has[stepDiia])
	switch r.Insufficient = len(own) == 0; {
	case !r.Insufficient:
		return needs(purpose, own...), nil
	// The flow still shows what is asked, says what is lacking, and can be declined.
	case purpose == first && has[stepPassword]:
		return needs(purpose, stepPassword), nil
	}
	return need{}, ErrNoWayToApprove
}

func (r *run) approve(ctx context.Context) error {
	actAs(r.tx, r.user)
	r.Proof.Methods, r.Proof.Client = r.Methods, clientOf(ctx, r.tx)
	return r.Approvers[r.Approval.Topic].Approved(ctx, r.tx, r.Approval.ID, r.Proof)
}
