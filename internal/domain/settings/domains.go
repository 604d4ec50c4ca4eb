package settings

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

const (
	proofPrefix   = "_oselia."
	lookupTimeout = 10 * time.Second
)

// Domain is a tenant's own host name, and the DNS records that it needs.
type Domain struct {
	tenant.Domain
	Record string `json:"record" doc:"The name of the TXT record."`
	Target string `json:"target" doc:"What the name itself must be a CNAME of."`
}

func (s *Store) toDomain(t *tenant.Tenant, d tenant.Domain) Domain {
	return Domain{d, proofPrefix + d.Name, t.Slug + "." + s.registry.BaseURL.Hostname()}
}

type domainID struct {
	ID uuid.UUID `path:"id"`
}

func (s *Store) listDomains(ctx context.Context, scope app.Scope, _ *app.None) (app.List[Domain], error) {
	t := txn.ScopeOf(scope).Record
	domains, err := s.registry.Domains(ctx, t)
	list := app.List[Domain]{Items: make([]Domain, len(domains))}
	for i, d := range domains {
		list.Items[i] = s.toDomain(t, d)
	}
	return list, err
}

// changed audits what has committed in the registry.
func changed(ctx context.Context, scope app.Scope, action string, d tenant.Domain, changes app.Changes) error {
	return scope.Write(context.WithoutCancel(ctx), func(tx app.Tx) error {
		tx.Audit(action, d.ID, d.Name, changes)
		return nil
	})
}

type newDomain struct {
	Name string `json:"name" minLength:"1" maxLength:"300" example:"app.example.com"`
}

func (s *Store) addDomain(ctx context.Context, scope app.Scope, in *struct{ Body newDomain }) (Domain, error) {
	t := txn.ScopeOf(scope).Record
	d, err := s.registry.AddDomain(ctx, t, in.Body.Name)
	if err != nil {
		return Domain{}, err
	}
	return s.toDomain(t, d), changed(ctx, scope, "domain.added", d, nil)
}

func (s *Store) verifyDomain(ctx context.Context, scope app.Scope, in *domainID) (Domain, error) {
	t := txn.ScopeOf(scope).Record
	d, err := s.registry.Domain(ctx, t, in.ID)
	if err != nil || d.VerifiedAt != nil {
		return s.toDomain(t, d), err
	}
	if err := s.checkProof(ctx, d); err != nil {
		return Domain{}, err
	}
	if err := s.registry.VerifyDomain(ctx, t, d); err != nil {
		return Domain{}, err
	}
	d.VerifiedAt = new(scope.Now())
	return s.toDomain(t, d), changed(ctx, scope, "domain.verified", d, nil)
}

func (s *Store) checkProof(ctx context.Context, d tenant.Domain) error {
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	record := proofPrefix + d.Name
	// The last dot keeps this machine's search list out of it.
	values, err := s.Resolver.LookupTXT(ctx, record+".")
	failure, _ := errors.AsType[*net.DNSError](err)
	details := map[string]any{"record": record}
	switch {
	case slices.ContainsFunc(values, func(value string) bool { return strings.Trim(value, ` "`) == d.Token }):
		return nil
	case len(values) > 0:
		return app.Conflict("dns_mismatch", fmt.Sprintf("The TXT record %s has another value.", record)).With(details)
	case err == nil, failure != nil && failure.IsNotFound:
		return app.Conflict("dns_missing", fmt.Sprintf("There is no TXT record %s yet. A new one can take some minutes to show.", record)).With(details)
	}
	return app.Conflict("dns_failed", "The DNS servers of this domain did not answer. Try again in a moment.")
}

type domainPatch struct {
	domainID
	Body domainChange
}

type domainChange struct {
	Main bool `json:"main" doc:"Whether links in mail lead here. Only a verified domain can be the main one."`
}

func (s *Store) updateDomain(ctx context.Context, scope app.Scope, in *domainPatch) (Domain, error) {
	t := txn.ScopeOf(scope).Record
	d, err := s.registry.Domain(ctx, t, in.ID)
	switch {
	case err != nil || d.Main == in.Body.Main:
		return s.toDomain(t, d), err
	case d.VerifiedAt == nil:
		return Domain{}, app.Conflict("domain_unverified", "Verify this domain first.")
	}
	chosen := uuid.Nil
	if d.Main = in.Body.Main; d.Main {
		chosen = d.ID
	}
	if err := s.registry.SetMainDomain(ctx, t, chosen); err != nil {
		return Domain{}, err
	}
	return s.toDomain(t, d), changed(ctx, scope, "domain.updated", d, app.Changes{"main": {From: !d.Main, To: d.Main}})
}

func (s *Store) removeDomain(ctx context.Context, scope app.Scope, in *domainID) (app.None, error) {
	t := txn.ScopeOf(scope).Record
	d, err := s.registry.Domain(ctx, t, in.ID)
	if err == nil {
		err = s.registry.RemoveDomain(ctx, t, d.ID)
	}
	if err != nil {
		return app.None{}, err
	}
	return app.None{}, changed(ctx, scope, "domain.removed", d, nil)
}
