package tickets_test

import (
	"slices"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/examples/starter/apps/tickets"
)

var toner = map[string]any{"subject": "No toner"}

// Each test has a whole platform to itself, on a real PostgreSQL.
func TestWhoMayDoWhat(t *testing.T) {
	t.Parallel()
	closing := "DELETE /tickets/" + app.NewID().String()
	apptest.New(t, tickets.New()).Run([]apptest.Scenario{
		{Name: "a member opens one", As: app.Member, Do: "POST /tickets", Body: toner, Status: 201, Audit: "ticket.opened"},
		{Name: "it needs a subject", As: app.Member, Do: "POST /tickets", Body: map[string]any{"subject": " "}, Status: 422},
		{Name: "a stranger cannot", Do: "POST /tickets", Body: toner, Status: 401},
		{Name: "a member cannot close", As: app.Member, Do: closing, Status: 403},
		{Name: "a manager can, if it exists", As: app.Manager, Do: closing, Status: 404},
	})
}

func TestAPlanLimitsOpenTickets(t *testing.T) {
	t.Parallel()
	tenant := apptest.New(t, tickets.New()).Tenant(apptest.Row)
	tenant.Limit("tickets.open", 1)
	manager := tenant.As(app.Manager)

	id := manager.Do("POST /tickets", toner).Expect(201).Text("id")
	manager.Do("POST /tickets", toner).ExpectProblem(402, "subscription_required")
	manager.Do("DELETE /tickets/"+id, nil).Expect(204)
	manager.Do("POST /tickets", toner).Expect(201)
}

func TestATicketIsOverdueAfterADay(t *testing.T) {
	t.Parallel()
	server := apptest.New(t, tickets.New())
	tenant := server.Tenant(apptest.Row)
	tenant.As(app.Member).Do("POST /tickets", toner).Expect(201)

	for _, overdue := range []bool{false, true} {
		server.Advance(13 * time.Hour)
		tenant.RunJobs()
		if audited := tenant.Audited(); slices.Contains(audited, "ticket.overdue") != overdue {
			t.Errorf("at %v the audit log has %v", server.Now(), audited)
		}
	}
}

// Conform calls every route with another tenant's ids, on every tier.
func TestTenantsAreKeptApart(t *testing.T) {
	t.Parallel()
	apptest.Conform(t, tickets.New(), apptest.Conformance{})
}
