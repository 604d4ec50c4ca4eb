// Package geotest writes small location databases, of made-up facts about the address
// ranges that are set aside for documentation.
package geotest

import (
	"bytes"
	"net"
	"os"
	"path/filepath"
	"testing"

	"github.com/maxmind/mmdbwriter"
	"github.com/maxmind/mmdbwriter/mmdbtype"

	"github.com/oselia-platform/oselia/internal/infra/geo"
)

// Places is the world of the tests.
var Places = map[string]geo.Place{
	"192.0.2.0/25":    {Country: "UA", City: "Kyiv", Latitude: 50.45, Longitude: 30.52, ASN: 64496, Provider: "Dnipro Fibre"},
	"192.0.2.128/25":  {Country: "UA", City: "Lviv", Latitude: 49.84, Longitude: 24.03, ASN: 64497, Provider: "Lev Mobile"},
	"198.51.100.0/24": {Country: "BR", City: "Recife", Latitude: -8.05, Longitude: -34.88, ASN: 64498, Provider: "Onda Telecom"},
	"203.0.113.0/24":  {Country: "SG", City: "Singapore", Latitude: 1.29, Longitude: 103.85, ASN: 64499, Provider: "Merlion Hosting", Hosting: true},
	"2001:db8::/32":   {Country: "PL", City: "Kraków", Latitude: 50.06, Longitude: 19.94, ASN: 64500, Provider: "Wisła Net"},
}

// Layout makes a record of a place.
type Layout func(geo.Place) mmdbtype.Map

// Nested is MaxMind's layout of cities.
func Nested(p geo.Place) mmdbtype.Map {
	return mmdbtype.Map{
		"country":  mmdbtype.Map{"iso_code": mmdbtype.String(p.Country)},
		"city":     mmdbtype.Map{"geoname_id": mmdbtype.Uint32(1), "names": mmdbtype.Map{"en": mmdbtype.String(p.City)}},
		"location": mmdbtype.Map{"latitude": mmdbtype.Float64(p.Latitude), "longitude": mmdbtype.Float64(p.Longitude)},
	}
}

// Flat is the layout of the free DB-IP files.
func Flat(p geo.Place) mmdbtype.Map {
	return mmdbtype.Map{
		"country_code": mmdbtype.String(p.Country), "city": mmdbtype.String(p.City),
		"latitude": mmdbtype.Float32(p.Latitude), "longitude": mmdbtype.Float32(p.Longitude),
	}
}

// Systems is the layout of networks.
func Systems(p geo.Place) mmdbtype.Map {
	return mmdbtype.Map{"autonomous_system_number": mmdbtype.Uint32(p.ASN), "autonomous_system_organization": mmdbtype.String(p.Provider)}
}

// File is an MMDB of Places.
func File(t testing.TB, layout Layout) []byte {
	t.Helper()
	var file bytes.Buffer
	tree, err := mmdbwriter.New(mmdbwriter.Options{DatabaseType: "test", IncludeReservedNetworks: true})
	must(t, err)
	for prefix, place := range Places {
		_, network, _ := net.ParseCIDR(prefix)
		must(t, tree.Insert(network, layout(place)))
	}
	_, err = tree.WriteTo(&file)
	must(t, err)
	return file.Bytes()
}

// Write puts a file of cities and one of networks in dir.
func Write(t testing.TB, dir string, cities Layout) {
	t.Helper()
	must(t, os.MkdirAll(dir, 0o750))
	must(t, os.WriteFile(filepath.Join(dir, "city.mmdb"), File(t, cities), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "asn.mmdb"), File(t, Systems), 0o600))
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
