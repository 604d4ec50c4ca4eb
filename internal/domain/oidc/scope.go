package oidc

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	protocol "github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// standardScopes are open to every client that signs users in.
var standardScopes = []string{protocol.ScopeOpenID, protocol.ScopeProfile, protocol.ScopeEmail, protocol.ScopePhone, protocol.ScopeOfflineAccess}

func isStandardScope(scope string) bool { return slices.Contains(standardScopes, scope) }

// permissionPattern goes by form, so that a client's own scope cannot turn into a
// permission when an app is installed later.
var permissionPattern = regexp.MustCompile(`^[a-z][a-z0-9]*\.[a-z][a-z0-9_]*$`)

func isPermission(scope string) bool { return permissionPattern.MatchString(scope) }

func splitScopes(texts ...string) []string { return tidy(strings.Fields(strings.Join(texts, " "))) }

func within(list, allowed []string) bool {
	return !slices.ContainsFunc(list, func(item string) bool { return !slices.Contains(allowed, item) })
}

// permitted leaves out what the client may not ask for, as OpenID Connect Core,
// section 3.1.2.1, has it.
func (c *ClientSettings) permitted(scopes []string) []string {
	return slices.DeleteFunc(slices.Clone(scopes), func(scope string) bool { return !isStandardScope(scope) && !slices.Contains(c.Scopes, scope) })
}

// checkHeld keeps anyone from handing out a permission that they lack.
func checkHeld(tx *txn.Tx, names []string) error {
	known := tx.InstalledPermissions()
	for _, name := range names {
		details := map[string]any{"scope": fmt.Sprintf("%.100s", name)}
		i := slices.IndexFunc(known, func(permission app.Permission) bool { return permission.Name == name })
		switch {
		case i < 0:
			return app.Invalid("scopes", "unknown_scope", fmt.Sprintf("There is no permission %.100q.", name)).With(details)
		// It would otherwise be a way round the strong sign-in that operators need.
		case strings.HasPrefix(name, settings.OperatorApp+".") && tx.Caller.Kind != audit.Command && !identity.Strong(tx.Caller.Methods):
			return identity.ErrNotStrong
		case !tx.Caller.Holds(known[i]):
			return app.Forbidden("scope_not_held", "This needs the permission "+name+", since nobody hands out more than they hold.").With(details)
		}
	}
	return nil
}

func (c *ClientSettings) permissions() []string {
	return slices.DeleteFunc(slices.Clone(c.Scopes), func(scope string) bool { return !isPermission(scope) })
}
