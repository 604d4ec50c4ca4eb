package message

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/message/db"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/phone"
)

// Caps limit SMS, which cost money and which a stranger can ask for.
type Caps struct {
	PerNumber  int64    `json:"per_number" doc:"To one number in any hour."`
	PerCountry int64    `json:"per_country" doc:"To one country in any 24 hours."`
	PerTenant  int64    `json:"per_tenant" doc:"In all, in any 24 hours."`
	Countries  []string `json:"countries" doc:"ISO 3166-1 codes of the countries to send to. Empty allows every country."`
}

func defaultCaps() Caps {
	return Caps{PerNumber: 10, PerCountry: 500, PerTenant: 1000, Countries: []string{}}
}

// invitationsPerHour, to one address, keeps resending from flooding a mailbox.
const invitationsPerHour = 5

var (
	errInvitationCap = capped("invitation_cap", "Too many invitations have gone to this address.", time.Hour)
	errNoGateway     = app.Conflict("sms_unavailable", "This workspace cannot send SMS.")
	errCountry       = app.Invalid("phone", "sms_country_not_allowed", "This workspace does not send SMS to that country.")
	errNumberCap     = capped("sms_number_cap", "Too many SMS have gone to this number. Try again in an hour.", time.Hour)
	errCountryCap    = capped("sms_country_cap", "This workspace has sent all the SMS that it may to that country for today.", 24*time.Hour)
	errPlanCap       = &app.Error{Status: http.StatusPaymentRequired, Code: "sms_plan_cap", Message: "This workspace has sent all the SMS that its plan allows this month."}
	errTenantCap     = capped("sms_tenant_cap", "This workspace has sent all the SMS that it may for today.", 24*time.Hour)
)

func capped(code, message string, window time.Duration) *app.Error {
	return &app.Error{Status: http.StatusTooManyRequests, Code: code, Message: message, RetryAfter: window}
}

// HasSMS reports whether the tenant has a gateway for SMS.
func (s *Service) HasSMS(ctx context.Context, tx *txn.Tx) (bool, error) {
	carriers, err := s.carriers(ctx, tx, SMS)
	return len(carriers) > 0, err
}

// CheckSMS returns an *app.Error if there is no gateway, or if a cap would refuse
// an SMS to a normal number now.
func (s *Service) CheckSMS(ctx context.Context, tx *txn.Tx, number string) error {
	if has, err := s.HasSMS(ctx, tx); err != nil {
		return err
	} else if !has {
		return errNoGateway
	}
	return s.checkCaps(ctx, tx, number)
}

// admit applies the caps to a message's first round, and returns when an SMS was counted.
func (s *Service) admit(ctx context.Context, tx *txn.Tx, row db.OseliaMessage) (*time.Time, error) {
	if Channel(row.Channel) == Mail && row.Purpose != "invitation" {
		return nil, nil
	}
	if err := takeTurn(ctx, tx); err != nil {
		return nil, err
	}
	if Channel(row.Channel) == SMS {
		if err := s.checkCaps(ctx, tx, row.Recipient); err != nil {
			return nil, err
		}
		return new(tx.Now()), tx.Take(ctx, quota.SMS, 1)
	}
	sent, err := db.New(tx).InvitationsSent(ctx, db.InvitationsSentParams{Recipient: row.Recipient, Since: tx.Now().Add(-time.Hour)})
	if sent >= invitationsPerHour {
		return nil, errInvitationCap
	}
	return nil, err
}

func (s *Service) checkCaps(ctx context.Context, tx *txn.Tx, number string) error {
	caps, err := s.caps.In(ctx, tx)
	if err != nil {
		return err
	}
	country := phone.Country(number)
	if country == "" || (len(caps.Countries) > 0 && !slices.Contains(caps.Countries, country)) {
		return errCountry
	}
	counted, err := db.New(tx).Counted(ctx, db.CountedParams{
		Recipient: number, Country: country, HourAgo: tx.Now().Add(-time.Hour), DayAgo: tx.Now().Add(-24 * time.Hour),
	})
	switch {
	case err != nil:
		return err
	case counted.ToNumber >= caps.PerNumber:
		return errNumberCap
	case counted.ToCountry >= caps.PerCountry:
		return errCountryCap
	case counted.InAll >= caps.PerTenant:
		return errTenantCap
	}
	if left, err := tx.Left(ctx, quota.SMS); err != nil || left > 0 {
		return err
	}
	return errPlanCap
}

// takeTurn makes a tenant's transactions queue, so that each counts what the last one did.
func takeTurn(ctx context.Context, tx *txn.Tx) error { return db.New(tx).TakeTurn(ctx, tx.Record.ID) }

// CapsView is the caps, and what they can name.
type CapsView struct {
	Caps
	Known []string `json:"known_countries" doc:"Every country that a number can be told to be in."`
}

func (s *Service) getCaps(ctx context.Context, tx app.Tx, _ *app.None) (CapsView, error) {
	caps, err := s.caps.In(ctx, txn.Of(tx))
	if err != nil {
		return CapsView{}, err
	}
	return CapsView{*caps, phone.Countries()}, nil
}

type capsChange struct {
	PerNumber  *int64   `json:"per_number,omitempty" minimum:"1" maximum:"1000"`
	PerCountry *int64   `json:"per_country,omitempty" minimum:"1" maximum:"1000000"`
	PerTenant  *int64   `json:"per_tenant,omitempty" minimum:"1" maximum:"1000000"`
	Countries  []string `json:"countries,omitempty" maxItems:"300" example:"UA"`
}

func (c capsChange) apply(caps *Caps) error {
	caps.PerNumber, caps.PerCountry, caps.PerTenant = *cmp.Or(c.PerNumber, &caps.PerNumber), *cmp.Or(c.PerCountry, &caps.PerCountry), *cmp.Or(c.PerTenant, &caps.PerTenant)
	if c.Countries == nil {
		return nil
	}
	caps.Countries = []string{}
	known := phone.Countries()
	for _, typed := range c.Countries {
		country := strings.ToUpper(strings.TrimSpace(typed))
		if !slices.Contains(known, country) {
			return app.Invalid("countries", "unknown_country", fmt.Sprintf("%.20q is not a country's two letters, such as UA or GB.", typed))
		}
		caps.Countries = append(caps.Countries, country)
	}
	slices.Sort(caps.Countries)
	caps.Countries = slices.Compact(caps.Countries)
	return nil
}

func (s *Service) patchCaps(ctx context.Context, tx app.Tx, in *struct{ Body capsChange }) (CapsView, error) {
	before, after, err := s.caps.Update(ctx, txn.Of(tx), in.Body.apply)
	if err == nil {
		tx.Audit("sms_caps.updated", tx.Tenant().ID, tx.Tenant().Name, app.Diff(before, after))
	}
	return CapsView{after, phone.Countries()}, err
}
