package trust

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/bankid"
	"github.com/oselia-platform/oselia/internal/infra/diia"
	"github.com/oselia-platform/oselia/internal/infra/outbound"
)

// DiiaCallbackPath is what a tenant registers with Diia, under the API's prefix.
const DiiaCallbackPath = "/signatures/diia/callback"

// Connection is where a service is, and whether people are offered it.
type Connection struct {
	Enabled   bool   `json:"enabled"`
	URL       string `json:"url" maxLength:"300" trim:"true"`
	Simulated bool   `json:"simulated,omitempty" doc:"Set by the demo. Outside it, such a connection is off."`
}

// Diia is a tenant's connection to Diia.
type Diia struct {
	Connection
	Algorithm string      `json:"algorithm" enum:"DSTU,DSTU4145-DSTU7564,ECDSA"`
	Branch    diia.Branch `json:"branch"`
}

// BankID is a tenant's connection to BankID.
type BankID struct {
	Connection
	ClientID string `json:"client_id" maxLength:"200" trim:"true"`
	Dataset  string `json:"dataset" pattern:"^[0-9]{2}$" example:"13" doc:"Any that has the name and the tax number."`
}

// Settings are those that are no secret.
type Settings struct {
	Diia          Diia   `json:"diia"`
	BankID        BankID `json:"bankid"`
	StampURL      string `json:"stamp_url"`
	RetentionDays int    `json:"retention_days"`
}

type stored struct {
	Settings
	// These are sealed.
	AcquirerToken []byte                `json:"acquirer_token,omitempty"`
	AuthToken     []byte                `json:"auth_token,omitempty"`
	ClientSecret  []byte                `json:"client_secret,omitempty"`
	Keys          map[string]*storedKey `json:"keys"`
}

func defaults() stored {
	return stored{Keys: map[string]*storedKey{}, Settings: Settings{
		Diia: Diia{Connection: Connection{URL: diia.Production}, Algorithm: "DSTU"}, BankID: BankID{Connection: Connection{URL: bankid.Production}, Dataset: "13"},
	}}
}

// SettingsChange holds the parts to replace.
type SettingsChange struct {
	Diia          *Diia   `json:"diia,omitempty"`
	AcquirerToken *string `json:"acquirer_token,omitempty" maxLength:"500" trim:"true" doc:"Diia's."`
	AuthToken     *string `json:"auth_token,omitempty" maxLength:"500" trim:"true" doc:"For Diia's sandbox."`
	BankID        *BankID `json:"bankid,omitempty"`
	ClientSecret  *string `json:"client_secret,omitempty" maxLength:"500" trim:"true" doc:"BankID's."`
	StampURL      *string `json:"stamp_url,omitempty" maxLength:"300" trim:"true" doc:"A time-stamping service of RFC 3161, for the seal. Empty for none."`
	RetentionDays *int    `json:"retention_days,omitempty" minimum:"0" maximum:"36500" doc:"How long a signed document outlasts a person's erasure, from its last signature. 0 is no rule."`
}

// Overview is the settings as an admin sees them.
type Overview struct {
	Settings
	HasAcquirerToken bool         `json:"has_acquirer_token"`
	HasClientSecret  bool         `json:"has_client_secret"`
	Seal             *Certificate `json:"seal,omitempty"`
	BankIDKey        *Certificate `json:"bankid_key,omitempty"`
	DiiaCallback     string       `json:"diia_callback" doc:"What to register with Diia."`
	BankIDCallback   string       `json:"bankid_callback" doc:"What to register with BankID."`
	CanSimulate      bool         `json:"can_simulate" doc:"Whether this is the demo."`
}

// Overview reads a tenant's.
func (s *Service) Overview(ctx context.Context, tx *txn.Tx) (Overview, error) {
	saved, err := s.settings.In(ctx, tx)
	if err != nil {
		return Overview{}, err
	}
	return s.overview(tx, saved), nil
}

