// Package geo says where an address is and whose network it is on, from the MMDB files
// and address lists in one folder.
package geo

import (
	"cmp"
	"fmt"
	"log/slog"
	"math"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/oschwald/maxminddb-golang/v2"
)

// Place is what is known of an address. Any part may be missing.
type Place struct {
	Country string `json:"country,omitempty" doc:"ISO 3166-1, two letters."`
	City    string `json:"city,omitempty"`
	// Latitude and Longitude are both zero if they are unknown.
	Latitude  float64 `json:"latitude,omitempty"`
	Longitude float64 `json:"longitude,omitempty"`
	ASN       uint32  `json:"asn,omitempty"`
	Provider  string  `json:"provider,omitempty"`
	Hosting   bool    `json:"hosting,omitempty" doc:"A data centre or a VPN."`
	Tor       bool    `json:"tor,omitempty"`
	Listed    bool    `json:"listed,omitempty" doc:"On the operator's or the tenant's list."`
}

// Located reports whether the place has coordinates.
func (p Place) Located() bool { return p.Latitude != 0 || p.Longitude != 0 }

// Kilometres is the distance along the Earth.
func Kilometres(a, b Place) float64 {
	const radian, diameter = math.Pi / 180, 12742
	north, east := math.Sin((a.Latitude-b.Latitude)*radian/2), math.Sin((a.Longitude-b.Longitude)*radian/2)
	return diameter * math.Asin(math.Sqrt(min(1, north*north+math.Cos(a.Latitude*radian)*math.Cos(b.Latitude*radian)*east*east)))
}

// Source is one file in use.
type Source struct {
	File  string    `json:"file"`
	Kind  string    `json:"kind" doc:"The MMDB's own name for its type, or list."`
	Built time.Time `json:"built"`
}

// lookEvery is how soon a running server notices new files.
const lookEvery = 5 * time.Second

// Locator reads a folder, which need not exist, and follows changes to it.
type Locator struct {
	dir    string
	logger *slog.Logger

	loading sync.Mutex
	data    atomic.Pointer[data]
	looked  atomic.Int64
}

type data struct {
	// stamp names the files that were read, as they were then.
	stamp     string
	sources   []Source
	databases []*maxminddb.Reader
	lists     map[string]*Networks
}

// New opens nothing yet.
func New(dir string, logger *slog.Logger) *Locator { return &Locator{dir: dir, logger: logger} }

// Sources lists the files in use.
func (l *Locator) Sources() []Source { return l.current().sources }

// Available reports whether there is any database.
func (l *Locator) Available() bool { return len(l.current().databases) > 0 }

// UsesDBIP reports whether a page that shows a place must link to DB-IP.
func (l *Locator) UsesDBIP() bool {
	return slices.ContainsFunc(l.Sources(), func(s Source) bool { return strings.Contains(strings.ToLower(s.File+s.Kind), "dbip") })
}

func (l *Locator) current() *data {
	known := l.data.Load()
	if known != nil && time.Since(time.Unix(0, l.looked.Load())) < lookEvery {
		return known
	}
	l.loading.Lock()
	defer l.loading.Unlock()
	l.looked.Store(time.Now().UnixNano())
	files, _ := os.ReadDir(l.dir) // no folder is no data
	var stamp strings.Builder
	for _, file := range files {
		if info, err := os.Stat(filepath.Join(l.dir, file.Name())); err == nil && !info.IsDir() {
			fmt.Fprintln(&stamp, file.Name(), info.Size(), info.ModTime())
		}
	}
	if known = l.data.Load(); known == nil || known.stamp != stamp.String() {
		// The old readers unmap their files once the last lookup has let go of them.
		known = &data{stamp: stamp.String(), sources: []Source{}, lists: map[string]*Networks{}}
		for _, file := range files {
			if err := known.add(l.dir, file.Name()); err != nil {
				l.logger.Warn("a file of location data is left out", "file", file.Name(), "error", err)
			}
		}
		l.data.Store(known)
	}
	return known
}

