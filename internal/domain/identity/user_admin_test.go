package identity_test

import (
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
)

func (w *workspace) mailedInvitation(t *testing.T) string {
	t.Helper()
	delivered := w.bed.Delivered(w.Slug)
	if len(delivered) != 1 || delivered[0].Purpose != "invitation" {
		t.Fatalf("delivered: %+v", delivered)
	}
	_, token, _ := strings.Cut(delivered[0].Text.Link, "/join#")
	return token
}

func (w *workspace) acceptInvitation(token string) *apptest.Reply {
	done := w.stranger.Do("POST /auth/flows/"+w.join(token).Expect(201).Text("id"), object{"input": object{"name": "Newcomer", "password": password}})
	return w.me(done.Expect(200).Text("tokens.access_token")).Expect(200)
}

func TestOnlyTheMailedLinkProvesTheMailbox(t *testing.T) {
	w := setUp(t)
	_, shown := invite(w.admin, "a@example.com", app.Member)
	mailed := w.mailedInvitation(t)
	w.join("m."+shown).ExpectProblem(404, "invitation_not_found")
	if me := w.acceptInvitation(shown); me.Text("email_verified") != "false" {
		t.Error(me)
	}
	w.join(mailed).ExpectProblem(404, "invitation_not_found")

	id := w.admin.Do("POST /invitations", object{"email": "b@example.com", "days": 1}).Expect(201).Text("id")
	old := w.mailedInvitation(t)
	w.Server().Advance(25 * time.Hour)
	w.join(old).ExpectProblem(404, "invitation_not_found")
	w.admin.Do("POST /invitations/"+id+"/resend", nil).Expect(200)
	w.join(old).ExpectProblem(404, "invitation_not_found")
	if me := w.acceptInvitation(w.mailedInvitation(t)); me.Text("email_verified") != "true" {
		t.Error(me)
	}
}

func TestAnInvitationGivesOnlyWhatItsSenderStillHolds(t *testing.T) {
	w := setUp(t)
	role := func(permission string) string {
		return w.admin.Do("POST /roles", object{"name": permission, "permissions": []string{permission}}).Expect(201).Text("id")
	}
	inviting, auditing, sender := role("users.invite"), role("audit.read"), w.As(app.Member)
	group := w.admin.Do("POST /groups", object{"name": "Audit", "role_ids": []string{auditing}}).Expect(201).Text("id")
	give := func(roles ...string) {
		w.admin.Do("PATCH /users/"+sender.ID.String()+"/access", object{"role_ids": roles}).Expect(200)
	}
	give(inviting, auditing)
	sender.Do("POST /invitations", object{"email": "a@example.com", "group_ids": []string{group}}).Expect(201)
	token := w.mailedInvitation(t)
	for _, only := range []string{inviting, auditing} {
		give(only)
		w.join(token).ExpectProblem(404, "invitation_not_found")
	}
	give(inviting, auditing)
	if me := w.acceptInvitation(token); !strings.Contains(me.Text("permissions"), "audit.read") {
		t.Error(me)
	}
}

func TestAnAdminChangesWhatAUserSignsInAs(t *testing.T) {
	w := setUp(t)
	user := "PATCH /users/" + w.user
	w.admin.Do(user, object{"email": ""}).ExpectProblem(422, "invalid_email")
	w.admin.Do(user, object{"email": strings.ToUpper(w.admin.Email)}).ExpectProblem(409, "email_taken")
	w.as(w.freshAdmin(), user, object{"email": "", "username": " Pupil ", "phone": "+380 50 123 45 67"}).Expect(200)
	if told := w.bed.Delivered(w.Slug); len(told) != 1 || told[0].To != email {
		t.Errorf("the old address was not told: %+v", told)
	}
	w.try(email, password).Expect(401)
	w.try("PUPIL", password).Expect(200)
	w.admin.Do("POST /users", object{"username": "pupil"}).ExpectProblem(409, "username_taken")
	w.admin.Do("POST /users", object{"username": "second"}).Expect(201)
	if found := w.admin.Do("GET /users?q=38050", nil); found.Text("items.0.username") != "pupil" {
		t.Error(found)
	}
}

func TestAnAdminLiftsALockoutAndResetsFactorsByKind(t *testing.T) {
	w := setUp(t)
	for range 20 {
		w.try(email, "not the password")
	}
	w.try(email, password).Expect(429)
	lockout := "/users/" + w.user + "/lockout"
	locked := w.admin.Do("GET "+lockout, nil).Text("until")
	w.admin.Do("DELETE "+lockout, nil).Expect(204)
	if lifted := w.admin.Do("GET "+lockout, nil).Text("until"); locked == "null" || lifted != "null" {
		t.Errorf("locked until %s, and then until %s", locked, lifted)
	}
	access, _ := w.signIn()

	record, factors := w.bed.Tenant(w.Slug), "/users/"+w.user+"/factors"
	err := w.bed.Command(record, "test").Write(t.Context(), func(tx app.Tx) error {
		_, err := tx.Exec(t.Context(), `INSERT INTO oselia_factors (id, user_id, kind, handle, name, secret, counter, created_at)
			SELECT gen_random_uuid(), $1, kind, '', '', '', 0, now() FROM unnest('{totp,passkey}'::text[]) kind`, w.user)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	w.admin.Do("DELETE "+factors, nil).ExpectProblem(403, "step_up_required")
	w.admin.Do("PUT /users/"+w.user+"/password", object{"password": password}).ExpectProblem(403, "step_up_required")
	w.admin.Do("PATCH /users/"+w.user, object{"email": "thief@example.com"}).ExpectProblem(403, "step_up_required")
	fresh := w.freshAdmin()
	w.as(fresh, "DELETE "+factors+"?kind=passkey", nil).Expect(204)
	if left := w.admin.Do("GET "+factors, nil).Texts("items.*.kind"); len(left) != 1 || left[0] != "totp" {
		t.Errorf("left: %v", left)
	}
	w.me(access).Expect(401)
	w.as(fresh, "DELETE "+factors, nil).Expect(204)
	w.me(w.try(email, password).Expect(200).Text("tokens.access_token")).Expect(200)
}
