package identity

import (
	"context"
	"net/url"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// ErrNotStrong is a step-up that also enrols a second factor for someone who has none.
var ErrNotStrong = app.Forbidden(ErrStepUp.Code, "An operator needs a strong sign-in: a passkey, or a second factor. Use a step_up flow with strong.").
	With(map[string]any{"strong": true})

// RequireOperator asks of an operator a strong sign-in, except in the demo. A key or a
// client has nobody to ask; whoever gave it these permissions was asked.
func (s *Service) RequireOperator(scope *txn.Scope) error {
	if s.Messages.Demo || scope.Caller.Scopes != nil || Strong(scope.Caller.Methods) {
		return nil
	}
	return ErrNotStrong
}

// Welcome makes a new tenant's first admin, and mails them where to choose a password.
func (s *Service) Welcome(ctx context.Context, scope *txn.Scope, email string) error {
	user, err := s.CreateUser(ctx, scope, NewUser{Email: email, Role: app.Admin})
	if err != nil {
		return err
	}
	return scope.Update(ctx, func(tx *txn.Tx) error {
		_, err := s.Messages.Send(ctx, tx, message.Message{Channel: message.Mail, Purpose: "notice", User: user.ID, To: user.Email, Text: message.Text{
			Subject: "Your workspace " + tx.Record.Name + " is ready",
			Lines:   []string{"You are the admin of " + tx.Record.Name + ", at " + tx.Record.URL + ".", "Ви — адміністратор цього робочого простору. Щоб увійти, оберіть пароль."},
			Button:  "Choose a password", Link: tx.PageURL("/recover?login_hint=" + url.QueryEscape(user.Email)),
		}})
		return err
	})
}
