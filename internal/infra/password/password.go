// Package password hashes passwords with Argon2id, a few at a time.
package password

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"runtime"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"

	"github.com/oselia-platform/oselia/internal/infra/logs"
	"github.com/oselia-platform/oselia/internal/infra/turns"
)

// OWASP's first recommended setting: about 25 ms and 19 MiB a hash.
const (
	memoryKiB = 19456
	passes    = 2
	lanes     = 1
	saltSize  = 16
	keySize   = 32

	// A stored hash may ask for no more than this.
	maxMemoryKiB = 256 << 10
	maxPasses    = 16

	// maxWaitingPerCore is about half a minute of one tenant's work.
	maxWaitingPerCore = 1000
)

// ErrBusy means that too many hashes are waiting already.
var ErrBusy = errors.New("too many passwords are waiting to be checked")

var encoding = base64.RawStdEncoding

// Hasher runs one hash for each core. Memory therefore stays flat however many
// people sign in at once.
type Hasher struct {
	slots  chan struct{}
	turns  *turns.Turns
	derive func(password, salt []byte, passes, memory uint32, lanes uint8, size uint32) []byte
}

// NewHasher makes a hasher.
func NewHasher() *Hasher {
	cores := runtime.GOMAXPROCS(0)
	return &Hasher{slots: make(chan struct{}, cores), turns: turns.New(cores, cores*maxWaitingPerCore), derive: argon2.IDKey}
}

type cost struct {
	memory, passes uint32
	lanes          uint8
}

// inTurn runs work once a core is free. Tenants take turns.
func (h *Hasher) inTurn(ctx context.Context, work func()) error {
	done, err := h.turns.Take(ctx, logs.TenantOf(ctx))
	if errors.Is(err, turns.ErrFull) {
		return ErrBusy
	} else if err != nil {
		return err
	}
	defer done()
	select {
	case h.slots <- struct{}{}:
		defer func() { <-h.slots }()
	case <-ctx.Done():
		return ctx.Err()
	}
	work()
	return nil
}

func (h *Hasher) key(ctx context.Context, password string, salt []byte, c cost, size int) (key []byte, err error) {
	err = h.inTurn(ctx, func() {
		// Keyboards differ in how they compose "й" or "é" (NIST SP 800-63B, 3.1.1.2).
		key = h.derive(norm.NFC.Bytes([]byte(password)), salt, c.passes, c.memory, c.lanes, uint32(size)) //nolint:gosec // a key is a few bytes
	})
	return key, err
}

// Hash returns a password's hash in PHC string format.
func (h *Hasher) Hash(ctx context.Context, password string) (string, error) {
	salt := make([]byte, saltSize)
	_, _ = rand.Read(salt) // it never fails
	return h.hashWith(ctx, password, salt)
}

func (h *Hasher) hashWith(ctx context.Context, password string, salt []byte) (string, error) {
	key, err := h.key(ctx, password, salt, cost{memoryKiB, passes, lanes}, keySize)
	if err != nil {
		return "", err
	}
	return Argon2("id", argon2.Version, memoryKiB, passes, lanes, salt, key), nil
}

// Verify reports whether password matches hash. An empty or unreadable hash
// matches nothing but takes as long, so that timing does not reveal accounts.
func (h *Hasher) Verify(ctx context.Context, password, hash string) (right bool, err error) {
	if foreign, imported := strings.CutPrefix(hash, importedMark); imported {
		if matches, err := checker(foreign); err == nil {
			err = h.inTurn(ctx, func() { right = matches(password) })
			return right, err
		}
	}
	c, salt, want, ok := parse(hash)
	if !ok {
		c, salt, want = cost{memoryKiB, passes, lanes}, make([]byte, saltSize), make([]byte, keySize)
	}
	got, err := h.key(ctx, password, salt, c, len(want))
	return subtle.ConstantTimeCompare(got, want) == 1 && ok, err
}

func parse(hash string) (c cost, salt, key []byte, ok bool) {
	parts := strings.Split(hash, "$")
	if len(parts) != 6 || parts[1] != "argon2id" || parts[2] != "v=19" {
		return c, nil, nil, false
	}
	_, costErr := fmt.Sscanf(parts[3], "m=%d,t=%d,p=%d", &c.memory, &c.passes, &c.lanes)
	salt, saltErr := encoding.DecodeString(parts[4])
	key, keyErr := encoding.DecodeString(parts[5])
	ok = errors.Join(costErr, saltErr, keyErr) == nil && len(key) >= 16 &&
		c.memory <= maxMemoryKiB && c.passes >= 1 && c.passes <= maxPasses && c.lanes >= 1
	return c, salt, key, ok
}
