package identity

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Who may sign up.
const (
	byInvitation = "invitation"
	byDomain     = "domain"
	open         = "open"
)

// Policy is how a tenant's people sign up and sign in.
type Policy struct {
	SignUp        string   `json:"sign_up" enum:"invitation,domain,open"`
	SignUpDomains []string `json:"sign_up_domains"`
	Username      string   `json:"username" enum:"off,optional,required"`
	TermsURL      string   `json:"terms_url"`
	TermsVersion  string   `json:"terms_version"`

	Password         bool   `json:"password"`
	Passkey          bool   `json:"passkey"`
	EmailCode        bool   `json:"email_code"`
	SMSCode          bool   `json:"sms_code"`
	SecondFactor     string `json:"second_factor" enum:"optional,required"`
	Tokens           bool   `json:"tokens"`
	PasswordStrength int    `json:"password_strength"`

	CodeLength    int `json:"code_length"`
	CodeMinutes   int `json:"code_minutes"`
	CodeAttempts  int `json:"code_attempts"`
	ResendSeconds int `json:"resend_seconds"`
	Resends       int `json:"resends"`

	AccountFailures int32 `json:"account_failures"`
	AddressFailures int32 `json:"address_failures"`
	LockoutMinutes  int   `json:"lockout_minutes"`

	Strict      bool  `json:"strict"`
	IdleMinutes int32 `json:"idle_minutes"`
}

func defaultPolicy() Policy {
	return Policy{
		SignUp: byInvitation, SignUpDomains: []string{}, Username: "optional",
		Password: true, Passkey: true, EmailCode: true, SecondFactor: "optional", Tokens: true, PasswordStrength: 2,
		CodeLength: 6, CodeMinutes: 10, CodeAttempts: 5, ResendSeconds: 30, Resends: 3,
		AccountFailures: 10, AddressFailures: 200, LockoutMinutes: 15,
	}
}

// PolicyChange holds the fields of a Policy that are to change.
type PolicyChange struct {
	SignUp        *string   `json:"sign_up,omitempty" enum:"invitation,domain,open" doc:"Who may make an account. Invitations always work."`
	SignUpDomains *[]string `json:"sign_up_domains,omitempty" maxItems:"100" example:"example.com" doc:"For sign_up by domain."`
	Username      *string   `json:"username,omitempty" enum:"off,optional,required" doc:"Whether people choose one."`
	TermsURL      *string   `json:"terms_url,omitempty" maxLength:"500" trim:"true" example:"https://example.com/terms" doc:"What everyone must accept. Empty for nothing."`
	TermsVersion  *string   `json:"terms_version,omitempty" maxLength:"50" trim:"true" doc:"When it changes, everyone accepts again at their next sign-in."`

	Password         *bool   `json:"password,omitempty" example:"true"`
	Passkey          *bool   `json:"passkey,omitempty"`
	EmailCode        *bool   `json:"email_code,omitempty" doc:"Whether a code sent by mail is enough to sign in."`
	SMSCode          *bool   `json:"sms_code,omitempty" doc:"Whether a code sent by SMS is enough to sign in, or to recover an account."`
	SecondFactor     *string `json:"second_factor,omitempty" enum:"optional,required" doc:"If required, those who have none enrol one as they sign in, and sign-ins without one end."`
	Tokens           *bool   `json:"tokens,omitempty" example:"true" doc:"Whether a flow may end with tokens."`
	PasswordStrength *int    `json:"password_strength,omitempty" minimum:"0" maximum:"4" doc:"The least strength of a new password: 0 is any, and 4 very hard to guess."`

	CodeLength    *int `json:"code_length,omitempty" minimum:"6" maximum:"10"`
	CodeMinutes   *int `json:"code_minutes,omitempty" minimum:"1" maximum:"15" doc:"How long a code works."`
	CodeAttempts  *int `json:"code_attempts,omitempty" minimum:"1" maximum:"10" doc:"Wrong tries after which a code is void."`
	ResendSeconds *int `json:"resend_seconds,omitempty" minimum:"5" maximum:"600"`
	Resends       *int `json:"resends,omitempty" minimum:"0" maximum:"10" doc:"How often a code may be sent again."`

	AccountFailures *int32 `json:"account_failures,omitempty" minimum:"3" maximum:"100" doc:"Wrong tries that lock one way into an account."`
	AddressFailures *int32 `json:"address_failures,omitempty" minimum:"10" maximum:"100000" doc:"Wrong tries that lock a client address out."`
	LockoutMinutes  *int   `json:"lockout_minutes,omitempty" minimum:"1" maximum:"1440"`

	Preset      string `json:"preset,omitempty" enum:"psd2,nbu58" doc:"Sets strict, account_failures and idle_minutes, before the other fields."`
	Strict      *bool  `json:"strict,omitempty" doc:"One count of failures for all factors, and no hint of which was wrong. It requires a second factor, and switches off tokens and sign-in by a code alone."`
	IdleMinutes *int32 `json:"idle_minutes,omitempty" minimum:"0" maximum:"10080" doc:"Ends a browser's sign-in that is unused for this long. 0 is the usual week."`
}

