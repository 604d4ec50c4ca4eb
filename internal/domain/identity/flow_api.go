package identity

import (
	"time"

	"github.com/google/uuid"
)

// FlowStart is the request that starts a flow.
type FlowStart struct {
	Kind          string `json:"kind" enum:"sign_in,sign_up,recovery,step_up,enroll" doc:"step_up and enroll need the caller's credential, on every request of the flow."`
	Factor        string `json:"factor,omitempty" enum:"totp,passkey,sms,recovery_codes,federated,diia,bankid,password,email,phone" doc:"For enroll: what to add or change."`
	Strong        bool   `json:"strong,omitempty" doc:"For sign_in and step_up: end only with several factors, enrolling one if need be."`
	Tokens        bool   `json:"tokens,omitempty" example:"true" doc:"End with tokens in place of a cookie."`
	Invitation    string `json:"invitation,omitempty" maxLength:"300" doc:"For sign_up: the token from the invitation's link."`
	Language      string `json:"language,omitempty" enum:"en,uk" doc:"The language of messages to someone who has chosen none."`
	ClientID      string `json:"client_id,omitempty" maxLength:"200" doc:"For the widget: end with a one-time code for this client, in place of a cookie."`
	CodeChallenge string `json:"code_challenge,omitempty" maxLength:"128" doc:"With client_id: a PKCE challenge (S256)."`
}

// FlowAction is what a client does at a step.
type FlowAction struct {
	Action string    `json:"action,omitempty" enum:"complete,resend,switch,cancel" doc:"Defaults to complete."`
	Input  StepInput `json:"input,omitzero"`
}

// StepInput holds what any step takes.
type StepInput struct {
	Method      string         `json:"method,omitempty" maxLength:"40" doc:"For switch: one of the step's alternatives. Without it, the usual way for the identifier."`
	Identifier  string         `json:"identifier,omitempty" maxLength:"300" doc:"An email, username or phone: at identify and password, and for switch."`
	Password    string         `json:"password,omitempty" maxLength:"1024" doc:"At password, new_password and account."`
	Code        string         `json:"code,omitempty" maxLength:"100" doc:"At email_code, sms_code, totp and recovery_code. Spaces and hyphens are ignored."`
	Credential  map[string]any `json:"credential,omitempty" doc:"A PublicKeyCredential as JSON, at any step that has passkey options."`
	Name        string         `json:"name,omitempty" maxLength:"100" trim:"true" doc:"At account: the person's name. When enrolling a passkey: its name."`
	Username    string         `json:"username,omitempty" maxLength:"100" doc:"At account."`
	AcceptTerms bool           `json:"accept_terms,omitempty" doc:"At account and terms, when the step has terms."`
	Email       string         `json:"email,omitempty" maxLength:"300" doc:"At new_email."`
	Phone       string         `json:"phone,omitempty" maxLength:"40" doc:"At new_phone."`
	Provider    *uuid.UUID     `json:"provider,omitempty" doc:"To get a redirect_url, at federated or with a switch to it: one of the step's providers."`
	ReturnTo    string         `json:"return_to,omitempty" maxLength:"2000" doc:"With provider: a path here, or a URL of an allowed origin. The browser comes back to it with #oselia_callback=VALUE."`
	Bank        string         `json:"bank,omitempty" maxLength:"200" doc:"To get a redirect_url at bankid, with return_to: one of the step's banks."`
	Rhythm      *Rhythm        `json:"rhythm,omitempty" doc:"At a password step that asks for it, and only with the person's consent."`
	Callback    string         `json:"callback,omitempty" maxLength:"8000" doc:"At federated and bankid: that VALUE."`
}

// Flow is a flow as its client sees it.
type Flow struct {
	ID            string   `json:"id,omitempty" doc:"A secret, good for 15 minutes after each step."`
	Kind          string   `json:"kind,omitempty" enum:"sign_in,sign_up,recovery,step_up,enroll,approve" doc:"A sign_up becomes a recovery if the email proves to have an account."`
	Status        string   `json:"status" enum:"pending,done,cancelled"`
	Step          *Step    `json:"step,omitempty"`
	Tokens        *Tokens  `json:"tokens,omitempty"`
	Code          string   `json:"code,omitempty" doc:"For a flow with client_id: what the site's server exchanges at the token endpoint."`
	Approval      *Asked   `json:"approval,omitempty" doc:"In an approve flow: what to show the person."`
	RecoveryCodes []string `json:"recovery_codes,omitempty" doc:"Given only once, when they are made. Show them to the person."`
}

