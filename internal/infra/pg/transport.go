package pg

import (
	"errors"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/oselia-platform/oselia/internal/infra/web"
)

var errMayBePlain = errors.New("it could fall back to no TLS on the way to another machine; " +
	"add sslmode=verify-full, or sslmode=disable if the network between is private")

// CheckTransport refuses a URL that leaves TLS to another machine to chance, as the
// default sslmode does. It returns a warning for one that is explicit, but weak.
func CheckTransport(url string) (warning string, err error) {
	config, err := pgconn.ParseConfig(url)
	if err != nil {
		return "", nil //nolint:nilerr // Open explains it
	}
	ways := append(config.Fallbacks, &pgconn.FallbackConfig{Host: config.Host, TLSConfig: config.TLSConfig}) //nolint:gocritic // the config is ours
	ways = slices.DeleteFunc(ways, func(way *pgconn.FallbackConfig) bool { return web.IsLocal(way.Host) })
	var plain, encrypted, unverified bool
	for _, way := range ways {
		tls := way.TLSConfig
		plain, encrypted = plain || tls == nil, encrypted || tls != nil
		unverified = unverified || (tls != nil && tls.InsecureSkipVerify && tls.VerifyPeerCertificate == nil)
	}
	switch {
	case plain && encrypted:
		return "", errMayBePlain
	case plain:
		return "the database is on another machine, and is reached without TLS", nil
	case unverified:
		return "the database's certificate is not checked; use sslmode=verify-full", nil
	}
	return "", nil
}
