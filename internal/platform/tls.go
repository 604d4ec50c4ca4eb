package platform

import (
	"context"
	"errors"
	"strings"

	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/autotls"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// Certificates starts automatic TLS. It fills in the options that are the installation's.
func (p *Platform) Certificates(options autotls.Options) *autotls.Manager {
	options.Control, options.Logger, options.Allow = p.Cluster.Control, p.Logger, p.mayHaveCertificate
	options.Keys = func(ctx context.Context) (*secret.Keyring, error) {
		t, err := p.Registry.BySlug(ctx, tenant.PlatformSlug)
		if err != nil {
			return nil, err
		}
		return t.Keys, nil
	}
	return autotls.New(options)
}

// mayHaveCertificate allows the base host, the subdomains of tenants, and verified domains.
func (p *Platform) mayHaveCertificate(ctx context.Context, name string) (err error) {
	var t *tenant.Tenant
	base := p.Registry.BaseURL.Hostname()
	switch slug, under := strings.CutSuffix(name, "."+base); {
	case name == base:
		return nil
	case under:
		t, err = p.Registry.BySlug(ctx, slug)
	default:
		t, err = p.Registry.ByDomain(ctx, name)
	}
	if err == nil && (t.IsPlatform() || errors.Is(t.Serving(), tenant.ErrUnknown)) {
		return tenant.ErrUnknown
	}
	return err
}
