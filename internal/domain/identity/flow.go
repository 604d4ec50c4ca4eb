package identity

import (
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/go-webauthn/webauthn/webauthn"
	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

const (
	// A flow ends when it has stood at one step for flowIdle, or after flowLifetime.
	flowIdle     = 15 * time.Minute
	flowLifetime = time.Hour
	// browserCookie binds a cookie flow to the browser that began it.
	browserCookie = "oselia_flow"
)

var (
	errFlowGone      = &app.Error{Status: http.StatusNotFound, Code: "flow_not_found", Message: "This attempt has ended or expired. Start again."}
	errFlowMoved     = app.Conflict("flow_moved_on", "This step has already been completed.")
	errOtherBrowser  = app.Forbidden("other_browser", "Finish in the browser where you started, with cookies allowed, or start again with \"tokens\": true.")
	errForeignOrigin = app.Forbidden("bad_origin", "A request that uses the sign-in cookie must come from this site, and say so in Origin.")
)

// flow is the state of a sign-in, sign-up, recovery, step-up or enrolment. It is
// stored sealed, so that any node can go on with it.
type flow struct {
	Kind     string    `json:"kind"`
	Factor   string    `json:"factor,omitempty"`
	Strong   bool      `json:"strong,omitempty"`
	Language string    `json:"language,omitempty"`
	Began    time.Time `json:"began"`

	// Who may go on with it, and what it ends with. Browser is the hash of a cookie.
	Browser []byte    `json:"browser,omitempty"`
	SignIn  uuid.UUID `json:"sign_in,omitzero"`
	Tokens  bool      `json:"tokens,omitempty"`
	Handoff *Handoff  `json:"handoff,omitempty"`

	// Where it stands. Turn rises whenever that changes.
	Step string `json:"step"`
	Need need   `json:"need"`
	Turn int    `json:"turn"`

	// Identifier is who the person says they are.
	Identifier string `json:"identifier,omitempty"`
	// User is who they have proved to be, and Methods how. Stamp is that user's
	// credentials as they were then.
	User    uuid.UUID `json:"user,omitzero"`
	Methods []string  `json:"methods,omitempty"`
	Stamp   []byte    `json:"stamp,omitempty"`
	// Carried means that Methods began as those of the caller's sign-in.
	Carried bool `json:"carried,omitempty"`
	// Mailbox is an email that the person has proved, and that no account has.
	Mailbox    string `json:"mailbox,omitempty"`
	Invitation []byte `json:"invitation,omitempty"`
	// Through is the outside provider that has vouched for them, and Link what it
	// said, if no account is linked to that yet.
	Through uuid.UUID `json:"through,omitzero"`
	Link    *link     `json:"link,omitempty"`
	// Address is the email or phone that the user is changing to.
	Address string `json:"address,omitempty"`
	// Changed is set once the change that the flow is for has been made.
	Changed bool `json:"changed,omitempty"`
	// Enrolled is set once it has added a second factor.
	Enrolled bool `json:"enrolled,omitempty"`

	// Ruling is the risk engine's, once a first factor is proved.
	Ruling *Ruling `json:"ruling,omitempty"`
	Rhythm *Rhythm `json:"rhythm,omitempty"`

	// Approval is what an approve flow asks, and Proof what it has gathered. Insufficient
	// means that the user's factors cannot finish it.
	Approval     *Approval `json:"approval,omitempty"`
	Proof        Proof     `json:"proof,omitzero"`
	Insufficient bool      `json:"insufficient,omitempty"`
	Stranger     *stranger `json:"stranger,omitempty"`
	Claim        *claim    `json:"claim,omitempty"`

	// What steps keep between their prompt and their answer.
	Codes          map[string]*sentCode  `json:"codes,omitempty"`
	TOTPKey        []byte                `json:"totp_key,omitempty"`
	Challenge      *webauthn.SessionData `json:"challenge,omitempty"`
	PasskeyOptions map[string]any        `json:"passkey_options,omitempty"`
	Departure      *departure            `json:"departure,omitempty"`
	Diia           diiaState             `json:"diia,omitzero"`
	BankID         bankIDState           `json:"bankid,omitzero"`
}

func flowPurpose(id string) string { return "flow " + string(secret.Hash(id)) }

func (f *flow) bindBrowser(exchange *web.Exchange) error {
	if exchange.Cookieless {
		return app.Invalid("tokens", "tokens_required", "Cookies are not used with X-Tenant-ID. Send \"tokens\": true.")
	}
	if exchange.Origin() == web.ForeignOrigin {
		return errForeignOrigin
	}
	// Tabs share the cookie, so one must not replace another's.
	browser := exchange.Cookie(browserCookie)
	if len(browser) != len(secret.NewToken()) {
		browser = secret.NewToken()
	}
	exchange.SetCookie(browserCookie, browser, flowLifetime)
	f.Browser = secret.Hash(browser)
	return nil
}

// checkClient refuses any browser or site but the one that began the flow.
func (f *flow) checkClient(exchange *web.Exchange) error {
	switch {
	case f.Handoff != nil && exchange.Request.Header.Get("Origin") != f.Handoff.Origin:
		return errOtherBrowser
	case f.Browser == nil:
	case exchange.Origin() == web.ForeignOrigin:
		return errForeignOrigin
	case subtle.ConstantTimeCompare(f.Browser, secret.Hash(exchange.Cookie(browserCookie))) != 1:
		return errOtherBrowser
	}
	return nil
}

func readFlow(ctx context.Context, tx *txn.Tx, id string) (*flow, error) {
	sealed, err := db.New(tx).Flow(ctx, db.FlowParams{IDHash: secret.Hash(id), Now: tx.Now()})
	return openFlow(ctx, tx, id, sealed, err)
}

func lockFlow(ctx context.Context, tx *txn.Tx, id string) (*flow, error) {
	sealed, err := db.New(tx).LockFlow(ctx, db.LockFlowParams{IDHash: secret.Hash(id), Now: tx.Now()})
	return openFlow(ctx, tx, id, sealed, err)
}

func openFlow(ctx context.Context, tx *txn.Tx, id string, sealed []byte, err error) (*flow, error) {
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, errFlowGone
	} else if err != nil {
		return nil, err
	}
	f := &flow{}
	state, err := tx.Record.Keys.Open(flowPurpose(id), sealed)
	if err == nil {
		err = json.Unmarshal(state, f)
	}
	if err != nil {
		return nil, fmt.Errorf("read a flow: %w", err)
	}
	return f, f.checkClient(web.From(ctx))
}

func saveFlow(ctx context.Context, tx *txn.Tx, id string, f *flow) error {
	state, err := json.Marshal(f)
	if err != nil {
		return err
	}
	now, end := tx.Now(), f.Began.Add(flowLifetime)
	if f.Approval != nil {
		end = f.Approval.Expires
	}
	return db.New(tx.AtCommit()).SaveFlow(ctx, db.SaveFlowParams{
		IDHash: secret.Hash(id), State: tx.Record.Keys.Seal(flowPurpose(id), state),
		ExpiresAt: now.Add(min(flowIdle, end.Sub(now))),
	})
}
