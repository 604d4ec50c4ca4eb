package tenant

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"golang.org/x/net/idna"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant/db"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// maxDomains is what browsers honour as a passkey's related origins.
const maxDomains = 5

// domainsSubject is announced when any name changes hands.
var domainsSubject = uuid.UUID{15: 2}

var domainPattern = regexp.MustCompile(`^([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.){1,10}[a-z]([a-z0-9-]{0,61}[a-z0-9])?$`)

// Domain is a host name of a tenant's own.
type Domain struct {
	ID         uuid.UUID  `json:"id"`
	Name       string     `json:"name"`
	Token      string     `json:"token" doc:"The value of the TXT record that proves it."`
	VerifiedAt *time.Time `json:"verified_at"`
	Main       bool       `json:"main" doc:"Whether links in mail lead here."`
}

// ByDomain looks a tenant up by a verified domain, in lower case.
func (r *Registry) ByDomain(ctx context.Context, name string) (*Tenant, error) {
	if !domainPattern.MatchString(name) {
		return nil, ErrUnknown
	}
	id, err := r.domains.Get(ctx, name, func(ctx context.Context) (uuid.UUID, error) {
		id, err := r.queries.TenantByDomain(ctx, name)
		if errors.Is(err, pgx.ErrNoRows) {
			return uuid.Nil, nil
		}
		return id, err
	})
	if err != nil {
		return nil, fmt.Errorf("look up a domain: %w", err)
	}
	return r.ByID(ctx, id)
}

// Domains lists a tenant's domains, verified or not.
func (r *Registry) Domains(ctx context.Context, t *Tenant) ([]Domain, error) {
	rows, err := r.queries.Domains(ctx, t.ID)
	domains := make([]Domain, len(rows))
	for i, row := range rows {
		domains[i] = Domain{row.ID, row.Name, row.Token, row.VerifiedAt, row.Main}
	}
	return domains, err
}

// normalDomain also takes a pasted URL, and a name in any script.
func (r *Registry) normalDomain(typed string) (string, error) {
	_, rest, isURL := strings.Cut(strings.TrimSpace(typed), "://")
	if !isURL {
		rest = strings.TrimSpace(typed)
	}
	name, err := idna.Lookup.ToASCII(strings.TrimRight(rest, "/."))
	if err != nil || len(name) > 240 || !domainPattern.MatchString(name) {
		return "", app.Invalid("name", "invalid_host", "Write it like app.example.com, with no port, path or wildcard.")
	}
	if strings.HasSuffix("."+name, "."+r.BaseURL.Hostname()) {
		return "", app.Invalid("name", "domain_reserved", "This name belongs to the service itself.")
	}
	return name, nil
}

// AddDomain records that a tenant asks for a name. It is not served until it is verified.
func (r *Registry) AddDomain(ctx context.Context, t *Tenant, typed string) (domain Domain, err error) {
	if t.IsPlatform() {
		return domain, app.Conflict("platform_tenant", "The platform is served at the base URL alone.")
	}
	domain = Domain{ID: app.NewID(), Token: "oselia-" + secret.NewToken()}
	if domain.Name, err = r.normalDomain(typed); err != nil {
		return domain, err
	}
	return domain, r.change(ctx, func(queries *db.Queries) (subjects, error) {
		if _, err := queries.LockKeys(ctx, t.ID); err != nil {
			return nil, err
		}
		if others, err := queries.Domains(ctx, t.ID); err != nil {
			return nil, err
		} else if len(others) >= maxDomains {
			return nil, app.Conflict("too_many_domains", fmt.Sprintf("A workspace can have %d domains.", maxDomains))
		}
		err := queries.AddDomain(ctx, db.AddDomainParams{ID: domain.ID, Tenant: t.ID, Name: domain.Name, Token: domain.Token})
		if pg.IsUniqueViolation(err) {
			err = app.Invalid("name", "domain_added", "This workspace has that domain already.")
		}
		return nil, err
	})
}

// Domain finds one of a tenant's domains.
func (r *Registry) Domain(ctx context.Context, t *Tenant, id uuid.UUID) (Domain, error) {
	domains, err := r.Domains(ctx, t)
	if i := slices.IndexFunc(domains, func(d Domain) bool { return d.ID == id }); i >= 0 {
		return domains[i], nil
	} else if err != nil {
		return Domain{}, err
	}
	return Domain{}, app.ErrNotFound
}

// VerifyDomain gives a name to the tenant that has just proved it. Whoever controls
// its DNS now has the last word, so an earlier holder loses it.
func (r *Registry) VerifyDomain(ctx context.Context, t *Tenant, domain Domain) error {
	return r.change(ctx, func(queries *db.Queries) (subjects, error) {
		former, err := queries.UnverifyDomain(ctx, domain.Name)
		if err != nil {
			return nil, err
		}
		return append(former, t.ID, domainsSubject), queries.VerifyDomain(ctx, db.VerifyDomainParams{Tenant: t.ID, ID: domain.ID, At: r.Now()})
	})
}

// SetMainDomain chooses where links lead. The zero id chooses the subdomain.
func (r *Registry) SetMainDomain(ctx context.Context, t *Tenant, id uuid.UUID) error {
	return r.change(ctx, func(queries *db.Queries) (subjects, error) {
		return subjects{t.ID}, queries.SetMainDomain(ctx, db.SetMainDomainParams{Tenant: t.ID, ID: id})
	})
}

// RemoveDomain stops serving a name.
func (r *Registry) RemoveDomain(ctx context.Context, t *Tenant, id uuid.UUID) error {
	return r.change(ctx, func(queries *db.Queries) (subjects, error) {
		return subjects{t.ID, domainsSubject}, queries.RemoveDomain(ctx, db.RemoveDomainParams{Tenant: t.ID, ID: id})
	})
}

// origin is where browsers reach a custom domain.
func (r *Registry) origin(domain string) string {
	return r.BaseURL.Scheme + "://" + domain + strings.TrimPrefix(r.BaseURL.Host, r.BaseURL.Hostname())
}
