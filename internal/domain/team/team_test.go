package team_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/team"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

type object = map[string]any

type workspace struct {
	*apptest.Tenant
	bed   *testbed.Bed
	admin *apptest.Client
}

func setUp(t *testing.T) *workspace {
	t.Parallel()
	return on(apptest.New(t, notes.New()).Tenant(apptest.Row))
}

func on(tenant *apptest.Tenant) *workspace {
	return &workspace{tenant, testbed.Behind(tenant.Server().Handler()), tenant.As(app.Admin)}
}

func (w *workspace) role(name string, permissions ...string) string {
	return w.admin.Do("POST /roles", object{"name": name, "permissions": append([]string{}, permissions...)}).Expect(201).Text("id")
}

func (w *workspace) group(name string, roles ...string) string {
	return w.admin.Do("POST /groups", object{"name": name, "role_ids": append([]string{}, roles...)}).Expect(201).Text("id")
}

func path(user *apptest.Client) string { return "/users/" + user.ID.String() }

func (w *workspace) memberWith(roles ...string) *apptest.Client {
	member := w.NewUser(app.Member)
	w.admin.Do("PATCH "+path(member)+"/access", object{"role_ids": roles}).Expect(200)
	return member
}

func TestRolesAndAttributesAddUp(t *testing.T) {
	t.Parallel()
	apptest.New(t).EachTier(func(t *testing.T, tenant *apptest.Tenant) {
		w := on(tenant)
		auditor, recruiter := w.role("Auditor", "audit.read"), w.role("Recruiter", "users.invite")
		office, member := w.group("Office", recruiter), w.memberWith(auditor)
		w.admin.Do("PUT /groups/"+office+"/members/"+member.ID.String(), nil).Expect(204)
		w.admin.Do("PATCH /roles/"+recruiter, object{"attributes": object{"a": "role", "b": "role", "c": "role"}}).Expect(200)
		w.admin.Do("PATCH /groups/"+office, object{"attributes": object{"b": "group", "c": "group"}}).Expect(200)
		access := w.admin.Do("PATCH "+path(member)+"/access", object{"attributes": object{"c": "user"}}).Expect(200)

		const want = `{"roles":["Auditor","Recruiter"],"groups":["Office"],"permissions":["audit.read","users.invite"],"attributes":{"a":"role","b":"group","c":"user"}}`
		if access.Text("effective") != want || !slices.Equal(access.Texts("roles.*.name"), []string{"Auditor"}) {
			t.Error(access)
		}
		member.Do("GET /audit", nil).Expect(200)
		member.Do("GET /invitations", nil).Expect(200)
		member.Do("GET /users", nil).Expect(403)
		if group := w.admin.Do("GET /groups?q=OFF", nil); group.Text("items.0.member_count") != "1" || group.Text("items.0.roles.0.name") != "Recruiter" {
			t.Error(group)
		}
		w.admin.Do("DELETE "+path(member), nil).Expect(204)
		if members := w.admin.Do("GET /groups/"+office+"/members", nil); members.Text("items") != "[]" {
			t.Error(members)
		}
	})
}

func TestEveryNodeFollowsALossOfRights(t *testing.T) {
	w := setUp(t)
	other := w.bed.Sibling(nil)
	for name, take := range map[string]struct {
		request string
		body    any
	}{
		"edit the role": {"PATCH /roles/ROLE", `{"permissions": []}`}, "delete the role": {"DELETE /roles/ROLE", nil},
		"edit the group": {"PATCH /groups/GROUP", `{"role_ids": []}`}, "delete the group": {"DELETE /groups/GROUP", nil},
		"remove the member": {"DELETE /groups/GROUP/members/USER", nil}, "edit the user": {"PATCH /users/USER/access", `{"group_ids": []}`},
	} {
		role, member := w.role(name, "audit.read"), w.NewUser(app.Member)
		ids := strings.NewReplacer("ROLE", role, "GROUP", w.group(name, role), "USER", member.ID.String())
		status := func(node *testbed.Bed) int {
			return node.Send("GET "+w.URL()+"/api/v1/audit", "", "Authorization", "Bearer "+member.Token()).Code
		}
		w.admin.Do(ids.Replace("PUT /groups/GROUP/members/USER"), nil).Expect(204)
		testbed.Eventually(t, "the other node caches the rights", func() bool {
			return other.Registry.Bus.Fresh(other.Registry.Bus.Stamp()) && status(other) == 200 && status(w.bed) == 200
		})
		w.admin.Do(ids.Replace(take.request), take.body)
		if status(w.bed) != 403 {
			t.Errorf("%s: the node that did it does not follow at once", name)
		}
		testbed.Eventually(t, name+" reaches the other node", func() bool { return status(other) == 403 })
	}
}

