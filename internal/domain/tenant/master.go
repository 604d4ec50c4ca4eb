package tenant

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/oselia-platform/oselia/internal/domain/tenant/db"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

const (
	keyCheckPurpose = "master key check"
	retiredPurpose  = "retired master key"
	handoverPurpose = "next master key"
)

// ErrWrongMasterKey means that the data was made with another master key.
var ErrWrongMasterKey = errors.New("the master key is not the one that this data was created with")

// Master is the master key. It follows a rotation that another process has made.
type Master struct {
	queries *db.Queries
	// keys run from the oldest retired one to the present one.
	keys atomic.Pointer[[][]byte]
}

// Keys lists the retired master keys, and then the present one.
func (m *Master) Keys() [][]byte { return *m.keys.Load() }

func (m *Master) present() []byte { return m.Keys()[len(m.Keys())-1] }

func sealWith(key []byte, purpose string, value []byte) []byte {
	ring, _ := secret.NewKeyring(key) // its length was checked when it was read
	return ring.Seal(purpose, value)
}

func openWith(key []byte, purpose string, sealed []byte) ([]byte, error) {
	ring, err := secret.NewKeyring(key)
	if err != nil {
		return nil, err
	}
	return ring.Open(purpose, sealed)
}

// Seal encrypts with the present key.
func (m *Master) Seal(purpose string, value []byte) []byte {
	return sealWith(m.present(), purpose, value)
}

// Open also reads what was sealed before a rotation, or by a node that learnt of one first.
func (m *Master) Open(ctx context.Context, purpose string, sealed []byte) ([]byte, error) {
	for refreshed := false; ; refreshed = true {
		for _, key := range slices.Backward(m.Keys()) {
			if value, err := openWith(key, purpose, sealed); err == nil {
				return value, nil
			}
		}
		if refreshed {
			return nil, secret.ErrCannotOpen
		}
		if err := m.Refresh(ctx); err != nil {
			return nil, err
		}
	}
}

// Refresh takes over a new master key, which is on offer for a while after a rotation.
func (m *Master) Refresh(ctx context.Context) error {
	installation, err := m.queries.Installation(ctx)
	if err != nil {
		return fmt.Errorf("read the installation: %w", err)
	}
	return m.follow(installation)
}

func (m *Master) follow(installation db.OseliaControlInstallation) error {
	key := m.present()
	for _, handover := range installation.Handovers {
		if next, err := openWith(key, handoverPurpose, handover); err == nil {
			key = next
		}
	}
	if err := m.adopt(installation, key); err != nil {
		return errors.New("the master key has been replaced; start this node again with the new one")
	}
	return nil
}

func (m *Master) adopt(installation db.OseliaControlInstallation, key []byte) error {
	if _, err := openWith(key, keyCheckPurpose, installation.KeyCheck); err != nil {
		return ErrWrongMasterKey
	}
	var keys [][]byte
	for _, sealed := range installation.RetiredKeys {
		if retired, err := openWith(key, retiredPurpose, sealed); err == nil {
			keys = append(keys, retired)
		}
	}
	m.keys.Store(new(append(keys, key)))
	return nil
}

// RotateMaster wraps everything with a new master key, in one transaction. Running
// nodes follow by themselves; the next start needs the new key.
func (r *Registry) RotateMaster(ctx context.Context, next []byte) error {
	err := r.change(ctx, func(queries *db.Queries) (subjects, error) {
		installation, err := queries.LockInstallation(ctx)
		if err == nil {
			err = r.Master.follow(installation)
		}
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(r.Master.Keys(), func(key []byte) bool { return bytes.Equal(key, next) }) {
			return nil, errors.New("that key is in use, or has been; give a new one")
		}
		if err := r.rewrap(ctx, queries, next); err != nil {
			return nil, err
		}
		params := db.SetMasterKeyParams{
			KeyCheck:  sealWith(next, keyCheckPurpose, nil),
			Handovers: append(installation.Handovers, r.Master.Seal(handoverPurpose, next)),
		}
		for _, key := range r.Master.Keys() {
			params.RetiredKeys = append(params.RetiredKeys, sealWith(next, retiredPurpose, key))
		}
		return nil, queries.SetMasterKey(ctx, params)
	})
	if err != nil {
		return err
	}
	return r.Master.Refresh(ctx)
}

func (r *Registry) rewrap(ctx context.Context, queries *db.Queries, next []byte) error {
	var failure error
	again := func(purpose string, sealed []byte) []byte {
		if sealed == nil || failure != nil {
			return nil
		}
		value, err := r.Master.Open(ctx, purpose, sealed)
		if err != nil {
			failure = fmt.Errorf("open the %s: %w", purpose, err)
		}
		return sealWith(next, purpose, value)
	}
	tenants, err := queries.LockAllKeys(ctx)
	for i := 0; err == nil && i < len(tenants); i++ {
		t := db.SetKeysParams(tenants[i])
		for k := range t.DataKeys {
			t.DataKeys[k] = again(dataKeyPurpose(t.ID), t.DataKeys[k])
		}
		if t.KeyService = again(keyServicePurpose(t.ID), t.KeyService); failure != nil {
			return failure
		}
		err = queries.SetKeys(ctx, t)
	}
	if err != nil {
		return err
	}
	clusters, err := queries.Clusters(ctx)
	for i := 0; err == nil && failure == nil && i < len(clusters); i++ {
		if url := again(clusterPurpose(clusters[i].Name), clusters[i].Url); failure == nil {
			err = queries.SaveCluster(ctx, db.SaveClusterParams{Name: clusters[i].Name, Url: url})
		}
	}
	return errors.Join(err, failure)
}
