package trust

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/bankid/bankidsim"
	"github.com/oselia-platform/oselia/internal/infra/casim"
	"github.com/oselia-platform/oselia/internal/infra/diia"
	"github.com/oselia-platform/oselia/internal/infra/diia/diiasim"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// SimulationPath is where the demo serves its stand-ins, at the base host.
const SimulationPath = "/demo/trust"

// Simulation is the demo's Diia, BankID and certificate authority. A tenant's slug is its name at each.
type Simulation struct {
	Authority *casim.Authority
	Diia      *diiasim.Sim
	BankID    *bankidsim.Sim
	// Pages is what browsers may open.
	Pages http.Handler

	url string
	api *http.ServeMux
}

// NewSimulation makes the stand-ins. Callbacks go to platform, and seed keeps the root's key across restarts.
func NewSimulation(base *url.URL, seed [32]byte, now func() time.Time, platform http.Handler) (*Simulation, error) {
	s := &Simulation{url: tenant.URL(base, tenant.PlatformSlug) + SimulationPath, api: http.NewServeMux()}
	var err error
	if s.Authority, err = casim.New(pki.DSTU, seed, s.url+"/ca", now); err != nil {
		return nil, err
	}
	home := func(slug, path string) string {
		if slug == "" || strings.Trim(slug, "abcdefghijklmnopqrstuvwxyz0123456789-") != "" {
			return ""
		}
		return tenant.URL(base, slug) + path
	}
	s.Diia = &diiasim.Sim{Authority: s.Authority, PagesURL: s.url + "/phone", Deliver: func(slug string, callback diiasim.Callback) int {
		if address := home(slug, "/api/v1"+DiiaCallbackPath); address != "" {
			return callback.Post(platform, address)
		}
		return http.StatusNotFound
	}}
	s.BankID = &bankidsim.Sim{Authority: s.Authority, RedirectURI: func(slug string) string { return home(slug, "/oauth/callback") }}
	pages := http.NewServeMux()
	pages.HandleFunc(SimulationPath+"/phone/", s.Diia.Pages)
	pages.Handle(SimulationPath+"/bankid/", http.StripPrefix(SimulationPath+"/bankid", s.BankID))
	pages.Handle(SimulationPath+"/ca/", s.Authority)
	s.Pages = pages
	s.api.Handle("/", pages)
	s.api.Handle(SimulationPath+"/diia/", http.StripPrefix(SimulationPath+"/diia", s.Diia))
	return s, nil
}

func (s *Simulation) serves(address string) bool { return strings.HasPrefix(address, s.url+"/") }

type detour struct {
	*Simulation
	others http.RoundTripper
}

func (d detour) RoundTrip(r *http.Request) (*http.Response, error) {
	if !d.serves(r.URL.String()) {
		return d.others.RoundTrip(r)
	}
	reply := httptest.NewRecorder()
	d.api.ServeHTTP(reply, r.Clone(r.Context()))
	return reply.Result(), nil
}

// before serves the stand-ins' addresses in this process, and leaves all others to the guarded client.
func (s *Simulation) before(guarded *http.Client) *http.Client {
	client := *guarded
	client.Transport = detour{s, guarded.Transport}
	return &client
}

// Simulate connects a tenant of the demo to the stand-ins, and gives it a seal.
func (s *Service) Simulate(ctx context.Context, tx *txn.Tx) (Overview, error) {
	sim, t := s.Simulation, tx.Record
	if sim == nil {
		return Overview{}, app.Conflict("demo_only", "Simulated services exist only in the demo.")
	}
	_, failure := s.add(ctx, tx, []*pki.Certificate{sim.Authority.Root}, true)
	seal := func(value []byte) []byte { return t.Keys.Seal(secretPurpose, value) }
	keys := map[string]*storedKey{}
	for _, purpose := range []string{SealKey, BankIDKey} {
		holder, err := sim.Authority.Issue(casim.Subject{Name: t.Name + " (simulated)", Agreement: purpose == BankIDKey})
		if failure = errors.Join(failure, err); failure != nil {
			return Overview{}, failure
		}
		keys[purpose] = &storedKey{seal(holder.PKCS8), [][]byte{holder.Certificate.Raw}}
	}
	return s.update(ctx, tx, func(saved *stored) {
		name := []rune(t.Name)
		saved.Diia = Diia{Connection{Enabled: true, URL: sim.url + "/diia"}, "DSTU", diia.Branch{
			Name: string(name[:min(len(name), 32)]), Email: "office@" + t.Slug + ".test", Region: "Київ", District: "Київ", Location: "Київ", Street: "Тестова", House: "1",
		}}
		saved.BankID = BankID{Connection{Enabled: true, URL: sim.url + "/bankid"}, t.Slug, "13"}
		saved.AcquirerToken, saved.AuthToken, saved.ClientSecret = seal([]byte(t.Slug)), nil, seal([]byte(bankidsim.Secret))
		saved.StampURL, saved.Keys = sim.Authority.StampURL(), keys
	})
}
