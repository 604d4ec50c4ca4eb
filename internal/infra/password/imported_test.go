package password

import (
	"errors"
	"strings"
	"testing"

	"golang.org/x/crypto/argon2"
)

func TestImportRefusesWhatWouldExhaustTheServerOrMatchAnything(t *testing.T) {
	key, tail := make([]byte, 32), strings.Repeat("a", 53)
	encoded := encoding.EncodeToString(key)
	for hash, want := range map[string]error{
		"$2b$14$" + tail:               nil,
		"$2b$15$" + tail:               ErrCostly,
		"bcrypt_sha256$$2b$31$" + tail: ErrCostly,
		PBKDF2("sha1", 1_300_000, key, append(key, key...)): nil,
		PBKDF2("sha256", 6_000_001, key, key):               ErrCostly,
		PBKDF2("sha256", 1e6, key, make([]byte, 320)):       ErrCostly,
		PBKDF2("sha256", 1000, key, nil):                    ErrUnknownHash,
		PBKDF2("md5", 1000, key, key):                       ErrUnknownHash,
		Argon2("id", 19, 4<<20, 1, 1, key, key):             ErrCostly,
		Argon2("id", 19, 256<<10, 16, 1, key, key):          ErrCostly,
		Argon2("id", 19, 1024, 1, 0, key, key):              ErrUnknownHash,
		Argon2("d", 19, 1024, 1, 1, key, key):               ErrUnknownHash,
		"scrypt$1073741824$salt$8$1$" + encoded:             ErrCostly,
		"scrypt$16384$salt$8$2000000000$" + encoded:         ErrCostly,
		"pbkdf2_sha256$99999999999999$salt$" + encoded:      ErrCostly,
		"md5$salt$" + encoded:                               ErrUnknownHash,
		"argon2$$$":                                         ErrUnknownHash,
		"":                                                  ErrUnknownHash,
	} {
		if _, err := Import(hash); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", hash, err, want)
		}
	}
}

func TestAnImportedHashTakesThePasswordAsItWasTyped(t *testing.T) {
	h, salt, decomposed := NewHasher(), []byte("sixteen bytes..."), "паролі\u0308"
	stored, err := Import(Argon2("i", 19, 64, 1, 1, salt, argon2.Key([]byte(decomposed), salt, 1, 64, 1, 32)))
	if err != nil {
		t.Fatal(err)
	}
	upgraded, err := h.Upgrade(t.Context(), decomposed, stored)
	if err != nil || !strings.HasPrefix(upgraded, "$argon2id$v=19$m=19456,") {
		t.Fatal(upgraded, err)
	}
	for _, hash := range []string{stored, upgraded} {
		right, _ := h.Verify(t.Context(), decomposed, hash)
		if wrong, _ := h.Verify(t.Context(), "another", hash); !right || wrong {
			t.Errorf("%s: the right one gives %v, and a wrong one %v", hash, right, wrong)
		}
	}
}
