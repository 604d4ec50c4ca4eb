// Package life_test follows tenants through moves, archives and changes of key, on real servers.
package life_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
	"github.com/oselia-platform/oselia/internal/testbed"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func code(err error) string {
	if refusal, ok := errors.AsType[*app.Error](err); ok {
		return refusal.Code
	}
	return ""
}

func column(t *testing.T, url, database, sql string) []string {
	t.Helper()
	conn := pgtest.Connect(t, url, database)
	defer func() { _ = conn.Close(t.Context()) }()
	rows, _ := conn.Query(t.Context(), sql)
	values, err := pgx.CollectRows(rows, pgx.RowTo[string])
	must(t, err)
	return values
}

func try(node *testbed.Bed, slug, token, request, body string) (status int, fields map[string]any) {
	headers := []string{"Authorization", "Bearer " + token}
	if token == "" {
		headers = nil
	}
	reply := node.Send(strings.Replace(request, " ", " http://"+slug+".localhost/api/v1", 1), body, headers...)
	_ = json.Unmarshal(reply.Body.Bytes(), &fields)
	return reply.Code, fields
}

func call(t *testing.T, node *testbed.Bed, slug, token, request, body string) map[string]any {
	t.Helper()
	status, fields := try(node, slug, token, request, body)
	if status/100 != 2 {
		t.Fatalf("%s at %s: %d %v", request, slug, status, fields)
	}
	return fields
}
