package oidc

import (
	"context"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"golang.org/x/sync/singleflight"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/memo"
)

const (
	maxKeySetSize = 64 << 10
	maxClientKeys = 20
	// keysGoodFor is how long a key that a client has removed may still work.
	keysGoodFor = 5 * time.Minute
	// fetchAtMostEvery keeps made-up key ids from becoming a flood of requests.
	fetchAtMostEvery = 10 * time.Second
)

// errKeysUnavailable is not invalid_client, which a client would take as final.
var errKeysUnavailable = &app.Error{
	Status: http.StatusServiceUnavailable, Code: "client_keys_unavailable", RetryAfter: fetchAtMostEvery,
	Message: "The client's jwks_uri did not give usable public keys. It must be a public address, or one that the operator allows.",
}

// parseKeys reads a JWK Set, or a single JWK.
func parseKeys(text []byte) ([]jose.JSONWebKey, error) {
	var set struct{ Keys []json.RawMessage }
	text = []byte(strings.TrimPrefix(string(text), "\ufeff"))
	if json.Unmarshal(text, &set) != nil {
		return nil, errors.New("they are not a JSON object")
	}
	if set.Keys == nil {
		set.Keys = append(set.Keys, text)
	}
	var keys []jose.JSONWebKey
	for _, raw := range set.Keys {
		var key jose.JSONWebKey
		// Keys of other kinds and uses are passed over (RFC 7517, section 5).
		if key.UnmarshalJSON(raw) != nil || key.Use == "enc" {
			continue
		}
		if !key.IsPublic() {
			return nil, errors.New("one is a private key")
		}
		if public, ok := key.Key.(*rsa.PublicKey); ok && (public.N.BitLen() < 2048 || public.N.BitLen() > 8192) {
			return nil, errors.New("an RSA key must have 2048 to 8192 bits")
		}
		keys = append(keys, key)
	}
	if len(keys) == 0 || len(keys) > maxClientKeys {
		return nil, fmt.Errorf("there must be 1 to %d signing keys, as JWKs", maxClientKeys)
	}
	return keys, nil
}

func mayBe(key jose.JSONWebKey, kid string) bool {
	return kid == "" || key.KeyID == "" || key.KeyID == kid
}

// remoteKeys caches what clients publish, by URL.
type remoteKeys struct {
	client   *http.Client
	cache    *memo.Cache[string, fetchedKeys]
	fetching singleflight.Group
}

type fetchedKeys struct {
	keys       []jose.JSONWebKey
	got, tried time.Time
}

func newRemoteKeys(client *http.Client) *remoteKeys {
	return &remoteKeys{client: client, cache: memo.New[string, fetchedKeys](1000)}
}

// of returns a client's keys, and looks again if kid is not among them.
func (r *remoteKeys) of(ctx context.Context, c *registered, kid string, now time.Time) ([]jose.JSONWebKey, error) {
	if c.JWKSURI == "" {
		return parseKeys([]byte(c.JWKS))
	}
	known, _ := r.cache.Get(c.JWKSURI)
	serves := now.Sub(known.got) < keysGoodFor && slices.ContainsFunc(known.keys, func(key jose.JSONWebKey) bool { return mayBe(key, kid) })
	if !serves && now.Sub(known.tried) >= fetchAtMostEvery {
		latest, _, _ := r.fetching.Do(c.JWKSURI, func() (any, error) {
			if keys, err := r.fetch(context.WithoutCancel(ctx), c.JWKSURI); err == nil {
				known.keys, known.got = keys, now
			}
			known.tried = now
			r.cache.Set(c.JWKSURI, known)
			return known, nil
		})
		known = latest.(fetchedKeys)
	}
	if now.Sub(known.got) >= keysGoodFor {
		return nil, errKeysUnavailable
	}
	return known.keys, nil
}

func (r *remoteKeys) fetch(ctx context.Context, url string) ([]jose.JSONWebKey, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	reply, err := r.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = reply.Body.Close() }()
	if reply.StatusCode != http.StatusOK {
		return nil, errors.New(reply.Status)
	}
	text, err := io.ReadAll(io.LimitReader(reply.Body, maxKeySetSize))
	if err != nil {
		return nil, err
	}
	return parseKeys(text)
}
