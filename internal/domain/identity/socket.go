package identity

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"strings"
	"sync/atomic"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// notUse marks a context in which checking a sign-in does not prolong it.
type notUse struct{}

// Presented is a token or a cookie, kept by a connection that outlasts its request.
type Presented struct {
	Value  string
	Cookie bool
	// opener is the client that opened the socket, until Vouch has assessed it.
	opener *atomic.Pointer[Client]
}

// PresentedBy returns the credential of a request that opens a socket, if it has one.
// Any site can make a browser send its cookie there, so only our own pages' counts.
func PresentedBy(exchange *web.Exchange) Presented {
	opener := new(atomic.Pointer[Client])
	opener.Store(new(clientIn(exchange)))
	if scheme, token, _ := strings.Cut(exchange.Request.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return Presented{Value: strings.TrimSpace(token), opener: opener}
	}
	if exchange.Origin() != web.OwnOrigin {
		return Presented{opener: opener}
	}
	return Presented{Value: strings.Clone(exchange.Cookie(signInCookie)), Cookie: true, opener: opener}
}

// Vouch is Authenticate for a socket, which asks again for as long as it is open. That
// is not use, or a forgotten tab would stay signed in for ever. It also returns when
// to ask again at the latest.
func (s *Service) Vouch(ctx context.Context, t *tenant.Tenant, p Presented) (txn.Caller, time.Time, error) {
	if p.Value == "" || len(p.Value) > maxTokenLength {
		return txn.Caller{}, time.Time{}, errSignedOut
	}
	var from *Client
	if p.opener != nil {
		from = p.opener.Swap(nil)
	}
	caller, found, err := s.check(context.WithValue(ctx, notUse{}, true), t, p.Value, p.Cookie)
	if err == nil {
		err = s.keepVigil(ctx, t, found, p.Cookie, from)
	}
	if err != nil {
		return txn.Caller{}, time.Time{}, err
	}
	return caller, found.expires, nil
}

// HasExpired reports whether a token says of itself that its time is up, in which case
// its holder can get another. It verifies nothing.
func HasExpired(token string, now time.Time) bool {
	var claims struct {
		Expiry int64 `json:"exp"`
	}
	_, rest, _ := strings.Cut(token, ".")
	payload, _, _ := strings.Cut(rest, ".")
	decoded, err := base64.RawURLEncoding.DecodeString(payload)
	return err == nil && json.Unmarshal(decoded, &claims) == nil && claims.Expiry != 0 && claims.Expiry <= now.Unix()
}