func TestNobodyGrantsOrManagesMoreThanTheyHold(t *testing.T) {
	w := setUp(t)
	own, high := w.role("Personnel", "users.manage", "users.invite", "roles.manage", "groups.manage", "privacy.erase"), w.role("Auditor", "audit.read")
	clerk, peer, auditor := w.memberWith(own), w.NewUser(app.Member), w.memberWith(high)
	ids := strings.NewReplacer(
		"OWN", own, "HIGH", high, "BOARD", w.group("Board", high), "PLAIN", w.group("Plain"), "SELF", clerk.ID.String(), "PEER", peer.ID.String(),
		"INVITED", w.admin.Do("POST /invitations", object{"email": "b@example.com", "role_ids": []string{high}}).Expect(201).Text("id"))
	do := func(line string) *apptest.Reply {
		request, body, has := strings.Cut(ids.Replace(line), " {")
		if !has {
			return clerk.Do(request, nil)
		}
		return clerk.Do(request, "{"+body)
	}
	refused := map[string][]string{
		"beyond_own": {
			`POST /roles {"name": "X", "permissions": ["audit.read"]}`, `PATCH /roles/OWN {"permissions": ["audit.read"]}`,
			`PATCH /roles/HIGH {"permissions": []}`, `DELETE /roles/HIGH`,
			`POST /groups {"name": "X", "role_ids": ["HIGH"]}`, `PATCH /groups/PLAIN {"role_ids": ["HIGH"]}`, `PATCH /groups/BOARD {"role_ids": []}`,
			`DELETE /groups/BOARD`, `PUT /groups/BOARD/members/SELF`,
			`PATCH /users/SELF/access {"role_ids": ["HIGH"]}`, `PATCH /users/PEER/access {"group_ids": ["BOARD"]}`,
			`POST /invitations {"email": "a@example.com", "role_ids": ["HIGH"]}`, `POST /invitations {"email": "a@example.com", "group_ids": ["BOARD"]}`,
			`POST /invitations {"email": "b@example.com"}`, `POST /invitations/INVITED/resend`, `DELETE /invitations/INVITED`,
		},
		"role_above_own": {
			`POST /users {"email": "a@example.com", "role": "admin"}`, `PATCH /users/SELF {"role": "admin"}`, `PATCH /users/PEER {"role": "manager"}`,
			`POST /invitations {"email": "a@example.com", "role": "manager"}`,
		},
		"own_account": {`PATCH /users/SELF {"email": "a@example.com"}`, `DELETE /users/SELF/factors`, `DELETE /users/SELF/lockout`},
	}
	managing := []string{
		`PATCH /users/WHO {"email": "c@example.com"}`, `PATCH /users/WHO {"status": "blocked"}`, `PUT /users/WHO/password {"password": "correct horse battery"}`,
		`PATCH /users/WHO/access {"role_ids": []}`, `PUT /groups/PLAIN/members/WHO`, `DELETE /users/WHO/factors`, `DELETE /users/WHO/lockout`,
		`DELETE /users/WHO`, `DELETE /users/WHO/data`,
	}
	for _, above := range []*apptest.Client{auditor, w.As(app.Manager), w.admin} {
		for _, line := range managing {
			refused["user_above_own"] = append(refused["user_above_own"], strings.ReplaceAll(line, "WHO", above.ID.String()))
		}
	}
	w.Audited()
	for code, lines := range refused {
		for _, line := range lines {
			do(line).ExpectProblem(403, code)
		}
	}
	if audited := w.Audited(); audited != nil {
		t.Errorf("the refusals left %v", audited)
	}
	for _, line := range append([]string{`PATCH /users/WHO/access {"role_ids": ["OWN"]}`, `POST /groups {"name": "X", "role_ids": ["OWN"]}`}, managing...) {
		reply := do(strings.ReplaceAll(line, "WHO", "PEER"))
		if strings.HasSuffix(line, "/factors") || strings.Contains(line, "/password") || strings.Contains(line, `"email"`) {
			// It is within their rights, but their sign-in is not fresh.
			reply.ExpectProblem(403, "step_up_required")
		} else if reply.Status >= 300 {
			t.Errorf("within their rights: %s", reply)
		}
	}
}

