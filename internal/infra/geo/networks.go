package geo

import (
	"bufio"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/textfile"
)

// Networks is a set of addresses, prefixes and autonomous systems. A nil one is empty.
type Networks struct {
	prefixes map[netip.Prefix]bool
	lengths  []int
	systems  map[uint32]bool
}

// Add takes an entry such as 203.0.113.7, 2001:db8::/32 or AS64500.
func (n *Networks) Add(entry string) error {
	if n.prefixes == nil {
		n.prefixes, n.systems = map[netip.Prefix]bool{}, map[uint32]bool{}
	}
	entry = strings.TrimSpace(entry)
	if digits, ok := strings.CutPrefix(strings.ToUpper(entry), "AS"); ok {
		if system, err := strconv.ParseUint(strings.TrimSpace(digits), 10, 32); err == nil && system > 0 {
			n.systems[uint32(system)] = true
			return nil
		}
	}
	prefix, err := netip.ParsePrefix(entry)
	if addr, addrErr := netip.ParseAddr(entry); addrErr == nil {
		prefix, err = addr.Unmap().Prefix(addr.Unmap().BitLen())
	}
	if err != nil {
		return fmt.Errorf("%.60q is not an address, a network such as 203.0.113.0/24, or a number such as AS64500", entry)
	}
	if n.prefixes[prefix.Masked()] = true; !slices.Contains(n.lengths, prefix.Bits()) {
		n.lengths = append(n.lengths, prefix.Bits())
	}
	return nil
}

// Has reports whether the set holds the address or its autonomous system.
func (n *Networks) Has(addr netip.Addr, system uint32) bool {
	return n != nil && (n.systems[system] || slices.ContainsFunc(n.lengths, func(bits int) bool {
		prefix, err := addr.Prefix(bits)
		return err == nil && n.prefixes[prefix]
	}))
}

// readNetworks takes an entry a line. A comment starts with # or ;.
func readNetworks(path string) (list *Networks, changed time.Time, err error) {
	file, err := os.Open(path) //nolint:gosec // in the operator's folder
	if err != nil {
		return nil, changed, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return nil, changed, err
	}
	list = &Networks{}
	lines := bufio.NewScanner(textfile.NewReader(file))
	for number := 1; lines.Scan(); number++ {
		entry := lines.Text()
		if comment := strings.IndexAny(entry, "#;"); comment >= 0 {
			entry = entry[:comment]
		}
		if strings.TrimSpace(entry) == "" {
			continue
		}
		if err := list.Add(entry); err != nil {
			return nil, changed, fmt.Errorf("line %d: %w", number, err)
		}
	}
	return list, info.ModTime().UTC(), lines.Err()
}