func (d *data) add(dir, name string) error {
	path := filepath.Join(dir, name)
	switch name {
	case "tor.txt", "hosting.txt", "listed.txt":
		list, changed, err := readNetworks(path)
		if err == nil {
			d.lists[name], d.sources = list, append(d.sources, Source{name, "list", changed})
		}
		return err
	}
	if !strings.EqualFold(filepath.Ext(name), ".mmdb") {
		return nil
	}
	reader, err := maxminddb.Open(path)
	if err == nil {
		d.databases, d.sources = append(d.databases, reader), append(d.sources, Source{name, reader.Metadata.DatabaseType, reader.Metadata.BuildTime().UTC()})
	}
	return err
}

// record has the fields of MaxMind's nested layout, which DB-IP's own downloads share,
// and of the flat one in which ip-location-db gives out DB-IP's data.
type record struct {
	Country struct {
		Code string `maxminddb:"iso_code"`
	} `maxminddb:"country"`
	Location struct {
		Latitude  float64 `maxminddb:"latitude"`
		Longitude float64 `maxminddb:"longitude"`
	} `maxminddb:"location"`
	City any `maxminddb:"city"`

	CountryCode string  `maxminddb:"country_code"`
	Latitude    float64 `maxminddb:"latitude"`
	Longitude   float64 `maxminddb:"longitude"`

	ASN      uint32 `maxminddb:"autonomous_system_number"`
	Provider string `maxminddb:"autonomous_system_organization"`
	Hosting  bool   `maxminddb:"is_hosting_provider"`
	VPN      bool   `maxminddb:"is_anonymous_vpn"`
	Proxy    bool   `maxminddb:"is_public_proxy"`
	Tor      bool   `maxminddb:"is_tor_exit_node"`
}

func (r *record) city() string {
	nested, _ := r.City.(map[string]any)
	names, _ := nested["names"].(map[string]any)
	english, _ := names["en"].(string)
	flat, _ := r.City.(string)
	return cmp.Or(english, flat)
}

// hostingName finds data centres by their names, since no free set marks them.
var hostingName = regexp.MustCompile(`(?i)hosting|\bhost|cloud|data ?cent(er|re)|\bservers?\b|\bvps|vpn|colocation|\bcolo\b|dedicated|` +
	`amazon|google llc|microsoft|oracle|alibaba|tencent|digitalocean|hetzner|\bovh|linode|akamai|vultr|choopa|constant company|` +
	`leaseweb|contabo|scaleway|\bm247|datacamp|ionos|selectel|packethub|clouvider|psychz|quadranet|colocrossing|frantech`)

// Locate asks each file in the order of their names, and keeps the first answer for each field.
func (l *Locator) Locate(addr netip.Addr) (p Place) {
	d := l.current()
	addr = addr.Unmap()
	for _, database := range d.databases {
		var r record
		// An IPv4 file has no answer for IPv6, and a file of another layout none at all.
		if !addr.IsValid() || database.Lookup(addr).Decode(&r) != nil {
			continue
		}
		p.Country, p.City = cmp.Or(p.Country, r.Country.Code, r.CountryCode), cmp.Or(p.City, r.city())
		if !p.Located() {
			p.Latitude, p.Longitude = rounded(cmp.Or(r.Location.Latitude, r.Latitude)), rounded(cmp.Or(r.Location.Longitude, r.Longitude))
		}
		p.ASN, p.Provider = cmp.Or(p.ASN, r.ASN), cmp.Or(p.Provider, r.Provider)
		p.Hosting, p.Tor = p.Hosting || r.Hosting || r.VPN || r.Proxy, p.Tor || r.Tor
	}
	p.Hosting = p.Hosting || hostingName.MatchString(p.Provider) || d.lists["hosting.txt"].Has(addr, p.ASN)
	p.Tor = p.Tor || d.lists["tor.txt"].Has(addr, p.ASN)
	p.Listed = d.lists["listed.txt"].Has(addr, p.ASN)
	return p
}

// rounded keeps about a kilometre, which is finer than the data.
func rounded(degrees float64) float64 {
	if !(math.Abs(degrees) <= 180) {
		return 0
	}
	return math.Round(degrees*100) / 100
}
