package privacy_test

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/testbed"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

const day = 24 * time.Hour

func TestAPersonIsErasedAfterTimeToChangeTheirMind(t *testing.T) {
	t.Parallel()
	server := apptest.New(t, notes.New())
	bed, tn := testbed.Behind(server.Handler()), server.Tenant(apptest.Database)
	member, admin := tn.As(app.Member), tn.As(app.Admin)
	const name, phone = "Forgettable", "+380501234567"
	admin.Token()
	bed.Freshen(tn.Slug, admin.ID)
	admin.Do("PATCH /users/"+member.ID.String(), object{"name": name, "phone": phone}).Expect(200)
	member.Do("POST /notes", object{"text": "a note"}).Expect(201)
	ask := func(who *apptest.Client) *apptest.Reply {
		who.Token()
		bed.Freshen(tn.Slug, who.ID)
		return who.Do("PUT /me/erasure", nil)
	}
	member.Do("PUT /me/erasure", nil).ExpectProblem(403, "step_up_required")
	ask(admin).ExpectProblem(409, "last_admin")
	ask(member).Expect(200)
	if asked := admin.Do("GET /privacy/erasures", nil).Texts("items.*.user_id"); !slices.Equal(asked, []string{member.ID.String()}) {
		t.Errorf("admins see %v", asked)
	}
	server.Advance(13 * day)
	tn.RunJobs()
	member.Do("DELETE /me/erasure", nil).Expect(204)
	ask(member).Expect(200)
	server.Advance(2 * day)
	tn.RunJobs()
	member.Do("GET /me", nil).Expect(200)
	for _, text := range []string{name, member.Email, phone[1:]} {
		if len(bed.Holding(tn.Slug, text)) == 0 {
			t.Errorf("the scan does not find %s while it is there", text)
		}
	}

	server.Advance(13 * day)
	tn.RunJobs()
	for _, text := range []string{name, member.Email, phone[1:]} {
		if tables := bed.Holding(tn.Slug, text); tables != nil {
			t.Errorf("%s is still in %v", text, tables)
		}
	}
	if verified := admin.Do("GET /audit/verification", nil); verified.Text("intact") != "true" || len(admin.Do("GET /privacy/erasures", nil).Texts("items.*")) > 0 {
		t.Error(verified)
	}
}

func TestWhatARuleRetainsIsListedAndGoesLater(t *testing.T) {
	t.Parallel()
	until, keeper := time.Now().Add(100*day), notes.New()
	erase := keeper.Erase
	keeper.Retained = func(_ context.Context, tx app.Tx) ([]app.Record, error) {
		if tx.Now().After(until) {
			return nil, nil
		}
		return []app.Record{{Name: "Receipt 7", Until: until}}, nil
	}
	keeper.Erase = func(ctx context.Context, tx app.Tx) error {
		if tx.Now().Before(until) {
			return nil
		}
		return erase(ctx, tx)
	}
	server := apptest.New(t, keeper)
	bed, tn := testbed.Behind(server.Handler()), server.Tenant(apptest.Row)
	member := tn.As(app.Member)
	member.Do("POST /notes", object{"text": "a receipt"}).Expect(201)
	bed.Freshen(tn.Slug, member.ID)
	if asked := member.Do("PUT /me/erasure", nil); asked.Text("kept.0.name") != "Receipt 7" || !strings.Contains(strings.Join(bed.Delivered(tn.Slug)[0].Text.Lines, ""), "Receipt 7") {
		t.Error(asked)
	}
	for _, left := range []string{"1", "0"} {
		server.Advance(60 * day)
		tn.RunJobs()
		if got := tn.As(app.Admin).Do("GET /notes", nil); (len(got.Texts("items.*.id")) == 1) != (left == "1") || bed.Holding(tn.Slug, member.Email) != nil {
			t.Errorf("%s should be left: %s", left, got)
		}
	}
}

func TestADeletedWorkspaceGoesAfterItsGrace(t *testing.T) {
	t.Parallel()
	server := apptest.New(t, notes.New())
	bed := testbed.Behind(server.Handler())
	server.EachTier(func(t *testing.T, tn *apptest.Tenant) {
		admin := tn.As(app.Admin)
		admin.Do("POST /notes", object{"text": "a note of " + tn.Slug}).Expect(201)
		remove := func() {
			admin.Token()
			bed.Freshen(tn.Slug, admin.ID)
			admin.Do("POST /tenant/deletion", object{"slug": "yes"}).ExpectProblem(422, "slug_mismatch")
			admin.Do("POST /tenant/deletion", object{"slug": " " + strings.ToUpper(tn.Slug)}).Expect(200)
			tn.Stranger().Do("GET /tenant", nil).Expect(404)
			if told := bed.Delivered(tenant.PlatformSlug); len(told) != 1 || told[0].To != admin.Email {
				t.Errorf("the mail is %v", told)
			}
		}
		wait := func(d time.Duration) {
			server.Advance(d)
			if err := bed.Upkeep(t.Context()); err != nil {
				t.Fatal(err)
			}
		}
		admin.Do("POST /tenant/deletion", object{"slug": tn.Slug}).ExpectProblem(403, "step_up_required")
		remove()
		wait(29 * day)
		if _, err := bed.ChangeStatus(t.Context(), bed.Tenant(tn.Slug), tenant.Undelete); err != nil {
			t.Fatal(err)
		}
		wait(2 * day)
		if len(admin.Do("GET /notes", nil).Texts("items.*.id")) != 1 {
			t.Error("the workspace did not come back whole")
		}
		remove()
		wait(31 * day)
		if _, err := bed.FindTenant(t.Context(), tn.Slug); err == nil || bed.Holding(tenant.PlatformSlug, "a note of") != nil {
			t.Error("the workspace is still there")
		}
	})
}
