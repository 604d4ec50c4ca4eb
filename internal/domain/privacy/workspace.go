package privacy

import (
	"context"
	"fmt"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/transit"
)

// Keys says how a tenant's secrets are protected.
type Keys struct {
	Version int              `json:"version" doc:"Which key seals, from 1."`
	Service *transit.Service `json:"service,omitempty" doc:"Absent while the operator's master key alone wraps them."`
}

// KeysOf describes a tenant's.
func KeysOf(t *tenant.Tenant) Keys { return Keys{t.KeyVersion, t.KeyService()} }

func getKeys(_ context.Context, tx app.Tx, _ *app.None) (Keys, error) {
	return KeysOf(txn.Of(tx).Record), nil
}

// RotateKey gives a tenant a new data key.
func (s *Service) RotateKey(ctx context.Context, t *tenant.Tenant) (Keys, error) {
	return s.changeKeys(ctx, t, "tenant.key_rotated", s.Runner.Registry.RotateKey(ctx, t))
}

// SetKeyService has a tenant's own service wrap its keys or, for nil, takes them back.
func (s *Service) SetKeyService(ctx context.Context, t *tenant.Tenant, service *transit.Service) (Keys, error) {
	if service == nil && t.KeyService() == nil {
		return KeysOf(t), nil
	}
	return s.changeKeys(ctx, t, "tenant.key_service_changed", s.Runner.Registry.SetKeyService(ctx, t, service))
}

func (s *Service) changeKeys(ctx context.Context, before *tenant.Tenant, action string, err error) (Keys, error) {
	if err != nil {
		return Keys{}, err
	}
	after, err := s.Runner.Registry.ByID(context.WithoutCancel(ctx), before.ID)
	if err != nil {
		return Keys{}, err
	}
	audited := func(t *tenant.Tenant) map[string]any {
		fields := map[string]any{"key_version": t.KeyVersion}
		if service := t.KeyService(); service != nil {
			fields["key_service"] = service.URL + " " + service.Key
		}
		return fields
	}
	s.Runner.Note(ctx, after, action, app.Diff(audited(before), audited(after)))
	return KeysOf(after), nil
}

// freshly runs a change to the tenant itself, in the caller's name.
func freshly[T any](ctx context.Context, s *Service, scope app.Scope, change func(context.Context, *tenant.Tenant) (T, error)) (none T, err error) {
	whole := txn.ScopeOf(scope)
	if err := s.requireFresh(ctx, whole); err != nil {
		return none, err
	}
	return change(txn.AskedBy(ctx, whole), whole.Record)
}

func (s *Service) rotateKey(ctx context.Context, scope app.Scope, _ *app.None) (Keys, error) {
	return freshly(ctx, s, scope, s.RotateKey)
}

func (s *Service) putKeyService(ctx context.Context, scope app.Scope, in *struct{ Body transit.Service }) (Keys, error) {
	return freshly(ctx, s, scope, func(ctx context.Context, t *tenant.Tenant) (Keys, error) { return s.SetKeyService(ctx, t, &in.Body) })
}

func (s *Service) deleteKeyService(ctx context.Context, scope app.Scope, _ *app.None) (app.None, error) {
	_, err := freshly(ctx, s, scope, func(ctx context.Context, t *tenant.Tenant) (Keys, error) { return s.SetKeyService(ctx, t, nil) })
	return app.None{}, err
}

// Confirmation is the slug, typed.
type Confirmation struct {
	Slug string `json:"slug" maxLength:"100" doc:"The tenant's slug, to show that this is meant."`
}

// Check refuses any other slug than the tenant's.
func (c Confirmation) Check(t *tenant.Tenant) error {
	if tenant.NormalSlug(c.Slug) == t.Slug {
		return nil
	}
	return app.Invalid("slug", "slug_mismatch", fmt.Sprintf("Type %s to go ahead.", t.Slug)).With(map[string]any{"slug": t.Slug})
}

// Deletion says until when the operator can bring a tenant back.
type Deletion struct {
	PurgeAt *time.Time `json:"purge_at"`
}

func (s *Service) deleteTenant(ctx context.Context, scope app.Scope, in *struct{ Body Confirmation }) (Deletion, error) {
	whole := txn.ScopeOf(scope)
	if err := in.Body.Check(whole.Record); err != nil {
		return Deletion{}, err
	}
	deleted, err := freshly(ctx, s, scope, s.DeleteTenant)
	if err != nil {
		return Deletion{}, err
	}
	if err := s.tellAdmins(context.WithoutCancel(ctx), whole, deleted); err != nil {
		s.Runner.Logger.ErrorContext(ctx, "could not tell a tenant's admins of its deletion", "tenant", deleted.Slug, "error", err)
	}
	return Deletion{deleted.PurgeAt}, nil
}

// tellAdmins sends through the platform, since a deleted tenant's own jobs do not run.
func (s *Service) tellAdmins(ctx context.Context, scope *txn.Scope, deleted *tenant.Tenant) error {
	var admins []identity.User
	err := scope.View(ctx, func(tx *txn.Tx) (err error) {
		admins, err = identity.Admins(ctx, tx)
		return err
	})
	if err != nil {
		return err
	}
	operators, err := s.Runner.Registry.BySlug(ctx, tenant.PlatformSlug)
	if err != nil {
		return err
	}
	return s.Runner.Scope(operators, &app.App{Name: "tenants"}, txn.System).Update(ctx, func(tx *txn.Tx) error {
		for _, admin := range admins {
			subject, line := "The workspace %s has been deleted", "An admin has deleted it. Until %s the operator of this service can bring it back; then its data goes for good."
			if admin.Language == "uk" {
				subject, line = "Робочий простір %s видалено", "Його видалив адміністратор. До %s оператор сервісу може його відновити; потім дані буде стерто назавжди."
			}
			text := message.Text{Subject: fmt.Sprintf(subject, deleted.Name), Lines: []string{fmt.Sprintf(line, deleted.PurgeAt.Format(time.DateOnly))}}
			if _, err := s.Identity.Messages.Send(ctx, tx, message.Message{Channel: message.Mail, Purpose: "notice", To: admin.Email, Language: admin.Language, Text: text}); err != nil {
				return err
			}
		}
		return nil
	})
}