func (s *Service) overview(tx *txn.Tx, saved *stored) Overview {
	home := tenant.URL(s.Runner.Registry.BaseURL, tx.Record.Slug)
	return Overview{
		Settings: saved.Settings, HasAcquirerToken: saved.AcquirerToken != nil, HasClientSecret: saved.ClientSecret != nil,
		Seal: s.describeKey(saved.Keys[SealKey]), BankIDKey: s.describeKey(saved.Keys[BankIDKey]),
		DiiaCallback: home + "/api/v1" + DiiaCallbackPath, BankIDCallback: home + "/oauth/callback", CanSimulate: s.Simulation != nil,
	}
}

func replace[T any](value, given *T) {
	if given != nil {
		*value = *given
	}
}

// Change changes a tenant's settings.
func (s *Service) Change(ctx context.Context, tx *txn.Tx, change SettingsChange) (Overview, error) {
	return s.update(ctx, tx, func(saved *stored) {
		diiaURL, bankURL := saved.Diia.URL, saved.BankID.URL
		replace(&saved.Diia, change.Diia)
		replace(&saved.BankID, change.BankID)
		replace(&saved.StampURL, change.StampURL)
		replace(&saved.RetentionDays, change.RetentionDays)
		// A secret is never sent to another address than the one that it was given for.
		keep := func(sealed *[]byte, given *string, moved bool) {
			if given != nil || moved {
				*sealed = nil
			}
			if given != nil && *given != "" {
				*sealed = tx.Record.Keys.Seal(secretPurpose, []byte(*given))
			}
		}
		saved.Diia.URL, saved.BankID.URL = strings.TrimRight(saved.Diia.URL, "/"), strings.TrimRight(saved.BankID.URL, "/")
		keep(&saved.AcquirerToken, change.AcquirerToken, saved.Diia.URL != diiaURL)
		keep(&saved.AuthToken, change.AuthToken, saved.Diia.URL != diiaURL)
		keep(&saved.ClientSecret, change.ClientSecret, saved.BankID.URL != bankURL)
	})
}

func (s *Service) update(ctx context.Context, tx *txn.Tx, change func(*stored)) (Overview, error) {
	before, after, err := s.settings.Update(ctx, tx, func(saved *stored) error {
		change(saved)
		if s.Simulation != nil {
			saved.Diia.Simulated, saved.BankID.Simulated = s.Simulation.serves(saved.Diia.URL), s.Simulation.serves(saved.BankID.URL)
		}
		return saved.check()
	})
	if err != nil {
		return Overview{}, err
	}
	shown := s.overview(tx, &after)
	tx.Audit("signature_settings.updated", tx.Record.ID, tx.Record.Name, app.Diff(s.overview(tx, &before), shown))
	return shown, nil
}

func (s *stored) check() error {
	badURL := func(field string) error {
		return app.Invalid(field, "invalid_url", "Write it like https://example.com.")
	}
	stamper, err := url.Parse(s.StampURL)
	switch b := s.Diia.Branch; {
	case s.StampURL != "" && (err != nil || stamper.Host == "" || (stamper.Scheme != "http" && stamper.Scheme != "https")):
		return badURL("stamp_url")
	case !outbound.SafeURL(s.Diia.URL):
		return badURL("diia.url")
	case !outbound.SafeURL(s.BankID.URL):
		return badURL("bankid.url")
	case s.Diia.Enabled && s.AcquirerToken == nil:
		return app.Required("acquirer_token")
	case s.Diia.Enabled && slices.Contains([]string{b.Name, b.Email, b.Region, b.District, b.Location, b.Street, b.House}, ""):
		return app.Invalid("diia.branch", "branch_incomplete", "Diia needs the office's name, email and whole address.")
	case !s.BankID.Enabled:
	case s.BankID.ClientID == "":
		return app.Required("bankid.client_id")
	case s.ClientSecret == nil:
		return app.Required("client_secret")
	case s.Keys[BankIDKey] == nil:
		return app.Conflict("bankid_needs_key", "While BankID is on, it needs a key to decrypt with.")
	}
	return nil
}

// CutOff keeps a copy of a tenant from sealing, or from asking Diia and BankID, as its original.
func (s *Service) CutOff(ctx context.Context, tx *txn.Tx) error {
	_, _, err := s.settings.Update(ctx, tx, func(saved *stored) error {
		*saved = stored{Settings: saved.Settings, Keys: map[string]*storedKey{}}
		saved.Diia.Enabled, saved.BankID.Enabled = false, false
		return nil
	})
	return err
}
