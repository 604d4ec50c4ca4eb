package identity

import (
	"context"
	"encoding/base64"
	"net/http"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// The link to a new installation's first account stores nothing. It is an expiry, sealed
// with the platform tenant's key, and works only while that tenant has no user.

const (
	setupPurpose = "first operator"
	// SetupLinkLasts is short, since a terminal's output is often kept.
	SetupLinkLasts = 30 * time.Minute
)

var errSetupGone = &app.Error{Status: http.StatusNotFound, Code: "setup_link_gone", Message: "This link has been used, or has expired. The setup-link command prints another."}

// SetupLink is for the scope of the platform tenant.
func SetupLink(scope *txn.Scope) string {
	sealed := scope.Record.Keys.Seal(setupPurpose, []byte(scope.Now().Add(SetupLinkLasts).Format(time.RFC3339)))
	// Browsers send a fragment to no server, so the token stays out of every log.
	return scope.Record.URL + "/auth/setup#" + base64.RawURLEncoding.EncodeToString(sealed)
}

func opensSetup(scope *txn.Scope, token string) bool {
	sealed, _ := base64.RawURLEncoding.DecodeString(token) // what does not decode does not open
	opened, err := scope.Record.Keys.Open(setupPurpose, sealed)
	expires, _ := time.Parse(time.RFC3339, string(opened))
	return err == nil && scope.Record.IsPlatform() && scope.Now().Before(expires)
}

type firstOperator struct {
	Token    string `json:"token" maxLength:"200" doc:"What follows # in the link."`
	Email    string `json:"email" minLength:"1" maxLength:"300" example:"name@example.com"`
	Name     string `json:"name,omitempty" maxLength:"100" trim:"true"`
	Password string `json:"password" minLength:"1" maxLength:"1000"`
}

func (s *Service) createFirstOperator(ctx context.Context, plain app.Scope, in *struct{ Body firstOperator }) (app.None, error) {
	scope, draft := txn.ScopeOf(plain), NewUser{Email: in.Body.Email, Name: in.Body.Name, Role: app.Admin}
	if !opensSetup(scope, in.Body.Token) {
		return app.None{}, errSetupGone
	}
	if err := draft.normalise(); err != nil {
		return app.None{}, err
	}
	hash, err := s.newPasswordHash(ctx, scope, in.Body.Password, draft.Email, draft.Name)
	if err != nil {
		return app.None{}, err
	}
	return app.None{}, scope.Update(ctx, func(tx *txn.Tx) error {
		if _, err := tx.Exec(ctx, "SELECT pg_advisory_xact_lock(hashtextextended($1, 1))", setupPurpose); err != nil {
			return err
		}
		if users, err := CountUsers(ctx, tx); err != nil {
			return err
		} else if users > 0 {
			return errSetupGone
		}
		row, err := insertUser(ctx, tx, app.NewID(), draft, hash, true)
		if err == nil {
			auditCreation(tx, toUser(row))
		}
		return err
	})
}
