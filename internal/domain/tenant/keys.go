package tenant

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/tenant/db"
	"github.com/oselia-platform/oselia/internal/infra/invalidation"
	"github.com/oselia-platform/oselia/internal/infra/outbound"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/transit"
)

const (
	// unwrappedFor is how long a node works on after a key service has withdrawn its key.
	unwrappedFor = 5 * time.Minute
	refusedFor   = 5 * time.Second
	maxDataKeys  = 1000
)

// ErrLocked is the answer while a tenant's own key service will not open its keys.
var ErrLocked = &app.Error{
	Status: http.StatusServiceUnavailable, Code: "tenant_locked", RetryAfter: 30 * time.Second,
	Message: "This workspace's own key service is unreachable, or has withdrawn its key.",
}

func dataKeyPurpose(tenant uuid.UUID) string    { return "data key of " + tenant.String() }
func keyServicePurpose(tenant uuid.UUID) string { return "key service of " + tenant.String() }

// Secrets are a tenant's data keys, oldest first, without the master key's wrapping.
type Secrets struct {
	// Keys are still wrapped by Service, if there is one.
	Keys    [][]byte         `json:"keys"`
	Service *transit.Service `json:"service,omitempty"`
}

func (r *Registry) openSecrets(ctx context.Context, row db.LockKeysRow) (s Secrets, err error) {
	s.Keys = make([][]byte, len(row.DataKeys))
	for i, sealed := range row.DataKeys {
		if s.Keys[i], err = r.Master.Open(ctx, dataKeyPurpose(row.ID), sealed); err != nil {
			return s, err
		}
	}
	if row.KeyService == nil {
		return s, nil
	}
	service, err := r.Master.Open(ctx, keyServicePurpose(row.ID), row.KeyService)
	if err != nil {
		return s, err
	}
	return s, json.Unmarshal(service, &s.Service)
}

func (r *Registry) sealSecrets(id uuid.UUID, s Secrets, sealing int) db.SetKeysParams {
	row := db.SetKeysParams{ID: id, SealingKey: int32(sealing)} //nolint:gosec // under maxDataKeys
	for _, key := range s.Keys {
		row.DataKeys = append(row.DataKeys, r.Master.Seal(dataKeyPurpose(id), key))
	}
	if s.Service != nil {
		service, _ := json.Marshal(s.Service) // it has only strings
		row.KeyService = r.Master.Seal(keyServicePurpose(id), service)
	}
	return row
}

// unwrapped is what a key service last said of a tenant's keys.
type unwrapped struct {
	keys  [][]byte
	err   error
	until time.Time
}

// plain returns the keys themselves.
func (r *Registry) plain(ctx context.Context, s Secrets) ([][]byte, error) {
	if s.Service == nil {
		return s.Keys, nil
	}
	name := string(secret.Hash(fmt.Sprint(*s.Service, s.Keys)))
	if known, ok := r.unwrapped.Get(name); ok && r.Now().Before(known.until) {
		return known.keys, known.err
	}
	asked, _, _ := r.unwrapping.Do(name, func() (any, error) {
		ctx, answer := context.WithoutCancel(ctx), unwrapped{keys: make([][]byte, len(s.Keys)), until: r.Now().Add(unwrappedFor)}
		for i := 0; i < len(s.Keys) && answer.err == nil; i++ {
			answer.keys[i], answer.err = s.Service.Unwrap(ctx, r.Outbound, s.Keys[i])
		}
		if answer.err != nil {
			answer.until = r.Now().Add(refusedFor)
		} else {
			_ = s.Service.Renew(ctx, r.Outbound) // a token with no lease needs none
		}
		r.unwrapped.Set(name, answer)
		return answer, nil
	})
	return asked.(unwrapped).keys, asked.(unwrapped).err
}

