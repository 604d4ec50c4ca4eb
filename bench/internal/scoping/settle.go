package scoping

import (
	"context"

	"github.com/jackc/pgx/v5"
)

// settle does what autovacuum would, so that it does not happen during a round.
func settle(ctx context.Context, superuserURL string) error {
	config, err := pgx.ParseConfig(superuserURL)
	if err != nil {
		return err
	}
	var databases []string
	in := func(database, sql string, results ...any) error {
		config.Database = database
		conn, err := pgx.ConnectConfig(ctx, config)
		if err != nil {
			return err
		}
		defer func() { _ = conn.Close(ctx) }()
		if results != nil {
			return conn.QueryRow(ctx, sql).Scan(results...)
		}
		_, err = conn.Exec(ctx, sql)
		return err
	}
	if err := in("postgres", "SELECT array_agg(datname::text) FROM pg_database WHERE datname ^@ 'oselia'", &databases); err != nil {
		return err
	}
	for _, database := range databases {
		if err := in(database, "VACUUM ANALYZE"); err != nil {
			return err
		}
	}
	return in("postgres", "CHECKPOINT")
}