func (s *Service) getPolicy(ctx context.Context, tx app.Tx, _ *app.None) (*Policy, error) {
	return s.policies.In(ctx, txn.Of(tx))
}

func (s *Service) patchPolicy(ctx context.Context, tx app.Tx, in *struct{ Body PolicyChange }) (Policy, error) {
	return s.ChangePolicy(ctx, txn.Of(tx), in.Body)
}

// ChangePolicy changes a tenant's policy. Flows under way follow it from their next step.
func (s *Service) ChangePolicy(ctx context.Context, tx *txn.Tx, change PolicyChange) (Policy, error) {
	before, after, err := s.policies.Update(ctx, tx, func(p *Policy) error {
		p.applyPreset(change.Preset)
		given, err := json.Marshal(change)
		if err == nil {
			err = json.Unmarshal(given, p)
		}
		if err = cmp.Or(err, p.tighten(change)); err != nil {
			return err
		}
		if err := p.check(tx.Record.IsPlatform()); err != nil {
			return err
		}
		return s.checkSMSOnly(ctx, tx, p)
	})
	if err == nil && after.SecondFactor == "required" && before.SecondFactor != after.SecondFactor {
		enforceSoon(tx)
	}
	if err == nil && before.IdleMinutes != after.IdleMinutes {
		err = db.New(tx).LimitIdle(ctx, db.LimitIdleParams{Minutes: after.IdleMinutes, Now: tx.Now()})
	}
	if changes := app.Diff(before, after); err == nil && len(changes) > 0 {
		tx.Audit("policy.updated", tx.Record.ID, tx.Record.Name, changes)
	}
	return after, err
}

func (p *Policy) check(platform bool) (err error) {
	if p.SignUpDomains, err = normalDomains("sign_up_domains", p.SignUpDomains); err != nil {
		return err
	}
	terms, err := url.Parse(p.TermsURL)
	switch {
	case platform && p.SignUp != byInvitation:
		return app.Invalid("sign_up", "platform_by_invitation", "Operators join by invitation only.")
	case p.SignUp == byDomain && len(p.SignUpDomains) == 0:
		return app.Invalid("sign_up_domains", "required", "Name at least one domain.")
	case p.TermsURL != "" && (err != nil || terms.Host == "" || (terms.Scheme != "https" && terms.Scheme != "http")):
		return app.Invalid("terms_url", "invalid_url", "Write it like https://example.com/terms.")
	// A passkey cannot be enrolled without another way in.
	case !p.Password && !p.EmailCode && !p.SMSCode:
		return app.Invalid("password", "no_way_in", "Keep passwords or one kind of code on, or new people cannot sign in.")
	}
	return nil
}

var domainPattern = regexp.MustCompile(`^[\p{L}\p{N}]([\p{L}\p{N}-]{0,62}\.)+[\p{L}\p{N}-]{2,63}$`)

func normalDomains(field string, typed []string) ([]string, error) {
	domains := []string{}
	for i, text := range typed {
		domain := strings.TrimPrefix(normalEmail(text), "@")
		if len(domain) > maxEmailLength || !domainPattern.MatchString(domain) {
			return nil, app.Invalid(fmt.Sprintf("%s[%d]", field, i), "invalid_domain", fmt.Sprintf("%.100q is not a domain. Write it like example.com.", text))
		}
		if !slices.Contains(domains, domain) {
			domains = append(domains, domain)
		}
	}
	return domains, nil
}

// GivesTokens reports whether flows may end with tokens, and those tokens be refreshed.
func (s *Service) GivesTokens(ctx context.Context, tx *txn.Tx) (bool, error) {
	p, err := s.policies.In(ctx, tx)
	return err == nil && p.Tokens, err
}

// admits reports whether someone may sign up with no invitation.
func (p *Policy) admits(email string) bool {
	return p.SignUp == open || (p.SignUp == byDomain && slices.Contains(p.SignUpDomains, domainOf(email)))
}

// terms is what a user's record holds once they have accepted, and "" if there is nothing to.
func (p *Policy) terms() string {
	if p.TermsURL == "" {
		return ""
	}
	return strings.TrimSpace(p.TermsURL + " " + p.TermsVersion)
}

// Offer is what a sign-in page shows before any flow.
type Offer struct {
	SignUp   bool `json:"sign_up" doc:"Whether people may sign up with no invitation."`
	Recovery bool `json:"recovery" doc:"Whether there is a password to forget."`
	Passkey  bool `json:"passkey"`
	Username bool `json:"username" doc:"Whether people may choose a username."`
}

func (s *Service) getOffer(ctx context.Context, tx app.Tx, _ *app.None) (Offer, error) {
	p, err := s.policies.In(ctx, txn.Of(tx))
	if err != nil {
		return Offer{}, err
	}
	return Offer{SignUp: p.SignUp != byInvitation, Recovery: p.Password, Passkey: p.Passkey, Username: p.Username != "off"}, nil
}
