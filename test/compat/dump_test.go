package compat_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/internal/infra/embedded"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
)

// A dump names its roles and databases, so it is made on a server of its own, and loaded into one.
const (
	mainDatabase = "oselia"
	createRoles  = "CREATE ROLE oselia_request NOINHERIT; CREATE ROLE oselia_mover NOINHERIT"
)

// unportable is what only psql, or only a late PostgreSQL, understands.
var unportable = regexp.MustCompile(`(?m)^(\\(un)?restrict .*|SET transaction_timeout .*|--.*)\n`)

func dumpFile(database string) string { return database + ".sql.gz" }

func dump(t *testing.T, server, database string) {
	programs, err := embedded.FindBinaries(0)
	must(t, err)
	source := strings.Replace(server, "@/"+mainDatabase, "@/"+database, 1)
	sql := run(t, filepath.Join(programs, "pg_dump"), "--no-owner", "--enable-row-security", "--rows-per-insert=1000", source)
	write(t, dumpFile(database), []byte(unportable.ReplaceAllString(sql, "")))
}

// load gives a new server the databases of a release, as that release left them.
func load(t *testing.T, folder string) (server string) {
	server = pgtest.OtherServer(t)
	execute := func(database, sql string) {
		conn := pgtest.Connect(t, server, database)
		must(t, conn.PgConn().Exec(t.Context(), sql).Close())
		must(t, conn.Close(t.Context()))
	}
	execute(mainDatabase, createRoles)
	files, err := filepath.Glob(filepath.Join(folder, dumpFile("*")))
	must(t, err)
	for _, file := range files {
		database := strings.TrimSuffix(filepath.Base(file), dumpFile(""))
		if database != mainDatabase {
			execute(mainDatabase, "CREATE DATABASE "+pgx.Identifier{database}.Sanitize())
		}
		execute(database, string(read(t, folder, dumpFile(database))))
	}
	return server
}
