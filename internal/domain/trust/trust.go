// Package trust is a tenant's side of the public key infrastructure: whom it trusts, the
// keys that it holds, and its connections to Diia and BankID.
package trust

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/trust/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/bankid"
	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/diia"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/memo"
	"github.com/oselia-platform/oselia/internal/infra/pki"
	"github.com/oselia-platform/oselia/internal/infra/plain"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

// ExpiringTable holds rows that are of no use after their expires_at.
const ExpiringTable = "oselia_diia_requests"

const secretPurpose = "trust secret"

// Options is what a Service works with.
type Options struct {
	Runner *txn.Runner
	// Outbound is the guarded client.
	Outbound *http.Client
	// Simulation is nil outside the demo.
	Simulation *Simulation
	// OpenKey turns what a tenant has stored into a key. A certified module takes the place of pki.ParsePrivateKey here.
	OpenKey func(pkcs8 []byte) (pki.PrivateKey, error)
}

// Service keeps each tenant's Setup.
type Service struct {
	Options
	settings *settings.Section[stored]
	setups   *invalidation.Cache[uuid.UUID, *Setup]
	// These outlast a Setup, since a session and a checked point are worth keeping.
	sessions *memo.Cache[diiaKey, *diia.Client]
	parsed   *memo.Cache[string, *pki.Certificate]
}

type diiaKey struct {
	tenant uuid.UUID
	diia.Account
}

// New makes the service.
func New(options Options) *Service {
	registry := options.Runner.Registry
	return &Service{
		Options: options, settings: settings.NewSection(registry, "trust", defaults),
		setups:   invalidation.NewCache[uuid.UUID](registry.Bus, func(s *Setup) (uuid.UUID, uuid.UUID) { return s.tenant, s.tenant }),
		sessions: memo.New[diiaKey, *diia.Client](1000), parsed: memo.New[string, *pki.Certificate](2 * pki.MaxListed),
	}
}

// Setup is a tenant's settings, ready to use. What it has not set up is nil.
type Setup struct {
	Settings
	Diia   *diia.Client
	BankID *bankid.Client
	Seal   *pki.Identity

	tenant uuid.UUID
	trust  pki.Trust
	client *http.Client
}

// Verifier judges by the tenant's trust list, and fetches through the guarded client.
func (s *Setup) Verifier(now time.Time) cms.Verifier {
	return cms.Verifier{Trust: s.trust, Now: now, Client: s.client}
}

// Offer is which ways to identify someone are on.
type Offer struct{ Diia, BankID, SimulatedDiia, SimulatedBankID bool }

// Offer opens no key, so flows can ask at every step.
func (s *Service) Offer(ctx context.Context, tx *txn.Tx) (Offer, error) {
	saved, err := s.settings.In(ctx, tx)
	if err != nil {
		return Offer{}, err
	}
	return Offer{s.usable(saved.Diia.Connection), s.usable(saved.BankID.Connection), saved.Diia.Simulated, saved.BankID.Simulated}, nil
}

// Retention is how long signed documents outlast an erasure.
func (s *Service) Retention(ctx context.Context, tx *txn.Tx) (days int, err error) {
	saved, err := s.settings.In(ctx, tx)
	if err != nil {
		return 0, err
	}
	return saved.RetentionDays, nil
}

func (s *Service) usable(c Connection) bool {
	return c.Enabled && (s.Simulation != nil || !c.Simulated)
}

// SetupOf opens a transaction of its own.
func (s *Service) SetupOf(ctx context.Context, scope *txn.Scope) (*Setup, error) {
	return s.setups.Get(ctx, scope.Record.ID, func(ctx context.Context) (set *Setup, err error) {
		err = scope.View(ctx, func(tx *txn.Tx) (err error) {
			set, err = s.load(ctx, tx)
			return err
		})
		return set, err
	})
}

func (s *Service) load(ctx context.Context, tx *txn.Tx) (*Setup, error) {
	saved, err := s.settings.In(ctx, tx)
	if err != nil {
		return nil, err
	}
	set := &Setup{Settings: saved.Settings, tenant: tx.Record.ID, client: s.Outbound}
	if s.Simulation != nil {
		set.client = s.Simulation.before(s.Outbound)
	}
	rows, failure := db.New(tx).Certificates(ctx)
	for _, row := range rows {
		if c, err := s.certificate(row.Der); err == nil && (!row.Simulated || s.Simulation != nil) {
			set.trust = append(set.trust, c)
		}
	}
	open := func(sealed []byte) string {
		if sealed == nil {
			return ""
		}
		opened, err := tx.Record.Keys.Open(secretPurpose, sealed)
		failure = errors.Join(failure, err)
		return string(opened)
	}
	identity := func(key *storedKey) (id pki.Identity) {
		chain, err := s.certificates(key.Chain)
		if err == nil {
			id.Certificate, id.Chain = chain[0], chain[1:]
			id.Key, err = s.OpenKey([]byte(open(key.Sealed)))
		}
		failure = errors.Join(failure, err)
		return id
	}
	if key := saved.Keys[SealKey]; key != nil {
		set.Seal = new(identity(key))
	}
	if b := saved.BankID; s.usable(b.Connection) {
		set.BankID = &bankid.Client{URL: b.URL, ID: b.ClientID, Secret: open(saved.ClientSecret), Dataset: b.Dataset, Identity: identity(saved.Keys[BankIDKey]), HTTP: set.client}
	}
	if d := saved.Diia; s.usable(d.Connection) {
		key := diiaKey{tx.Record.ID, diia.Account{URL: d.URL, AcquirerToken: open(saved.AcquirerToken), AuthToken: open(saved.AuthToken), Algorithm: d.Algorithm, Branch: d.Branch}}
		if set.Diia, _ = s.sessions.Get(key); set.Diia == nil {
			set.Diia = &diia.Client{Account: key.Account, HTTP: set.client, Now: s.Runner.Registry.Now}
			s.sessions.Set(key, set.Diia)
		}
	}
	if failure != nil {
		return nil, fmt.Errorf("load the trust settings of %s: %w", tx.Record.Slug, failure)
	}
	return set, nil
}

func (s *Service) certificate(der []byte) (c *pki.Certificate, err error) {
	c, known := s.parsed.Get(string(der))
	if !known {
		if c, err = pki.ParseCertificate(der); err == nil {
			s.parsed.Set(string(der), c)
		}
	}
	return c, err
}

func (s *Service) certificates(ders [][]byte) (all []*pki.Certificate, err error) {
	all = make([]*pki.Certificate, len(ders))
	for i := 0; i < len(ders) && err == nil; i++ {
		all[i], err = s.certificate(ders[i])
	}
	return all, err
}

// Warn logs why an outside service failed, for the operator. People are told less.
func (s *Service) Warn(ctx context.Context, t *tenant.Tenant, service string, cause error) {
	s.Runner.Logger.WarnContext(ctx, service+" failed", "tenant", t.Slug, "error", fmt.Sprintf("%.300s", cause))
}

// Person is who Diia or a bank says that someone is.
type Person struct {
	Name      string `json:"name"`
	TaxNumber string `json:"tax_number"`
}

// NewPerson makes a name from outside fit for an account.
func NewPerson(name, taxNumber string) Person {
	return Person{plain.Line(name, 100), taxNumber}
}
