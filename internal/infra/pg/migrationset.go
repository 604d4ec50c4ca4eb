package pg

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/oselia-platform/oselia/internal/infra/textfile"
)

// MigrationSet is the history of one app's or one platform domain's tables.
type MigrationSet struct {
	Name string
	// Prefix is what the names of its tables must start with.
	Prefix string
	steps  []step
}

type step struct {
	version  int
	file     string
	sql      string
	checksum string
}

// Version is the number of the set's last migration.
func (m MigrationSet) Version() int { return len(m.steps) }

// Expanded is the last migration that this release cannot do without. Any after it are
// contract steps, which remove what only earlier releases use.
func (m MigrationSet) Expanded() int {
	n := len(m.steps)
	for n > 0 && isContract(m.steps[n-1].checksum) {
		n--
	}
	return n
}

// LastContract is the number of the last contract step, or 0.
func (m MigrationSet) LastContract() int {
	n := len(m.steps)
	for n > 0 && !isContract(m.steps[n-1].checksum) {
		n--
	}
	return n
}

// contractMark heads a contract step's checksum, where a release that lacks the file can see it.
const contractMark = "contract:"

func isContract(checksum string) bool { return strings.HasPrefix(checksum, contractMark) }

// ErrContracted means that a later release has removed something which this one uses.
var ErrContracted = errors.New("a later release has applied a contract step that this one does not know; run that release or a later one")

// UpTo is the set as the release had it whose last migration was version.
func (m MigrationSet) UpTo(version int) MigrationSet {
	m.steps = m.steps[:min(max(version, 0), len(m.steps))]
	return m
}

var (
	stepName = regexp.MustCompile(`(?i)^(\d{1,6})[_-].+\.sql$`)
	// Files written for goose work as they are; nothing is ever migrated down.
	downSection = regexp.MustCompile(`(?ims)^--\s*\+goose\s+down.*`)
	contracts   = regexp.MustCompile(`(?im)^\s*--\s*oselia\s*:\s*contract\b`)
	endsTx      = regexp.MustCompile(`(?im)(^|;)\s*(BEGIN|COMMIT|ROLLBACK)(\s+(WORK|TRANSACTION))?\s*;`)
)

// LoadMigrations reads the SQL files of a folder, which are numbered 1, 2, 3...
func LoadMigrations(name, prefix string, files fs.FS) (MigrationSet, error) {
	set := MigrationSet{Name: name, Prefix: prefix}
	entries, err := fs.ReadDir(files, ".")
	if err != nil {
		return set, fmt.Errorf("read the migrations of %s: %w", name, err)
	}
	for _, entry := range entries {
		file := entry.Name()
		if strings.HasPrefix(file, ".") || !strings.HasSuffix(strings.ToLower(file), ".sql") {
			continue
		}
		loaded, err := loadStep(files, file)
		if err != nil {
			return set, fmt.Errorf("migration %s/%s: %w", name, file, err)
		}
		set.steps = append(set.steps, loaded)
	}
	slices.SortFunc(set.steps, func(a, b step) int { return a.version - b.version })
	for i, s := range set.steps {
		if s.version != i+1 {
			return set, fmt.Errorf("migration %s/%s: expected number %d; numbers start at 1, with no gap and no repeat", name, s.file, i+1)
		}
	}
	return set, nil
}

func loadStep(files fs.FS, file string) (step, error) {
	match := stepName.FindStringSubmatch(file)
	if match == nil {
		return step{}, fmt.Errorf("name it like 001_%s", file)
	}
	version, _ := strconv.Atoi(match[1]) // at most six digits
	raw, err := fs.ReadFile(files, file)
	if err != nil {
		return step{}, err
	}
	// The same file checked out on Windows must have the same checksum.
	sql, err := textfile.Decode(raw)
	if err != nil {
		return step{}, err
	}
	sql = strings.TrimRight(downSection.ReplaceAllString(sql, ""), " \t\n")
	if endsTx.MatchString(sql) {
		return step{}, errOwnTransaction
	}
	sum := sha256.Sum256([]byte(sql))
	checksum := hex.EncodeToString(sum[:8])
	if contracts.MatchString(sql) {
		checksum = contractMark + checksum
	}
	return step{version: version, file: file, sql: sql, checksum: checksum}, nil
}
