package host

import (
	"context"
	"net/http"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// unrated modules stay open at any rate, so that a runaway script keeps nobody from
// signing in and choosing a larger plan.
var unrated = []string{"auth", txn.BillingModule}

// checkPlan holds a request to the plans of its tenant and its user, from memory. A
// restriction spares the platform's own routes: people must still sign in, shut
// others out, export and pay. Those that add something are stopped by its quota.
func (h *Host) checkPlan(ctx context.Context, scope *txn.Scope, route route) error {
	r := quota.Request{
		App: route.owner.Name, Features: route.Features,
		Writes: !route.builtIn && route.Method != http.MethodGet,
		// A stranger must not use up a tenant's rate.
		Counts: route.Need != app.Public && !slices.Contains(unrated, route.owner.Name),
	}
	if !r.Writes && !r.Counts && r.Features == nil {
		return nil
	}
	if scope.Caller.Kind == audit.User || scope.Caller.Kind == audit.Operator {
		r.User = scope.User()
	}
	return h.Runner.Gate.Admit(ctx, scope.Record, r)
}

func checkQuota(q app.Quota) error {
	if !slices.Contains([]app.Period{"", app.Day, app.Month}, q.Per) {
		return unless(false, "needs app.Day, app.Month or nothing in Per")
	}
	return checkPayer(q.By)
}

func checkPayer(by app.Payer) error {
	return unless(by >= app.ByTenant && by <= app.ByBoth, "needs app.ByTenant, app.ByUser or app.ByBoth in By")
}
