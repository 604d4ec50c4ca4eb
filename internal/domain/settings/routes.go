package settings

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

var manage = app.Permission{Name: "manage", From: app.Admin}

// Module describes the routes of the tenant and its settings.
func (s *Store) Module() app.App {
	return app.App{
		Name:        "settings",
		Title:       "Workspace",
		Permissions: []app.Permission{manage},
		Routes: []app.Route{
			app.Get("/tenant", app.Public, s.describe).Named("tenant", "Get the tenant's name and brand"),
			app.Long(http.MethodGet, "/settings", manage, s.get).Named("get", "Get the workspace's settings"),
			app.Long(http.MethodPatch, "/settings", manage, s.update).Named("update", "Change the workspace's settings"),

			app.Long(http.MethodGet, "/tenant/logo", app.Public, getLogo).Named("logo", "Get the tenant's logo"),
			app.Long(http.MethodPut, "/settings/logo", manage, s.putLogo).Named("set_logo", "Set the logo: a PNG or JPEG of at most 1024 by 1024 pixels"),
			app.Delete("/settings/logo", manage, s.deleteLogo).Named("delete_logo", "Remove the logo"),
			app.Get("/settings/colors", manage, s.getColors).Named("colors", "Get the brand's colours"),
			app.Put("/settings/colors", manage, s.putColors).Named("set_colors", "Set the brand's colours"),
			app.Get("/settings/colors/preview", manage, previewBrand).Named("preview_colors", "Check colours' contrast, and get their shades"),

			app.Long(http.MethodGet, "/settings/domains", manage, s.listDomains).Named("domains", "List the workspace's own domains"),
			app.Long(http.MethodPost, "/settings/domains", manage, s.addDomain).Named("add_domain", "Ask for a domain"),
			app.Long(http.MethodPost, "/settings/domains/{id}/verification", manage, s.verifyDomain).Named("verify_domain", "Look for the domain's TXT record").Answers(http.StatusOK),
			app.Long(http.MethodPatch, "/settings/domains/{id}", manage, s.updateDomain).Named("update_domain", "Choose whether links lead to a domain"),
			app.Long(http.MethodDelete, "/settings/domains/{id}", manage, s.removeDomain).Named("remove_domain", "Stop serving a domain"),
		},
	}
}

// Tenant is what anyone may know of a tenant.
type Tenant struct {
	ID       uuid.UUID `json:"id"`
	Slug     string    `json:"slug"`
	Name     string    `json:"name"`
	Issuer   string    `json:"issuer"`
	Platform bool      `json:"platform" doc:"Whether this is the operators' tenant."`
	Brand    Brand     `json:"brand"`
}

func (s *Store) describe(ctx context.Context, tx app.Tx, _ *app.None) (Tenant, error) {
	t := txn.Of(tx).Record
	brand, err := s.Brand(ctx, txn.Of(tx))
	return Tenant{ID: t.ID, Slug: t.Slug, Name: t.Name, Issuer: t.Issuer, Platform: t.IsPlatform(), Brand: brand}, err
}

// Settings is what an admin can change.
type Settings struct {
	Name           string          `json:"name"`
	AllowedOrigins []string        `json:"allowed_origins" doc:"Sites whose pages may call the API with a token."`
	Apps           map[string]bool `json:"apps" doc:"Each installed app, and whether it is on."`
	Checklist      bool            `json:"checklist" doc:"Whether admins' home page has the first-run checklist."`
}

func (s *Store) view(t *tenant.Tenant, name string, w *Workspace) Settings {
	settings := Settings{Name: name, AllowedOrigins: w.AllowedOrigins, Apps: map[string]bool{}, Checklist: w.Checklist}
	for _, a := range s.available(t) {
		settings.Apps[a.Name] = slices.Contains(w.Apps, a.Name)
	}
	return settings
}

func (s *Store) get(ctx context.Context, scope app.Scope, _ *app.None) (Settings, error) {
	t := txn.ScopeOf(scope).Record
	w, err := s.Workspace(ctx, t)
	if err != nil {
		return Settings{}, err
	}
	return s.view(t, t.Name, w), nil
}

type patch struct {
	Name           *string         `json:"name,omitempty" minLength:"1" maxLength:"100" trim:"true"`
	AllowedOrigins []string        `json:"allowed_origins,omitempty" maxItems:"50" maxLength:"300" example:"https://app.example.com"`
	Apps           map[string]bool `json:"apps,omitempty" doc:"Apps to switch on or off. An app that is off keeps its data."`
	Checklist      *bool           `json:"checklist,omitempty" doc:"Whether admins' home page has the first-run checklist."`
}

func (s *Store) update(ctx context.Context, scope app.Scope, in *struct{ Body patch }) (after Settings, err error) {
	t := txn.ScopeOf(scope).Record
	name := t.Name
	if in.Body.Name != nil {
		name = *in.Body.Name
	}
	if err := tenant.CheckName(name); err != nil {
		return after, err
	}
	err = txn.ScopeOf(scope).Update(ctx, func(tx *txn.Tx) error {
		view := func(name string, saved stored) Settings { return s.view(t, name, s.resolve(t, saved)) }
		old, saved, err := s.section.Update(ctx, tx, func(saved *stored) error { return in.Body.apply(saved, view(name, *saved)) })
		after = view(name, saved)
		if changes := app.Diff(view(t.Name, old), after); err == nil && len(changes) > 0 {
			tx.Audit("settings.updated", t.ID, name, changes)
		}
		return err
	})
	// The name is the registry's, which may be in another database.
	if err == nil && name != t.Name {
		err = s.registry.Rename(context.WithoutCancel(ctx), t, name)
	}
	return after, err
}

func (p patch) apply(saved *stored, current Settings) error {
	if p.AllowedOrigins != nil {
		saved.AllowedOrigins = nil
		for i, typed := range p.AllowedOrigins {
			origin, ok := normalOrigin(typed)
			if !ok {
				return app.Invalid(fmt.Sprintf("allowed_origins[%d]", i), "invalid_origin",
					fmt.Sprintf("%q is not an origin. Write it like https://app.example.com, with no path and no wildcard.", typed))
			}
			if !slices.Contains(saved.AllowedOrigins, origin) {
				saved.AllowedOrigins = append(saved.AllowedOrigins, origin)
			}
		}
	}
	if p.Checklist != nil {
		saved.ChecklistHidden = !*p.Checklist
	}
	for name, on := range p.Apps {
		if _, installed := current.Apps[name]; !installed {
			return app.Invalid("apps", "unknown_app", fmt.Sprintf("There is no app %q.", name))
		}
		saved.DisabledApps = slices.DeleteFunc(saved.DisabledApps, func(off string) bool { return off == name })
		if !on {
			saved.DisabledApps = append(saved.DisabledApps, name)
		}
	}
	return nil
}

var hostPattern = regexp.MustCompile(`^([a-z0-9]([a-z0-9.-]*[a-z0-9])?|\[[0-9a-f:]+\])(:\d{1,5})?$`)

// normalOrigin spells an origin as browsers send it (RFC 6454, section 6.2).
func normalOrigin(typed string) (string, bool) {
	u, err := url.Parse(strings.TrimSuffix(strings.ToLower(strings.TrimSpace(typed)), "/"))
	if err != nil || !hostPattern.MatchString(u.Host) || u.String() != u.Scheme+"://"+u.Host {
		return "", false
	}
	defaultPort, known := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(u.Host, defaultPort), known
}
