package quota_test

import (
	"slices"
	"sync"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

func TestSimultaneousTakesCannotPassTheLimit(t *testing.T) {
	t.Parallel()
	apptest.New(t, notes.New()).EachTier(func(t *testing.T, tenant *apptest.Tenant) {
		const note = `{"text": "a"}`
		tenant.Limit("notes.stored", 5)
		manager, statuses := tenant.As(app.Manager), make([]int, 20)
		var group sync.WaitGroup
		for i := range statuses {
			group.Go(func() { statuses[i] = manager.Do("POST /notes", note).Status })
		}
		group.Wait()
		ids := manager.Do("GET /notes", nil).Texts("items.*.id")
		if slices.Sort(statuses); slices.Index(statuses, 402) != 5 || statuses[19] != 402 || len(ids) != 5 {
			t.Fatalf("%d notes, and the answers were %v", len(ids), statuses)
		}
		if refused := manager.Do("POST /notes", note); refused.Text("details") != `{"limit":5,"payer":"workspace","quota":"notes.stored","used":5}` {
			t.Error(refused)
		}
		manager.Do("DELETE /notes/"+ids[0], nil).Expect(204)
		manager.Do("POST /notes", note).Expect(201)
	})
}
