package conform

import (
	"archive/zip"
	"bytes"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/host/api"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/pgtest"
)

// usersSource is where the ids of users come from, whichever routes are checked.
const usersSource = "/users"

var uuidPattern = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)

// party is a tenant that takes part in the check.
type party struct {
	*tenant.Tenant
	c *checker
	// marker is in all the text that the tenant writes, and in no other tenant's.
	marker string
	texts  int
	users  map[app.Role]identity.User
	tokens map[app.Role]string
	// things holds one id for each source. A source is the path of a route that
	// creates something, or else the name of a table that the seed has filled.
	things map[string]string
	// owner reads the tenant's rows past every guard.
	owner  *pgx.Conn
	tables []string
}

func (c *checker) newParty(tier pg.Tier) *party {
	p := &party{
		c: c, marker: "m" + strings.ToLower(rand.Text()[:9]),
		users: map[app.Role]identity.User{}, tokens: map[app.Role]string{}, things: map[string]string{},
	}
	var err error
	p.Tenant, err = c.bed.CreateTenant(c.t.Context(), tenant.Draft{Slug: string(tier) + "-" + p.marker, Tier: tier}, nil)
	c.must(err)
	p.owner = pgtest.Connect(c.t, c.bed.DatabaseURL, p.Placement.Database)
	for role, password := range map[app.Role]string{app.Admin: Password, app.Manager: "", app.Member: ""} {
		p.users[role] = p.newUser(role, password)
		p.signIn(role)
	}
	p.things[usersSource] = p.newUser(app.Member, "").ID.String()

	for collection := range c.Stock {
		p.things[collection] = p.stock(collection)
	}

	rows, _ := p.owner.Query(c.t.Context(), "SELECT tablename::text FROM pg_tables WHERE schemaname = $1", p.Placement.Schema)
	p.tables, err = pgx.CollectRows(rows, pgx.RowTo[string])
	c.must(err)
	if c.Seed != nil {
		p.seed()
	}
	c.parties = append(c.parties, p)
	return p
}

func (p *party) seed() {
	for _, name := range p.c.Apps {
		owner, err := p.c.bed.App(name)
		p.c.must(err)
		as := func(role app.Role) app.Scope { return p.c.bed.Runner.Scope(p.Tenant, owner, p.users[role].Caller()) }
		p.c.must(p.c.Seed(p.c.t.Context(), name, app.Team{Admin: as(app.Admin), Manager: as(app.Manager), Member: as(app.Member)}))
	}
	for table, rows := range p.dump() {
		var last struct{ ID string }
		if !strings.HasPrefix(table, "oselia_") && json.Unmarshal([]byte(rows[strings.LastIndex(rows, "\n")+1:]), &last) == nil && last.ID != "" {
			p.things[table] = last.ID
		}
	}
}

func (p *party) String() string { return "a " + string(p.Placement.Tier()) + "-tier tenant" }

func (p *party) text() string {
	p.texts++
	return fmt.Sprint(p.marker, p.texts)
}

func (p *party) newUser(role app.Role, password string) identity.User {
	draft := identity.NewUser{Email: p.text() + "@example.com", Role: role, Password: password}
	user, err := p.c.bed.Identity.CreateUser(p.c.t.Context(), p.c.bed.Command(p.Tenant, "users"), draft)
	p.c.must(err)
	return user
}

func (p *party) signIn(role app.Role) {
	tokens, err := p.c.bed.Identity.IssueToken(p.c.t.Context(), p.c.bed.Command(p.Tenant, "users"), p.users[role].Email)
	p.c.must(err)
	p.tokens[role] = tokens.AccessToken
	// Some routes take only a fresh, strong sign-in.
	_, err = p.owner.Exec(p.c.t.Context(), "UPDATE "+pgx.Identifier{p.Placement.Schema, "oselia_sign_ins"}.Sanitize()+
		" SET methods = '{pwd,otp,mfa}', proved_at = now() + interval '1 day' WHERE tenant_id = $1 AND user_id = $2", p.ID, p.users[role].ID)
	p.c.must(err)
}

