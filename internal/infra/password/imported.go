package password

import (
	"context"
	"crypto/pbkdf2"
	"crypto/sha1" //nolint:gosec // only to check what another system has hashed
	"crypto/sha256"
	"crypto/sha512"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/bcrypt"
	"golang.org/x/crypto/scrypt"
)

// importedMark starts a stored hash that another system made. The rest is as that system wrote it.
const importedMark = "imported:"

// Each limit is a second or two of one core, and above every default of Django and Keycloak.
const (
	maxBcryptCost = 14
	// maxRounds is PBKDF2's iterations, times the blocks of its key.
	maxRounds = 6_000_000
	// maxWorkKiB is memory, times the passes over it.
	maxWorkKiB = 1 << 20
	maxHashLen = 1000
)

// Why Import refuses a hash.
var (
	ErrUnknownHash = errors.New("the hash is of no known kind")
	ErrCostly      = errors.New("the hash costs too much to check")
)

var (
	digests     = map[string]func() hash.Hash{"sha1": sha1.New, "sha256": sha256.New, "sha512": sha512.New}
	bcryptShape = regexp.MustCompile(`^\$2[aby]\$(\d\d)\$[./A-Za-z0-9]{53}$`)
)

// Import returns the form in which to store another system's hash: bcrypt, Argon2 or PBKDF2
// in the PHC format, or one of Django's.
func Import(foreign string) (string, error) {
	if _, err := checker(foreign); err != nil {
		return "", err
	}
	return importedMark + foreign, nil
}

// PBKDF2 spells a hash for Import. Digest is sha1, sha256 or sha512.
func PBKDF2(digest string, iterations int, salt, key []byte) string {
	return fmt.Sprintf("$pbkdf2-%s$i=%d$%s$%s", digest, iterations, encoding.EncodeToString(salt), encoding.EncodeToString(key))
}

// Argon2 spells a hash for Import. Variant is id or i.
func Argon2(variant string, version, memoryKiB, passes, lanes int, salt, key []byte) string {
	return fmt.Sprintf("$argon2%s$v=%d$m=%d,t=%d,p=%d$%s$%s",
		variant, version, memoryKiB, passes, lanes, encoding.EncodeToString(salt), encoding.EncodeToString(key))
}

// Upgrade returns our own hash of the password that has matched stored, which may be that
// already. Sign-ins at the same moment get the same one, so neither undoes the other.
func (h *Hasher) Upgrade(ctx context.Context, password, stored string) (string, error) {
	if !strings.HasPrefix(stored, importedMark) {
		return stored, nil
	}
	salt := sha256.Sum256([]byte(stored))
	return h.hashWith(ctx, password, salt[:saltSize])
}

// check takes a password as it was typed, since the other systems do not normalise it.
type check func(password string) bool

func checker(foreign string) (check, error) {
	parts := strings.Split(foreign, "$")
	switch kind := parts[0]; {
	case len(foreign) > maxHashLen || len(parts) < 4:
	case kind == "argon2", kind == "bcrypt" && parts[1] == "":
		return checker("$" + strings.TrimLeft(foreign[len(kind):], "$"))
	case kind == "bcrypt_sha256":
		inner, err := bcryptChecker(foreign[len(kind)+1:])
		return func(password string) bool {
			sum := sha256.Sum256([]byte(password))
			return inner(hex.EncodeToString(sum[:]))
		}, err
	case strings.HasPrefix(kind, "pbkdf2_") && len(parts) == 4:
		return pbkdf2Checker(strings.TrimPrefix(kind, "pbkdf2_"), parts[1], []byte(parts[2]), decode(parts[3]))
	case kind == "scrypt" && len(parts) == 6:
		return scryptChecker(number(parts[1]), number(parts[3]), number(parts[4]), []byte(parts[2]), decode(parts[5]))
	case kind != "":
	case strings.HasPrefix(parts[1], "pbkdf2-") && len(parts) == 5:
		return pbkdf2Checker(strings.TrimPrefix(parts[1], "pbkdf2-"), strings.TrimPrefix(parts[2], "i="), decode(parts[3]), decode(parts[4]))
	case strings.HasPrefix(parts[1], "argon2") && len(parts) == 6 && parts[2] == "v=19":
		return argon2Checker(parts[1], parts[3], decode(parts[4]), decode(parts[5]))
	default:
		return bcryptChecker(foreign)
	}
	return nil, ErrUnknownHash
}

// decode is nil for what is not base64.
func decode(text string) []byte {
	data, err := encoding.DecodeString(strings.TrimRight(text, "="))
	if err != nil {
		return nil
	}
	return data
}

// number is zero for what is none, and at most 2³¹, so that a product of two cannot overflow.
func number(text string) int {
	n, _ := strconv.ParseUint(text, 10, 31)
	return int(n)
}

func same(got, want []byte) bool { return subtle.ConstantTimeCompare(got, want) == 1 }

// A shorter key could be matched by guessing.
const minKeySize = 16

func bcryptChecker(foreign string) (check, error) {
	switch shape := bcryptShape.FindStringSubmatch(foreign); {
	case shape == nil || number(shape[1]) < bcrypt.MinCost:
		return nil, ErrUnknownHash
	case number(shape[1]) > maxBcryptCost:
		return nil, ErrCostly
	}
	return func(password string) bool {
		return bcrypt.CompareHashAndPassword([]byte(foreign), []byte(password)) == nil
	}, nil
}

func pbkdf2Checker(name, iterations string, salt, key []byte) (check, error) {
	digest, rounds := digests[name], number(iterations)
	if digest == nil || rounds < 1 || len(key) < minKeySize {
		return nil, ErrUnknownHash
	}
	if size := digest().Size(); rounds*((len(key)+size-1)/size) > maxRounds {
		return nil, ErrCostly
	}
	return func(password string) bool {
		got, err := pbkdf2.Key(digest, password, salt, rounds, len(key))
		return err == nil && same(got, key)
	}, nil
}

func scryptChecker(n, r, p int, salt, key []byte) (check, error) {
	// A block is 128 r bytes. The table has n of them, and is filled and then read.
	switch memory := n * r / 8; {
	case n < 2 || n&(n-1) != 0 || r < 1 || p < 1 || len(key) < minKeySize:
		return nil, ErrUnknownHash
	case memory > maxMemoryKiB || r > 64 || p > 64 || 2*memory*p > maxWorkKiB:
		return nil, ErrCostly
	}
	return func(password string) bool {
		got, err := scrypt.Key([]byte(password), salt, n, r, p, len(key))
		return err == nil && same(got, key)
	}, nil
}

func argon2Checker(variant, costs string, salt, key []byte) (check, error) {
	derive := map[string]func(password, salt []byte, passes, memory uint32, lanes uint8, size uint32) []byte{
		"argon2id": argon2.IDKey, "argon2i": argon2.Key,
	}[variant]
	var c cost
	switch _, err := fmt.Sscanf(costs, "m=%d,t=%d,p=%d", &c.memory, &c.passes, &c.lanes); {
	case err != nil || derive == nil || c.passes < 1 || c.lanes < 1 || len(key) < minKeySize:
		return nil, ErrUnknownHash
	case c.memory > maxMemoryKiB || c.passes > maxPasses || c.memory*c.passes > maxWorkKiB:
		return nil, ErrCostly
	}
	return func(password string) bool {
		return same(derive([]byte(password), salt, c.passes, c.memory, c.lanes, uint32(len(key))), key) //nolint:gosec // below maxHashLen
	}, nil
}
