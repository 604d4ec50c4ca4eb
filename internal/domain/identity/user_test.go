package identity_test

import (
	"fmt"
	"net/url"
	"slices"
	"sync"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/testbed"
)

func TestWhoMayManagePeople(t *testing.T) {
	t.Parallel()
	apptest.New(t).Run([]apptest.Scenario{
		{Name: "a member sees names", As: app.Member, Do: "GET /people", Status: 200},
		{Name: "but not accounts", As: app.Member, Do: "GET /users", Status: 403},
		{Name: "nor invites", As: app.Member, Do: "POST /invitations", Body: object{"email": email}, Status: 403},
		{Name: "nor promotes themself", As: app.Member, Do: "PATCH /me", Body: object{"role": "admin"}, Status: 422, Code: "unknown_field"},
		{Name: "a manager invites", As: app.Manager, Do: "POST /invitations", Body: object{"email": email, "role": "manager"}, Status: 201, Audit: "invitation.created"},
		{Name: "but no admin", As: app.Manager, Do: "POST /invitations", Body: object{"email": email, "role": "admin"}, Status: 403, Code: "role_above_own"},
		{Name: "nor creates users", As: app.Manager, Do: "POST /users", Body: object{"email": email}, Status: 403},
		{Name: "an admin does", As: app.Admin, Do: "POST /users", Body: object{"email": email}, Status: 201, Audit: "user.created"},
		{Name: "once", As: app.Admin, Do: "POST /users", Body: object{"email": " User@EXAMPLE.com"}, Status: 409, Code: "email_taken"},
	})
}

func TestBadUsersAreRefused(t *testing.T) {
	w := setUp(t)
	for _, bad := range []string{"", "name", "a@", "a b@example.com", "Name <a@example.com>", "a@example.com, b@example.com", "a\u200b@example.com", "a@example.com\r\nBcc: b@example.com"} {
		w.admin.Do("POST /users", object{"email": bad}).ExpectProblem(422, "invalid_email")
	}
	for field, body := range map[string]object{"role": {"role": "owner"}, "password": {"password": "short"}, "name": {"name": "two\nlines"}} {
		body["email"] = "new@example.com"
		if reply := w.admin.Do("POST /users", body).Expect(422); reply.Text("errors.0.field") != field {
			t.Error(reply)
		}
	}
	if audited := w.Audited(); audited != nil {
		t.Errorf("audited %v", audited)
	}
}

func TestEveryNodeFollowsARevocation(t *testing.T) {
	for name, revocation := range map[string]struct {
		do   func(*testing.T, *workspace)
		want int
	}{
		"block": {func(_ *testing.T, w *workspace) {
			w.admin.Do("PATCH /users/"+w.user, object{"status": "blocked"}).Expect(200)
		}, 401},
		"delete": {func(_ *testing.T, w *workspace) { w.admin.Do("DELETE /users/"+w.user, nil).Expect(204) }, 401},
		"demote": {func(_ *testing.T, w *workspace) {
			w.admin.Do("PATCH /users/"+w.user, object{"role": "member"}).Expect(200)
		}, 403},
		"block the tenant":  {changeTenant(tenant.Block), 403},
		"delete the tenant": {changeTenant(tenant.Delete), 404},
	} {
		t.Run(name, func(t *testing.T) {
			w := setUp(t)
			w.admin.Do("PATCH /users/"+w.user, object{"role": "admin"}).Expect(200)
			access, _ := w.signIn()
			cookie, other := w.browser(t), w.bed.Sibling(nil)
			all := func(node *testbed.Bed, want int) bool {
				users := "GET " + w.URL() + "/api/v1/users"
				return node.Send(users, "", "Authorization", "Bearer "+access).Code == want && node.Send(users, "", "Cookie", cookie).Code == want
			}
			testbed.Eventually(t, "the other node trusts its caches", func() bool { return other.Registry.Bus.Fresh(other.Registry.Bus.Stamp()) })
			if !all(w.bed, 200) || !all(other, 200) {
				t.Fatal("the user is not let in at first")
			}
			revocation.do(t, w)
			if !all(w.bed, revocation.want) {
				t.Error("the node that made the change does not follow it at once")
			}
			testbed.Eventually(t, "the other node follows", func() bool { return all(other, revocation.want) })
		})
	}
}