func (p *party) stock(collection string) (id string) {
	ctx := p.c.t.Context()
	begin := pgx.TxOptions{BeginQuery: "BEGIN; SET LOCAL search_path = " + pgx.Identifier{p.Placement.Schema}.Sanitize()}
	p.c.must(pgx.BeginTxFunc(ctx, p.owner, begin, func(tx pgx.Tx) error {
		given := "WITH given AS (SELECT $1::uuid AS tenant, $2::uuid AS admin, $3::uuid AS colleague) "
		return tx.QueryRow(ctx, given+p.c.Stock[collection], p.ID, p.users[app.Admin].ID, p.users[app.Member].ID).Scan(&id)
	}))
	return id
}

// dump is all that is stored for a tenant: its rows by table, one a line.
type dump map[string]string

func (p *party) dump() dump {
	selects := make([]string, len(p.tables))
	for i, table := range p.tables {
		selects[i] = fmt.Sprintf(`(SELECT coalesce(string_agg(line, E'\n' ORDER BY line), '')
			FROM (SELECT to_jsonb(t)::text AS line FROM %s t WHERE tenant_id = '%s') AS lines)`, pgx.Identifier{p.Placement.Schema, table}.Sanitize(), p.ID)
	}
	// Planning it takes far longer than running it, but a pooler keeps no statement.
	mode := pgx.QueryExecModeCacheStatement
	if p.c.bed.Cluster.Info().Pooled {
		mode = pgx.QueryExecModeExec
	}
	var rows []string
	p.c.must(p.owner.QueryRow(p.c.t.Context(), "SELECT ARRAY["+strings.Join(selects, ", ")+"]", mode).Scan(&rows))
	var entry string
	p.c.must(p.c.bed.Cluster.Control.QueryRow(p.c.t.Context(), "SELECT to_jsonb(t)::text FROM oselia_control.tenants t WHERE id = $1", p.ID).Scan(&entry))
	all := dump{"oselia_control.tenants": entry}
	for i, table := range p.tables {
		all[table] = rows[i]
	}
	return all
}

func (d dump) changedIn(later dump) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(d)), func(table string) bool { return d[table] == later[table] })
}

func (d dump) mentions(text, tablePrefix string) bool {
	for table, rows := range d {
		if strings.HasPrefix(table, tablePrefix) && strings.Contains(rows, text) {
			return true
		}
	}
	return false
}

type reply struct {
	request request
	status  int
	// text is the headers and the body, with an archive unpacked.
	text string
	body []byte
	ID   string `json:"id"`
	Code string `json:"code"`
}

func (r reply) ok() bool { return r.status/100 == 2 }

func (r reply) String() string {
	return fmt.Sprintf("%s answered %d %.300q", r.request, r.status, r.body)
}

// send calls the tenant's host, or names the tenant in a header at the base host.
func (p *party) send(r request, token string, byHeader bool) reply {
	sent := httptest.NewRequestWithContext(p.c.t.Context(), r.method, "http://"+p.Slug+".localhost"+api.Prefix+r.target, bytes.NewReader(r.body))
	sent.RemoteAddr = "127.0.0.1:1"
	if byHeader {
		sent.Host = "localhost"
		sent.Header.Set("X-Tenant-ID", p.ID.String())
	}
	if token != "" {
		sent.Header.Set("Authorization", "Bearer "+token)
	}
	recorder := httptest.NewRecorder()
	p.c.bed.ServeHTTP(recorder, sent)
	answer := reply{request: r, status: recorder.Code, body: recorder.Body.Bytes()}
	_ = json.Unmarshal(answer.body, &answer) // most replies have neither field
	answer.text = fmt.Sprint(recorder.Header(), unpack(answer.body))
	return answer
}

// call is send as the admin, who signs in again if the route has signed them out.
func (p *party) call(r request) reply {
	answer := p.send(r, p.tokens[app.Admin], false)
	if answer.ok() && r.method != http.MethodGet && !p.send(request{method: http.MethodGet, target: "/me"}, p.tokens[app.Admin], false).ok() {
		p.signIn(app.Admin)
	}
	return answer
}

func unpack(body []byte) string {
	archive, err := zip.NewReader(bytes.NewReader(body), int64(len(body)))
	if err != nil {
		return string(body)
	}
	var all strings.Builder
	for _, file := range archive.File {
		if content, err := file.Open(); err == nil {
			inner, _ := io.ReadAll(content) // what can be read of it is searched
			all.WriteString(file.Name + "\n" + unpack(inner))
		}
	}
	return all.String()
}
