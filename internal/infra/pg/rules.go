package pg

import (
	"fmt"
	"strings"
)

// Violation is one broken isolation rule. docs/tenancy.md lists the rules.
type Violation struct {
	Object string `json:"object"`
	Rule   string `json:"rule"`
	Detail string `json:"detail"`
}

func (v Violation) Error() string {
	return fmt.Sprintf("%s breaks the rule %s: %s", v.Object, v.Rule, v.Detail)
}

// violations finds what only a migration's author can put right.
func (c catalog) violations() []Violation {
	var found []Violation
	for _, name := range c.Types {
		found = append(found, Violation{name, "no-types", "a type differs from schema to schema, which breaks prepared statements; use text with a CHECK"})
	}
	for _, name := range c.Definers {
		found = append(found, Violation{name, "no-definer", "a SECURITY DEFINER function would see every tenant"})
	}
	for _, r := range c.Relations {
		for _, rule := range r.Rules {
			found = append(found, Violation{r.Name, "no-rules", "the rewrite rule " + rule + " would act on every tenant; use a trigger"})
		}
		switch r.Kind {
		case "r":
			found = append(found, r.violations()...)
		case "S":
			found = append(found, Violation{r.Name, "no-sequences", "a sequence cannot move with one tenant; use UUIDv7 keys"})
		case "v":
			if !r.Invoker {
				found = append(found, Violation{r.Name, "invoker-views", "create the view WITH (security_invoker), or it sees every tenant"})
			}
		default:
			found = append(found, Violation{r.Name, "plain-tables", "only plain tables and views can be kept apart by tenant"})
		}
	}
	return found
}

func (r relation) violations() []Violation {
	if !r.TenantColumn {
		return []Violation{{r.Name, "tenant-column", "it needs the column tenant_id uuid NOT NULL"}}
	}
	var found []Violation
	broken := func(rule, format string, args ...any) {
		found = append(found, Violation{r.Name, rule, fmt.Sprintf(format, args...)})
	}
	if r.primaryKey() == nil {
		broken("primary-key", "it needs a primary key that starts with tenant_id")
	}
	for _, k := range r.Keys {
		if k.Columns[0] != "tenant_id" {
			broken("tenant-first", "%s must start with tenant_id, or it reveals other tenants' values", k.Name)
		}
	}
	for _, f := range r.ForeignKeys {
		if f.First != "tenant_id" || f.FirstThere != "tenant_id" {
			broken("tenant-first", "%s must start with tenant_id on both sides, or it can point into another tenant", f.Name)
		}
		if !f.Deferrable {
			broken("deferrable", "%s must be DEFERRABLE and not RESTRICT, so that a move can copy rows in any order", f.Name)
		}
		if f.OnUpdate {
			broken("fixed-keys", "%s must have no ON UPDATE action, so that a move can set rows aside while it copies changes", f.Name)
		}
		if !f.SameSchema {
			broken("own-schema", "%s must refer to a table of the same schema", f.Name)
		}
	}
	for _, p := range r.Policies {
		if p.Permissive && p.Name != tenantPolicy && p.Name != ownerPolicy {
			broken("restrictive-policies", "policy %s must be AS RESTRICTIVE, or it widens access past the tenant", p.Name)
		}
	}
	if _, known := r.requestPrivileges(); !known {
		broken("directive", "the comment %q must be %q or %q", r.Comment, appendOnly, noUpdate)
	}
	return found
}

// Table comments that narrow what requests may do.
const (
	appendOnly = "oselia:append-only"
	noUpdate   = "oselia:no-update"
)

// TRUNCATE is left out: it passes both row-level security and the move trigger.
const allPrivileges = "DELETE, INSERT, SELECT, UPDATE"

func (r relation) requestPrivileges() (privileges string, known bool) {
	switch r.Comment {
	case appendOnly:
		return "INSERT, SELECT", true
	case noUpdate:
		return "DELETE, INSERT, SELECT", true
	}
	return allPrivileges, !strings.HasPrefix(r.Comment, "oselia:")
}
