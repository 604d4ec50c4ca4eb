package main

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"runtime"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/testbed"
)

// cost is what one call of a hot route may take. Rows are those that PostgreSQL reads, index entries included.
type cost struct{ trips, allocations, rows int64 }

type hotRoute struct {
	name  string
	limit cost
	call  func()
}

// workplace is a tenant in which the benchmarks' requests can be made.
type workplace struct {
	*apptest.Tenant
	t      *testing.T
	bed    *testbed.Bed
	routes []hotRoute
}

func newWorkplace(t *testing.T) *workplace {
	server := apptest.New(t, builtIn()...)
	w := &workplace{Tenant: server.Tenant(apptest.Row), t: t, bed: testbed.Behind(server.Handler())}
	admin := w.As(app.Admin)
	tasks := "/projects/" + admin.Do("POST /projects", `{"name": "Hot"}`).Expect(201).Text("id") + "/tasks"
	messages := "/chat/rooms/" + admin.Do("POST /chat/rooms", `{"name": "hot"}`).Expect(201).Text("id") + "/messages"
	client := admin.Do("POST /clients", `{"name": "Hot", "grants": ["client_credentials"]}`).Expect(201)
	credentials := "grant_type=client_credentials&client_id=" + client.Text("client_id") + "&client_secret=" + client.Text("client_secret")
	person := identity.NewUser{Email: "hot@example.com", Role: app.Member, Password: "a long and unlikely phrase"}
	if _, err := w.bed.Identity.CreateUser(t.Context(), w.bed.Command(w.bed.Tenant(w.Slug), "users"), person); err != nil {
		t.Fatal(err)
	}

	var task, refresh string
	bearer := "Bearer " + admin.Token()
	api := func(method, path, body string) []byte {
		return w.send(method, "/api/v1"+path, body, "Authorization", bearer, "Content-Type", "application/json")
	}
	grant := func(form string) []byte {
		return w.send("POST", "/oauth/token", form, "Content-Type", "application/x-www-form-urlencoded")
	}
	create := func() {
		task = w.read(api("POST", tasks, `{"title": "Answer the letter", "due_date": "2030-01-31"}`)).ID
	}
	say := func() {
		api("POST", messages, fmt.Sprintf(`{"text": "The build is green", "client_id": "%s"}`, app.NewID()))
	}
	for range 51 {
		create()
		say()
	}
	w.routes = []hotRoute{
		{"list tasks", cost{1, 450, 70}, func() { api("GET", tasks, "") }},
		{"create a task", cost{5, 780, 30}, create},
		{"change a task", cost{4, 950, 30}, func() { api("PATCH", tasks+"/"+task, fmt.Sprintf(`{"title": "%s"}`, app.NewID())) }},
		{"send a message", cost{3, 510, 20}, say},
		{"list messages", cost{3, 780, 70}, func() { api("GET", messages, "") }},
		{"profile", cost{2, 280, 5}, func() { api("GET", "/me", "") }},
		{"client credentials", cost{0, 300, 0}, func() { grant(credentials) }},
		{"sign in", cost{13, 2100, 100}, func() {
			flow := w.read(w.send("POST", "/api/v1/auth/flows", `{"kind": "sign_in", "tokens": true}`, "Content-Type", "application/json"))
			input := fmt.Sprintf(`{"input": {"identifier": %q, "password": %q}}`, person.Email, person.Password)
			refresh = w.read(w.send("POST", "/api/v1/auth/flows/"+flow.ID, input, "Content-Type", "application/json")).Tokens.Refresh
		}},
		{"refresh", cost{4, 780, 200}, func() {
			refresh = w.read(grant("grant_type=refresh_token&client_id=oselia&refresh_token=" + refresh)).Refresh
		}},
	}
	return w
}

func (w *workplace) send(method, path, body string, headers ...string) []byte {
	reply := w.bed.Send(method+" "+w.URL()+path, body, headers...)
	if reply.Code != http.StatusOK && reply.Code != http.StatusCreated {
		w.t.Fatalf("%s %s: %d %s", method, path, reply.Code, reply.Body)
	}
	return reply.Body.Bytes()
}

type hotReply struct {
	ID      string
	Refresh string `json:"refresh_token"`
	Tokens  *hotReply
}

func (w *workplace) read(body []byte) (reply hotReply) {
	if err := json.Unmarshal(body, &reply); err != nil {
		w.t.Fatal(err)
	}
	return reply
}

