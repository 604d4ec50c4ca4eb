package tenant

import (
	"fmt"

	"github.com/oselia-platform/oselia/app"
)

// Transition is a change of status that an operator can ask for.
type Transition struct {
	// Action names it in the audit log.
	Action string
	To     Status
	from   Status
}

// The transitions. Delete takes any tenant that exists, and keeps its data for DeletionGrace.
var (
	Block    = Transition{"tenant.blocked", Blocked, Active}
	Unblock  = Transition{"tenant.unblocked", Active, Blocked}
	Delete   = Transition{"tenant.deleted", Deleted, ""}
	Undelete = Transition{"tenant.undeleted", Active, Deleted}
)

// Allowed refuses a transition from the status that t has.
func (c Transition) Allowed(t *Tenant) error {
	if t.Status == c.from || (c == Delete && t.Status != purging) {
		return nil
	}
	return app.Conflict("wrong_status", fmt.Sprintf("Tenant %s is %s.", t.Slug, t.Status))
}