func changeTenant(change tenant.Transition) func(*testing.T, *workspace) {
	return func(t *testing.T, w *workspace) {
		if _, err := w.bed.ChangeStatus(t.Context(), w.bed.Tenant(w.Slug), change); err != nil {
			t.Fatal(err)
		}
	}
}

func TestUnblockingRevivesNoOldCredential(t *testing.T) {
	w := setUp(t)
	access, refresh := w.signIn()
	w.admin.Do("PATCH /users/"+w.user, object{"status": "blocked"}).Expect(200)
	w.try(email, "not the password").ExpectProblem(401, "invalid_credentials")
	w.try(email, password).ExpectProblem(403, "user_blocked")
	w.admin.Do("PATCH /users/"+w.user, object{"status": "active"}).Expect(200)
	w.me(access).Expect(401)
	w.refresh(refresh).Expect(400)
	w.signIn()
}

func TestAWorkspaceKeepsAnAdmin(t *testing.T) {
	w := setUp(t)
	self := "/users/" + w.admin.ID.String()
	w.admin.Do("PATCH "+self, object{"role": "member"}).ExpectProblem(409, "last_admin")
	w.admin.Do("PATCH "+self, object{"status": "blocked"}).ExpectProblem(409, "last_admin")
	w.admin.Do("DELETE "+self, nil).ExpectProblem(409, "last_admin")

	admins := []*apptest.Client{w.admin, w.NewUser(app.Admin), w.NewUser(app.Admin), w.NewUser(app.Admin)}
	statuses := make([]int, len(admins))
	var group sync.WaitGroup
	for i, admin := range admins {
		group.Go(func() { statuses[i] = admin.Do("PATCH /users/"+admin.ID.String(), object{"role": "member"}).Status })
	}
	group.Wait()
	if slices.Sort(statuses); !slices.Equal(statuses, []int{200, 200, 200, 409}) {
		t.Errorf("when all stepped down at once, the answers were %v", statuses)
	}
}

func TestListingUsers(t *testing.T) {
	w := setUp(t)
	names := []string{"Ґанок", "Їжак", "100% бавовна", "Євген_тест", "Аист", "Яр", "Аист", "Об’єкт"}
	for i, name := range names {
		w.admin.Do("POST /users", object{"email": fmt.Sprintf("n%d@list.test", i), "name": name}).Expect(201)
	}
	for search, want := range map[string][]string{
		"їЖАК": {"Їжак"}, "%": {"100% бавовна"}, "_": {"Євген_тест"}, "об'єкт": {"Об’єкт"}, `\`: nil,
		"@LIST.test": {"100% бавовна", "Аист", "Аист", "Ґанок", "Євген_тест", "Їжак", "Об’єкт", "Яр"},
	} {
		if got := w.admin.Do("GET /users?q="+url.QueryEscape(search), nil).Expect(200).Texts("items.*.name"); !slices.Equal(got, want) {
			t.Errorf("%q finds %q", search, got)
		}
	}
	for _, list := range []string{"/users?sort=name", "/users?sort=-name", "/users?sort=email", "/users?sort=-email", "/users?sort=created_at", "/users?sort=-created_at", "/people?"} {
		whole := w.admin.Do("GET "+list, nil).Expect(200).Texts("items.*.id")
		var paged []string
		for cursor, more := "", true; more; more = cursor != "" {
			page := w.admin.Do("GET "+list+"&limit=3&cursor="+cursor, nil).Expect(200)
			paged, cursor = append(paged, page.Texts("items.*.id")...), page.Text("next_cursor")
		}
		if len(whole) != len(names)+2 || !slices.Equal(paged, whole) {
			t.Errorf("%s: the pages hold %v, and the whole list %v", list, paged, whole)
		}
	}
}
