package operation

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Limit is one currency's, in minor units.
type Limit struct {
	Currency string `json:"currency" minLength:"3" maxLength:"3" example:"UAH"`
	Amount   int64  `json:"amount" minimum:"0" maximum:"9000000000000" doc:"The most that one low-value payment may be."`
	Total    int64  `json:"total" minimum:"0" maximum:"9000000000000" doc:"The most that they may add up to, between approvals."`
	LowRisk  int64  `json:"low_risk" minimum:"0" maximum:"9000000000000" doc:"The most that a payment of low risk may be."`
}

// Settings say which operations need no approval.
type Settings struct {
	Exemptions    []string `json:"exemptions"`
	Limits        []Limit  `json:"limits"`
	LowValueCount int32    `json:"low_value_count"`
	Minutes       int      `json:"minutes"`
	RetentionDays int      `json:"retention_days"`
}

// presets hold each regulation's figures. docs/approvals.md says which are confirmed.
var presets = map[string]Limit{"psd2": {"EUR", 30_00, 100_00, 100_00}, "nbu58": {"UAH", 2000_00, 10_000_00, 0}}

const presetCount = 5

// defaultSettings leave low risk off, since it is allowed only at a known rate of fraud.
func defaultSettings() Settings {
	return Settings{
		Exemptions: []string{ownAccount, recurring, trustedPayee, lowValue}, Limits: []Limit{presets["psd2"], presets["nbu58"]}, LowValueCount: presetCount, Minutes: 5,
	}
}

// SettingsChange holds the fields to change.
type SettingsChange struct {
	Preset        string    `json:"preset,omitempty" enum:"psd2,nbu58" doc:"Sets limits and low_value_count, before the other fields."`
	Exemptions    *[]string `json:"exemptions,omitempty" maxItems:"5" enum:"own_account,recurring,trusted_payee,low_value,low_risk" doc:"Those that are on."`
	Limits        *[]Limit  `json:"limits,omitempty" maxItems:"50" doc:"A currency that is not here is never of low value or low risk."`
	LowValueCount *int32    `json:"low_value_count,omitempty" minimum:"0" maximum:"100" doc:"How many low-value payments may come between approvals."`
	Minutes       *int      `json:"minutes,omitempty" minimum:"1" maximum:"60" doc:"The time to approve in, and then again to redeem in."`
	RetentionDays *int      `json:"retention_days,omitempty" minimum:"0" maximum:"36500" doc:"How long a receipt outlasts a person's erasure, from when it was given. 0 is no rule."`
}

func (s *Settings) limit(currency string) Limit {
	if i := slices.IndexFunc(s.Limits, func(l Limit) bool { return l.Currency == currency }); i >= 0 {
		return s.Limits[i]
	}
	return Limit{}
}

func (s *Service) getSettings(ctx context.Context, tx app.Tx, _ *app.None) (*Settings, error) {
	return s.settings.In(ctx, txn.Of(tx))
}

func (s *Service) patchSettings(ctx context.Context, tx app.Tx, in *struct{ Body SettingsChange }) (Settings, error) {
	before, after, err := s.settings.Update(ctx, txn.Of(tx), func(saved *Settings) error {
		if preset, named := presets[in.Body.Preset]; named {
			saved.Limits, saved.LowValueCount = []Limit{preset}, presetCount
		}
		given, err := json.Marshal(in.Body)
		if err == nil {
			err = json.Unmarshal(given, saved)
		}
		for i := 0; err == nil && i < len(saved.Limits); i++ {
			l, field := &saved.Limits[i], fmt.Sprintf("limits[%d].currency", i)
			if l.Currency, err = normalCurrency(field, l.Currency); err == nil && slices.IndexFunc(saved.Limits, func(other Limit) bool { return other.Currency == l.Currency }) < i {
				err = app.Invalid(field, "currency_twice", "This currency has limits already.")
			}
		}
		return err
	})
	if changes := app.Diff(before, after); err == nil && len(changes) > 0 {
		tx.Audit("operation_settings.updated", tx.Tenant().ID, tx.Tenant().Name, changes)
	}
	return after, err
}
