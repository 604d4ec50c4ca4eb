// Package archive is the container of exports and backups: streamed, compressed,
// authenticated piece by piece, and perhaps encrypted. docs/backups.md gives the format.
package archive

import (
	"bufio"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"

	"github.com/oselia-platform/oselia/internal/infra/secret"
)

const (
	magic   = "OSELIA ARCHIVE "
	version = 1

	byMasterKey  = "master_key"
	byPassphrase = "passphrase"

	frameSize = 64 << 10
	lastFrame = 1 << 31
)

// Why an archive is refused.
var (
	ErrNotArchive      = errors.New("this is not an Oselia archive")
	ErrNewer           = errors.New("the archive is from a newer release; upgrade this one first")
	ErrTruncated       = errors.New("the archive is truncated")
	ErrAltered         = errors.New("the archive has been altered or damaged: a checksum does not match")
	ErrNeedsPassphrase = errors.New("the archive is locked with a passphrase")
	ErrWrongPassphrase = errors.New("the passphrase is not the archive's")
	ErrWrongMasterKey  = errors.New("the archive was made with another master key; give that one, or export with a passphrase")
)

// Lock is what may open an archive.
type Lock struct {
	// Passphrase, if it is not empty, locks a new archive in place of the last master key.
	Passphrase string
	MasterKeys [][]byte
}

type header struct {
	Lock      string `json:"lock"`
	Encrypted bool   `json:"encrypted"`
	Salt      []byte `json:"salt"`
	// Check tells a wrong key from a damaged archive.
	Check []byte `json:"check"`
}

func (h header) derive(root []byte, purpose string) []byte {
	key, _ := hkdf.Key(sha256.New, root, h.Salt, purpose, secret.KeySize) // it fails only for a far longer key
	return key
}

// roots lists what the archive's keys may come from. The costs are part of the format.
func (h header) roots(lock Lock) [][]byte {
	if h.Lock != byPassphrase {
		return lock.MasterKeys
	}
	return [][]byte{argon2.IDKey([]byte(norm.NFC.String(strings.TrimSpace(lock.Passphrase))), h.Salt, 3, 64<<10, 1, secret.KeySize)}
}

// keys are one archive's.
type keys struct {
	frames    cipher.AEAD
	encrypted bool
	counter   uint64
	// Secrets seals what must stay wrapped in an archive that is not encrypted.
	Secrets *secret.Keyring
}

// newKeys binds the frames to the header, through its checksum.
func newKeys(h header, root []byte, checksum string) (k keys, err error) {
	block, err := aes.NewCipher(h.derive(root, "frames "+checksum))
	if err != nil {
		return k, err
	}
	if k.frames, err = cipher.NewGCM(block); err != nil {
		return k, err
	}
	k.encrypted = h.Encrypted
	k.Secrets, err = secret.NewKeyring(h.derive(root, "secrets"))
	return k, err
}

// nonce covers a frame's place and its length word, so that none can be dropped or moved.
func (k *keys) nonce(word uint32) []byte {
	k.counter++
	return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(nil, k.counter), word)
}

func checksumOf(lines string) string { return fmt.Sprintf("%x\n", sha256.Sum256([]byte(lines))) }

func writeHeader(w io.Writer, lock Lock, encrypt bool) (keys, error) {
	h := header{Lock: byMasterKey, Encrypted: encrypt, Salt: secret.Random(secret.KeySize)}
	if lock.Passphrase != "" {
		h.Lock, h.Encrypted = byPassphrase, true
	}
	roots := h.roots(lock)
	root := roots[len(roots)-1]
	h.Check = h.derive(root, "check")
	encoded, err := json.Marshal(h)
	if err != nil {
		return keys{}, err
	}
	lines := fmt.Sprintf("%s%d\n%s\n", magic, version, encoded)
	if _, err := io.WriteString(w, lines+checksumOf(lines)); err != nil {
		return keys{}, err
	}
	return newKeys(h, root, checksumOf(lines))
}

func readHeader(r *bufio.Reader, lock Lock) (keys, error) {
	start, err := r.Peek(len(magic))
	if err != nil && !errors.Is(err, io.EOF) {
		return keys{}, err
	} else if len(start) == 0 || !strings.HasPrefix(magic, string(start)) {
		return keys{}, ErrNotArchive
	}
	var lines [3]string
	for i := range lines {
		line, err := r.ReadSlice('\n')
		if errors.Is(err, bufio.ErrBufferFull) {
			return keys{}, ErrAltered
		} else if err != nil {
			return keys{}, asTruncated(err)
		}
		lines[i] = string(line)
		if n, _ := strconv.Atoi(strings.TrimSpace(strings.TrimPrefix(lines[0], magic))); n > version {
			return keys{}, fmt.Errorf("%w (its format is %d, and this one reads %d)", ErrNewer, n, version)
		}
	}
	var h header
	if lines[2] != checksumOf(lines[0]+lines[1]) || json.Unmarshal([]byte(lines[1]), &h) != nil {
		return keys{}, ErrAltered
	}
	if h.Lock == byPassphrase && lock.Passphrase == "" {
		return keys{}, ErrNeedsPassphrase
	}
	for _, root := range h.roots(lock) {
		if subtle.ConstantTimeCompare(h.derive(root, "check"), h.Check) == 1 {
			return newKeys(h, root, lines[2])
		}
	}
	if h.Lock == byPassphrase {
		return keys{}, ErrWrongPassphrase
	}
	return keys{}, ErrWrongMasterKey
}

func asTruncated(err error) error {
	if err == io.EOF || err == io.ErrUnexpectedEOF { //nolint:errorlint // as io.ReadFull returns them
		return ErrTruncated
	}
	return err
}