// Step tells the client what to ask for.
type Step struct {
	Type         string   `json:"type" enum:"identify,password,email_code,sms_code,totp,recovery_code,passkey,federated,diia,bankid,account,terms,new_password,new_email,new_phone"`
	Purpose      string   `json:"purpose" enum:"first,second,link,confirm,enroll,details" doc:"Why it is asked: to say who is there, as a second factor, to prove an account before a provider is linked to it, to confirm an address, to add a factor, or to fill in details."`
	Alternatives []string `json:"alternatives" doc:"The types of step that switch can lead to."`
	Identifier   string   `json:"identifier,omitempty" doc:"Who the step is about, as far as the client may know."`
	Identified   bool     `json:"identified,omitempty" doc:"Whether that is settled, so that no identifier is to be asked for."`
	Unusual      bool     `json:"unusual,omitempty" doc:"Whether the risk policy has asked for more proof."`
	Rhythm       bool     `json:"rhythm,omitempty" doc:"At password: whether the workspace asks for typing rhythm."`

	SentTo     string `json:"sent_to,omitempty" doc:"Where a code goes, perhaps masked. Absent if that would reveal an account."`
	CodeLength int    `json:"code_length,omitempty"`
	ResendIn   *int   `json:"resend_in,omitempty" doc:"Seconds until resend works. Absent if it no longer will."`

	Secret string `json:"secret,omitempty" doc:"At a totp step that enrols: the key, in base32."`
	URI    string `json:"uri,omitempty" doc:"The same as an otpauth URI, for a QR code."`

	Passkey map[string]any `json:"passkey,omitempty" doc:"WebAuthn options as JSON: for create when the purpose is enroll, and otherwise for get. Other steps have them for autofill."`

	Providers   []ProviderChoice `json:"providers,omitempty" doc:"Where federated can lead."`
	RedirectURL string           `json:"redirect_url,omitempty" doc:"At federated, once a provider is chosen: where to send the browser."`

	DeepLink  string       `json:"deep_link,omitempty" doc:"At diia: to open, or to show as a QR code. Send complete every two seconds until the step changes, and resend for a new link."`
	ExpiresIn *int         `json:"expires_in,omitempty" doc:"Seconds for which deep_link works."`
	Banks     []BankChoice `json:"banks,omitempty" doc:"At bankid."`
	Problem   string       `json:"problem,omitempty" doc:"At diia and bankid: an error's code if the service could not be asked, or why a signature was refused: invalid, undetermined or other_person."`
	Simulated bool         `json:"simulated,omitempty" doc:"Whether the service is the demo's stand-in."`
	Person    string       `json:"person,omitempty" doc:"The name of someone whom Diia or BankID has identified, and no account has yet."`

	Email    string `json:"email,omitempty" doc:"At account: whose it will be."`
	Name     string `json:"name,omitempty" doc:"At account: a suggestion."`
	Username string `json:"username,omitempty" enum:"optional,required" doc:"At account, if a username is asked for."`
	Password bool   `json:"password,omitempty" doc:"At account: whether a password is asked for."`
	TermsURL string `json:"terms_url,omitempty" doc:"At account and terms: what is to be accepted."`
}

// ProviderChoice is an outside provider, as a sign-in page offers it.
type ProviderChoice struct {
	ID   uuid.UUID `json:"id"`
	Name string    `json:"name" example:"Google"`
}

// BankChoice is a bank that can identify its customers.
type BankChoice struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// Asked is an approval, as its person sees it.
type Asked struct {
	Subject
	Signing      bool      `json:"signing,omitempty" doc:"Whether it ends in their signature on a document."`
	ExpiresAt    time.Time `json:"expires_at"`
	ReturnTo     string    `json:"return_to,omitempty" doc:"Where to send them afterwards."`
	Insufficient bool      `json:"insufficient,omitempty" doc:"Whether they must first add a factor to their account."`
}
