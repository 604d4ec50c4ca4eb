package main

import (
	"maps"

	"github.com/oselia-platform/oselia/internal/testbed/conform"
)

// coverBilling has each tenant sell a plan, and says which of billing's routes a tenant with no plan of its own cannot call.
func coverBilling(options conform.Options) {
	const plans = `[{"key": "pro", "name": "Pro", "currency": "USD", "price": {"month": 900}}]`
	options.Stock["/billing/catalog"] = `INSERT INTO oselia_billing_catalog SELECT tenant, '{"plans": ` + plans + `}' FROM given RETURNING 'pro'`
	maps.Copy(options.Inputs, map[string]map[string]any{
		"billing.apply_file":      {"body": `{"plans": ` + plans + `}`},
		"billing.replace_catalog": {"plans": []any{map[string]any{"key": "pro", "name": "Pro", "currency": "USD", "price": map[string]int{"month": 900}}}},
		"billing.connect":         {"secret_key": "none"},
	})
	for reason, names := range map[string][]string{
		"it takes no id, and needs a plan from the platform or a subscription": {
			"workspace_preview", "workspace_checkout", "workspace_cancel", "workspace_pause", "workspace_resume", "me_cancel", "me_pause",
		},
		"it takes no id, and needs Stripe":   {"connect", "webhook", "workspace_portal", "me_portal"},
		"it is served at the base host only": {"create_tenant", "start_sign_up", "finish_sign_up"},
		"it needs an open invoice's number":  {"record_payment"},
	} {
		for _, name := range names {
			options.Uncallable["billing."+name] = reason
		}
	}
	for _, name := range []string{"me_preview", "me_refresh"} {
		options.Unaudited["billing."+name] = "it notes that it has looked; what it finds changed is audited"
	}
	for _, name := range []string{"take", "release", "report"} {
		options.Unaudited["billing."+name] = "a count is no change to the account"
	}
}