// least is the smallest rise of a counter over a call. A slow machine can empty the caches, so it
// goes on while that is above limit. The first eight calls let PostgreSQL settle on its plans.
func least(call func(), counter func() int64, limit int64) int64 {
	for range 8 {
		call()
	}
	found := int64(math.MaxInt64)
	for try := 0; try < 3 || (try < 50 && found > limit); try++ {
		before := counter()
		call()
		found = min(found, counter()-before)
	}
	return found
}

func allocations() int64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.Mallocs)
}

// It is not parallel, since it counts the whole process's allocations.
func TestHotRoutesKeepToTheirRoundTripsAndAllocations(t *testing.T) {
	w := newWorkplace(t)
	for _, r := range w.routes {
		trips, allocated := least(r.call, w.bed.Cluster.RoundTrips, r.limit.trips), least(r.call, allocations, r.limit.allocations)
		t.Logf("%s: %d round trips, %d allocations", r.name, trips, allocated)
		if trips != r.limit.trips {
			t.Errorf("%s makes %d round trips, and not %d", r.name, trips, r.limit.trips)
		}
		if allocated > r.limit.allocations {
			t.Errorf("%s allocates %d times, and may %d", r.name, allocated, r.limit.allocations)
		}
	}
}

// copies says how 5,000 copies of a table's row are to differ. In each, i counts them.
var copies = [][2]string{
	{"oselia_users", `'id', md5(i::text), 'email', i || '@example.com'`},
	{"oselia_sign_ins", `'id', md5(i::text), 'cookie_hash', NULL, 'user_id', md5(i::text)`},
	{"oselia_refresh_tokens", `'hash', sha256(i::text::bytea)`},
	{"oselia_risk_decisions", `'id', md5(i::text), 'user_id', md5(i::text)`},
	{"oselia_risk_counts", `'key', -i`},
	{"oselia_risk_attempts", `'id', md5(i::text), 'user_id', md5(i::text), 'address', i, 'network', i`},
	{"oselia_risk_profiles", `'user_id', md5(i::text)`},
	{"oselia_quotas", `'holder', md5(i::text)`},
	{"oselia_audit_entries", `'id', md5(i::text)`},
	{"oselia_outbox", `'id', md5(i::text)`},
	{"oselia_search_postings", `'document_id', md5(i::text)`},
	{"oselia_search_documents", `'id', md5(i::text)`},
	{"projects_projects", `'id', md5(i::text)`},
	{"projects_columns", `'project_id', md5(i::text), 'id', md5(i::text)`},
	{"projects_tasks", `'id', md5(i::text), 'position', -i`},
	{"chat_rooms", `'id', md5(i::text)`},
	{"chat_members", `'room_id', md5(i::text)`},
	{"chat_messages", `'id', md5(i::text), 'seq', -i, 'client_id', i`},
}

// rowsRead relies on the pool giving out the connection that was used last.
func (w *workplace) rowsRead() (rows int64) {
	ctx := w.t.Context()
	err := w.bed.Registry.Read(ctx, w.bed.Tenant(w.Slug), app.ID{}, func(s *pg.Session) error {
		if _, err := s.Exec(ctx, "SELECT pg_stat_force_next_flush()"); err != nil {
			return err
		}
		return s.QueryRow(ctx, "SELECT sum(pg_stat_get_tuples_returned(oid))::bigint FROM pg_class WHERE relnamespace = 'oselia_data'::regnamespace").Scan(&rows)
	})
	if err != nil {
		w.t.Fatal(err)
	}
	return rows
}

func TestHotRoutesReadFewRowsOfLargeTables(t *testing.T) {
	t.Parallel()
	w := newWorkplace(t)
	for _, r := range w.routes {
		r.call()
	}
	for _, c := range copies {
		w.bed.Tamper(pg.Shared(), fmt.Sprintf(`INSERT INTO %[1]s SELECT copy.*
			FROM (SELECT * FROM %[1]s WHERE tenant_id = '%[3]s' LIMIT 1) AS t, generate_series(1, 5000) AS i,
				jsonb_populate_record(NULL::%[1]s, to_jsonb(t) || jsonb_build_object(%[2]s)) AS copy;
			DO $$ BEGIN ASSERT (SELECT count(*) FROM %[1]s) > 5000; END $$; ANALYZE %[1]s`, c[0], c[1], w.ID))
	}
	for _, r := range w.routes {
		rows := least(r.call, w.rowsRead, r.limit.rows)
		t.Logf("%s: %d rows", r.name, rows)
		if rows > r.limit.rows || (rows == 0) != (r.limit.trips == 0) {
			t.Errorf("%s reads %d rows, and may %d", r.name, rows, r.limit.rows)
		}
	}
}