// with adds keys, and makes sure that the service gives back what it took.
func (r *Registry) with(ctx context.Context, s Secrets, keys ...[]byte) (Secrets, error) {
	if len(s.Keys)+len(keys) > maxDataKeys {
		return s, app.Conflict("too_many_rotations", fmt.Sprintf("A workspace can have %d keys.", maxDataKeys))
	}
	s.Keys = slices.Clone(s.Keys)
	for _, key := range keys {
		if s.Service == nil {
			s.Keys = append(s.Keys, key)
			continue
		}
		wrapped, err := s.Service.Wrap(ctx, r.Outbound, key)
		var back []byte
		if err == nil {
			back, err = s.Service.Unwrap(ctx, r.Outbound, wrapped)
		}
		if err == nil && !bytes.Equal(back, key) {
			err = errors.New("it decrypts to something else")
		}
		if err != nil {
			return s, keyServiceFailed(err)
		}
		s.Keys = append(s.Keys, wrapped)
	}
	return s, nil
}

func keyServiceFailed(cause error) error {
	return app.Invalid("url", "key_service_failed", fmt.Sprintf("The key service did not do its part: %.300s.", cause)).With(map[string]any{"cause": fmt.Sprintf("%.300s", cause)})
}

// replaceSecrets stores keys that were made from those of t, unless t is out of date.
// Making them may take outside calls, across which no lock is held.
func (r *Registry) replaceSecrets(ctx context.Context, t *Tenant, s Secrets, sealing int) error {
	return r.change(ctx, func(queries *db.Queries) (subjects, error) {
		row, err := queries.LockKeys(ctx, t.ID)
		if err != nil {
			return nil, err
		}
		current, err := r.openSecrets(ctx, row)
		if err != nil {
			return nil, err
		}
		if !slices.EqualFunc(current.Keys, t.secrets.Keys, bytes.Equal) {
			return nil, app.Conflict("keys_changed", "The keys have just been changed by someone else. Look again.")
		}
		return subjects{t.ID}, queries.SetKeys(ctx, r.sealSecrets(t.ID, s, sealing))
	})
}

// RotateKey gives a tenant a new data key for all that it seals from now on. The
// old ones stay, and open what they sealed.
func (r *Registry) RotateKey(ctx context.Context, t *Tenant) error {
	s, err := r.with(ctx, t.secrets, secret.Random(secret.KeySize))
	if err == nil {
		err = r.replaceSecrets(ctx, t, s, t.KeyVersion-1)
	}
	if err != nil {
		return err
	}
	// Nothing may be sealed with it while some node could not open that.
	time.Sleep(invalidation.Reach)
	ctx = context.WithoutCancel(ctx)
	return r.change(ctx, func(queries *db.Queries) (subjects, error) {
		return subjects{t.ID}, queries.SealWith(ctx, db.SealWithParams{ID: t.ID, SealingKey: int32(len(s.Keys) - 1)}) //nolint:gosec // under maxDataKeys
	})
}

// SetKeyService has a tenant's own service wrap its keys or, for nil, takes them back.
// For a locked tenant the service must be able to open them, as with a new token.
func (r *Registry) SetKeyService(ctx context.Context, t *Tenant, service *transit.Service) error {
	if t.IsPlatform() {
		return app.Conflict("platform_tenant", "The platform's own keys are wrapped by the master key alone.")
	}
	if service != nil && !outbound.SafeURL(service.URL) {
		return app.Invalid("url", "invalid_url", "Write it like https://vault.example.com:8200.")
	}
	old := t.secrets
	if t.Keys == nil && service != nil {
		old.Service = service
	}
	keys, err := r.plain(ctx, old)
	if err != nil {
		return keyServiceFailed(err)
	}
	s, err := r.with(ctx, Secrets{Service: service}, keys...)
	if err != nil {
		return err
	}
	return r.replaceSecrets(ctx, t, s, t.KeyVersion-1)
}

// KeyService returns the tenant's own key service without its token, or nil.
func (t *Tenant) KeyService() *transit.Service {
	if t.secrets.Service == nil {
		return nil
	}
	shown := *t.secrets.Service
	shown.Token = ""
	return &shown
}

// tendKeys ends a handover, and keeps the tokens of idle tenants' key services alive.
func (r *Registry) tendKeys(ctx context.Context) error {
	ids, err := r.queries.TenantsWithKeyService(ctx)
	for _, id := range ids {
		_, _ = r.ByID(ctx, id) // a failure shows when the tenant is used
	}
	return errors.Join(err, r.queries.EndHandover(ctx))
}