// Scopes are how an API key is narrowed.
func TestWhateverIsGrantedIsHeld(t *testing.T) {
	w := setUp(t)
	catalog, record := w.bed.Catalog.Permissions([]string{"notes"}), w.bed.Tenant(w.Slug)
	all := txn.Command.Held(catalog)
	roles := rapid.SampledFrom([]app.Role{"", app.Member, app.Manager, app.Admin})
	some := rapid.SliceOfN(rapid.SampledFrom(all), 0, 2)
	rapid.Check(t, func(t *rapid.T) {
		caller := txn.Caller{Role: roles.Draw(t, "role"), Granted: some.Draw(t, "granted")}
		if dropped := some.Draw(t, "dropped"); len(dropped) > 0 {
			caller.Scopes = slices.DeleteFunc(slices.Clone(all), func(name string) bool { return slices.Contains(dropped, name) })
		}
		grant := team.Grant{Role: roles.Draw(t, "given role"), Permissions: some.Draw(t, "given")}
		err := w.bed.Runner.Scope(record, &app.App{}, caller).View(t.Context(), func(tx *txn.Tx) error { return w.bed.Identity.Team.MayGrant(t.Context(), tx, grant) })
		held := caller.Held(catalog)
		gains := slices.ContainsFunc(txn.Caller{Role: grant.Role, Granted: grant.Permissions}.Held(catalog), func(name string) bool { return !slices.Contains(held, name) })
		if _, refused := errors.AsType[*app.Error](err); refused != gains && (gains || caller.Role.Includes(grant.Role)) {
			t.Fatalf("gains: %v, but %v", gains, err)
		}
	})
}

func TestBadRolesAreRefused(t *testing.T) {
	w := setUp(t)
	role := w.role("Писар", "notes.write")
	many := object{}
	for i := range 51 {
		many[fmt.Sprint("a", i)] = ""
	}
	for _, bad := range []struct {
		code string
		body object
	}{
		{"name_taken", object{"name": " пИСАР "}}, {"name_taken", object{"name": "Admin"}}, {"invalid_name", object{"name": "two\nlines"}},
		{"unknown_permission", object{"name": "X", "permissions": []string{"notes.*"}}},
		{"invalid_attribute", object{"name": "X", "attributes": object{"two words": ""}}}, {"too_many_attributes", object{"name": "X", "attributes": many}},
	} {
		if reply := w.admin.Do("POST /roles", bad.body); reply.Text("code") != bad.code {
			t.Errorf("want %s, got %s", bad.code, reply)
		}
	}
	w.admin.Do("POST /groups", object{"name": "X", "role_ids": []app.ID{app.NewID()}}).ExpectProblem(422, "unknown_role")

	w.admin.Do("PATCH /settings", object{"apps": object{"notes": false}}).Expect(200)
	w.admin.Do("PATCH /roles/"+role, object{"permissions": []string{"notes.write", "audit.read"}}).Expect(200)
}
