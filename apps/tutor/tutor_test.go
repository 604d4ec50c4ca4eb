package tutor_test

import (
	"slices"
	"sync"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor"
	"github.com/oselia-platform/oselia/apptest"
)

const fractions = `{"name": "Countsy", "subject": "Maths", "topic": "Fractions"}`

func TestCompanions(t *testing.T) {
	t.Parallel()
	tenant := apptest.New(t, tutor.New()).Tenant(apptest.Row)
	author, other := tenant.As(app.Member), tenant.NewUser(app.Member)
	created := author.Do("POST /tutor/companions", fractions).Expect(201)
	if created.Text("style") != "casual" || created.Text("duration_minutes") != "15" {
		t.Error(created)
	}
	other.Do("POST /tutor/companions", `{"name": "Їжачок", "subject": "science", "topic": "Атоми"}`).Expect(201)
	author.Do("POST /tutor/companions", `{"name": " ", "subject": "maths", "topic": "x"}`).Expect(422)
	for query, want := range map[string][]string{"": {"Їжачок", "Countsy"}, "subject=maths": {"Countsy"}, "q=АТОМ": {"Їжачок"}, "subject=math": nil} {
		if got := other.Do("GET /tutor/companions?"+query, nil).Texts("items.*.name"); !slices.Equal(got, want) {
			t.Errorf("%q lists %v", query, got)
		}
	}

	path := "/tutor/companions/" + created.Text("id")
	other.Do("PATCH "+path, `{"name": "Mine"}`).ExpectProblem(403, "not_your_companion")
	other.Do("DELETE "+path, nil).ExpectProblem(403, "not_your_companion")
	author.Do("PATCH "+path, `{"topic": "Decimals"}`).Expect(200)
	if got := other.Do("GET "+path, nil); got.Text("topic") != "Decimals" || got.Text("name") != "Countsy" {
		t.Error(got)
	}
	tenant.As(app.Manager).Do("DELETE "+path, nil).Expect(204)
	if author.Used("tutor.companions") != 0 || tenant.Used("tutor.companions") != 1 {
		t.Error("a manager's deletion did not go back to the author's quota")
	}
	tenant.As(app.Admin).Do("DELETE /users/"+other.ID.String()+"/data", nil).Expect(204)
	if left := author.Do("GET /tutor/companions", nil).Texts("items.*.id"); left != nil || tenant.Used("tutor.companions") != 0 {
		t.Errorf("an erasure left %v", left)
	}
}

func TestFiftyAtOnceAgainstALimitOfThree(t *testing.T) {
	t.Parallel()
	apptest.New(t, tutor.New()).EachTier(func(t *testing.T, tenant *apptest.Tenant) {
		burst := func(learners ...*apptest.Client) {
			t.Helper()
			var answers [50]int
			var group sync.WaitGroup
			for i := range answers {
				group.Go(func() { answers[i] = learners[i%len(learners)].Do("POST /tutor/companions", fractions).Status })
			}
			group.Wait()
			if slices.Sort(answers[:]); answers[0] != 201 || slices.Index(answers[:], 402) != 3 || answers[49] != 402 {
				t.Fatalf("the answers were %v", answers)
			}
		}
		first, second, third := tenant.As(app.Member), tenant.NewUser(app.Member), tenant.NewUser(app.Member)
		first.Limit("tutor.companions", 3)
		burst(first)
		tenant.Limit("tutor.companions", 6)
		burst(second, third)
		stored := first.Do("GET /tutor/companions", nil).Texts("items.*.id")
		if len(stored) != 6 || tenant.Used("tutor.companions") != 6 || second.Used("tutor.companions")+third.Used("tutor.companions") != 3 {
			t.Errorf("%d are stored, and %d counted", len(stored), tenant.Used("tutor.companions"))
		}
	})
}
