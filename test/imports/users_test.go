package imports_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/pquerna/otp/totp"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
)

func (w *workspace) passesTOTP(flow *apptest.Reply, secret string) {
	w.t.Helper()
	equal(w.t, "step", flow.Expect(200).Text("step.type"), "totp")
	code, err := totp.GenerateCode(secret, w.Server().Now())
	must(w.t, err)
	equal(w.t, "status", w.step(flow, map[string]string{"code": code}).Expect(200).Text("status"), "done")
}

// The text abcdefghij0123456789, which is how Keycloak holds it.
const totpSecret = "MFRGGZDFMZTWQ2LKGAYTEMZUGU3DOOBZ"

func TestKeycloak(t *testing.T) {
	w := newWorkspace(t, newServer(t), apptest.Schema)
	r := w.bring("keycloak", fixture(t, "keycloak"))
	equal(t, "counts", r.counts(), "clients=2 groups=2 roles=2 users=9")
	equal(t, "omitted", r.omitted(), "lost_action=1 lost_client=1 lost_grant=1 lost_provider=1 lost_redirect=1 no_password=1 service_account=1")

	w.signIn("olena", "wrong").ExpectProblem(401, "invalid_credentials")
	w.signsIn("olena", "olena@example.com", "s256", "s512", "s1", "flat")
	w.passesTOTP(w.signIn("iryna", "correct horse battery"), totpSecret)
	enrolling := w.signIn("plain", password)
	w.passesTOTP(enrolling, enrolling.Text("step.secret"))

	changing := w.signIn("taras", "correct horse battery").Expect(200)
	equal(t, "a required action", changing.Text("step.type"), "new_password")
	equal(t, "after it", w.step(changing, map[string]string{"password": "moss lantern quietly 7"}).Expect(200).Text("status"), "done")
	equal(t, "next time", w.signIn("taras", "moss lantern quietly 7").Text("status"), "done")
	equal(t, "tables with an old hash", fmt.Sprint(w.bed.Holding(w.Slug, "imported:")), "[]")

	equal(t, "a realm's admin", w.user("iryna").Role, app.Admin)
	equal(t, "disabled", w.user("off").Status, "blocked")
	access := w.admin.Do("GET /users/"+w.user("olena").ID.String()+"/access", nil)
	equal(t, "access", fmt.Sprint(access.Texts("effective.roles.*"), access.Texts("effective.groups.*"), access.Text("attributes.department")), "[editor shop:refund] [Sales/Kyiv]Sales")

	token := func(secret string) *apptest.Reply {
		return w.Stranger().Do("POST "+w.URL()+"/oauth/token", "grant_type=client_credentials&client_id=shop&client_secret="+secret, "Content-Type", "application/x-www-form-urlencoded")
	}
	token("shop-secret-0123456789abcdefghijkl").Expect(200)
	token("wrong").Expect(401)
}

func TestDjango(t *testing.T) {
	w := newWorkspace(t, newServer(t), apptest.Row)
	r := w.bring("django", fixture(t, "django.json"))
	equal(t, "counts", r.counts(), "groups=1 users=10")
	equal(t, "omitted", r.omitted(), "costly_hash=1 lost_permissions=2 new_username=1 no_password=2 unknown_hash=1")

	// Neither of two first sign-ins may take the other's new hash for a change of password.
	var both sync.WaitGroup
	for range 2 {
		both.Go(func() { w.signsIn("bcrypt") })
	}
	both.Wait()
	w.signsIn("pbkdf2_sha256", "pbkdf2_sha1", "argon2", "bcrypt_sha256", "scrypt", "scrypt@example.com")
	equal(t, "tables with an old hash", fmt.Sprint(w.bed.Holding(w.Slug, "imported:")), "[]")
	for _, refused := range []string{"md5", "costly"} {
		w.signIn(refused, password).ExpectProblem(401, "invalid_credentials")
	}
	root := w.user("argon2")
	equal(t, "a superuser", fmt.Sprint(root.Role, " ", root.Name, " ", root.CreatedAt.Year()), "admin Олена Коваль 2021")
	equal(t, "staff", w.user("bcrypt@").Role, app.Member)
	equal(t, "a group", w.admin.Do("GET /users/"+w.user("scrypt").ID.String()+"/access", nil).Text("groups.*.name"), "Editors")
}

func TestTablesOfPeople(t *testing.T) {
	server := newServer(t)

	w := newWorkspace(t, server, apptest.Row)
	r := w.bring("clerk", fixture(t, "clerk.csv"))
	equal(t, "clerk", r.counts()+" "+r.omitted(), "users=3 no_password=1 other_address=1")
	w.signsIn("olena@example.com", "+380501234567")
	w.passesTOTP(w.signIn("ira", password), totpSecret)
	equal(t, "verified", fmt.Sprint(w.user("olena").EmailVerified, w.user("ira@").EmailVerified), "true false")
	if preview := w.admin.Do("POST /imports/preview?kind=clerk", fixture(t, "clerk.csv")); strings.Contains(string(preview.Body), "$2a$") || strings.Contains(string(preview.Body), totpSecret) {
		t.Errorf("the preview shows a secret: %s", preview)
	}

	// Whoever is here keeps their role and their password.
	r = w.bring("users", []byte("email,role,password,groups\nolena@example.com,admin,another password,Leads\nnew@example.com,admin,"+password+",\n"))
	equal(t, "existing", r.omitted(), "existing_user=1")
	equal(t, "their role", w.user("olena").Role, app.Member)
	equal(t, "their groups", len(w.admin.Do("GET /users/"+w.user("olena").ID.String()+"/access", nil).Texts("groups.*.name")), 0)
	w.signsIn("olena@example.com", "new@example.com")

	w = newWorkspace(t, server, apptest.Row)
	r = w.bring("supabase", fixture(t, "supabase.csv"))
	equal(t, "supabase", r.counts()+" "+r.omitted(), "users=3 deleted_user=1 new_username=1")
	w.signsIn("olena@example.com", "+380671234567")
	equal(t, "banned", w.user("banned").Status, "blocked")
	equal(t, "a name", w.user("olena").Name, "Олена Коваль")

	w = newWorkspace(t, server, apptest.Row)
	r = w.bring("users", fixture(t, "users.csv"))
	equal(t, "users", r.counts()+" "+r.omitted(), "groups=2 users=2 no_identifier=1 no_password=2 repeated=1 unknown_role=1 unused_column=1")
	equal(t, "seats", w.Used("seats"), 2)
	exported := w.export("users")
	if want := "olena@example.com,,'+380501234567,Олена Коваль,manager,active,true,,\"Sales, Київ\",,,2024-03-07T00:00:00Z\r\ntaras@example.com,,,'=1+1,member,blocked,"; !strings.Contains(exported, want) {
		t.Errorf("the export is %s", exported)
	}
	other := newWorkspace(t, server, apptest.Row)
	other.bring("users", []byte(exported))
	lines := strings.SplitAfter(other.export("users"), "\n")
	equal(t, "exported again, without that workspace's own admin", lines[0]+strings.Join(lines[2:], ""), exported)
}
