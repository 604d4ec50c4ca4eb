package identity

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/team"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// An admin's own ways in need fresh proof, or a stolen sign-in could keep the account.
var (
	errOwnPassword = app.Forbidden("own_password", "Change your own password from your account.")
	errOwnAccount  = app.Forbidden("own_account", "Change how you sign in from your own account.")
)

func (s *Service) postUser(ctx context.Context, scope app.Scope, in *struct{ Body NewUser }) (User, error) {
	err := txn.ScopeOf(scope).View(ctx, func(tx *txn.Tx) error {
		return s.Team.MayGrant(ctx, tx, team.Grant{Role: cmp.Or(in.Body.Role, app.Member)})
	})
	if err != nil {
		return User{}, err
	}
	return s.CreateUser(ctx, txn.ScopeOf(scope), in.Body)
}

type userPatch struct {
	ByID
	Body UserChange
}

func (s *Service) patchUser(ctx context.Context, plain app.Tx, in *userPatch) (User, error) {
	tx := txn.Of(plain)
	err := s.Team.MayManage(ctx, tx, in.ID)
	if err == nil && in.Body.Role != nil {
		err = s.Team.MayGrant(ctx, tx, team.Grant{Role: *in.Body.Role})
	}
	if err != nil {
		return User{}, err
	}
	before, after, err := updateUser(ctx, tx, in.ID, in.Body)
	if err != nil || !before.identifiersDiffer(after) {
		return after, err
	}
	if in.ID == tx.User() {
		return after, errOwnAccount
	}
	// Whoever chooses the address can take the account by recovery.
	if err := s.mayReset(ctx, tx, in.ID); err != nil {
		return after, err
	}
	if after.Phone == "" {
		if err := s.ResetFactors(ctx, tx, in.ID, factorSMS); err != nil {
			return after, err
		}
		if err := s.KeepsAWayIn(ctx, tx); err != nil {
			return after, err
		}
	}
	// The old address is told, since the new one may be a thief's.
	_, err = s.Messages.Send(ctx, tx, message.Message{
		Channel: message.Mail, Purpose: "notice", User: in.ID, To: before.Email, Language: before.Language,
		Text: detailsChangedText(before.Language, tx.Record.Name),
	})
	return after, err
}

type newPassword struct {
	Password string `json:"password" example:"correct horse battery" doc:"8 to 256 characters."`
}

type passwordPut struct {
	ByID
	Body newPassword
}

func (s *Service) putPassword(ctx context.Context, scope app.Scope, in *passwordPut) (app.None, error) {
	if in.ID == scope.User() {
		return app.None{}, errOwnPassword
	}
	if err := txn.ScopeOf(scope).View(ctx, func(tx *txn.Tx) error { return s.mayReset(ctx, tx, in.ID) }); err != nil {
		return app.None{}, err
	}
	return app.None{}, s.SetPassword(ctx, txn.ScopeOf(scope), in.ID, in.Body.Password)
}

func (s *Service) deleteUser(ctx context.Context, tx app.Tx, in *ByID) (app.None, error) {
	if err := s.Team.MayManage(ctx, txn.Of(tx), in.ID); err != nil {
		return app.None{}, err
	}
	return app.None{}, RemoveUser(ctx, txn.Of(tx), in.ID)
}

func getAccess(ctx context.Context, tx app.Tx, in *ByID) (team.Assignment, error) {
	if _, err := GetUser(ctx, tx, in.ID); err != nil {
		return team.Assignment{}, err
	}
	return team.AssignmentOf(ctx, tx, in.ID)
}

type accessPatch struct {
	ByID
	Body team.AssignmentChange
}

func (s *Service) patchAccess(ctx context.Context, tx app.Tx, in *accessPatch) (team.Assignment, error) {
	return s.Team.Assign(ctx, txn.Of(tx), in.ID, in.Body)
}

// mayReset allows changes to the ways in of another user, who holds no more than the caller.
func (s *Service) mayReset(ctx context.Context, tx *txn.Tx, id uuid.UUID) error {
	if id == tx.User() {
		return errOwnAccount
	}
	// A key or a client was given this very permission, and has nobody to step up.
	if err := s.Team.MayManage(ctx, tx, id); err != nil || tx.Caller.Scopes != nil {
		return err
	}
	return s.RequireFresh(ctx, tx)
}

func (s *Service) userFactors(ctx context.Context, tx app.Tx, in *ByID) (list app.List[Factor], err error) {
	if _, err = GetUser(ctx, tx, in.ID); err == nil {
		list.Items, err = s.Factors(ctx, txn.Of(tx), in.ID)
	}
	return list, err
}

type factorsReset struct {
	ByID
	Kind string `query:"kind" enum:"totp,sms,passkey,recovery_codes,federated,national_id" doc:"Only factors of this kind."`
}

func (s *Service) resetUserFactors(ctx context.Context, tx app.Tx, in *factorsReset) (app.None, error) {
	if err := s.mayReset(ctx, txn.Of(tx), in.ID); err != nil {
		return app.None{}, err
	}
	return app.None{}, s.ResetFactors(ctx, txn.Of(tx), in.ID, strings.Fields(in.Kind)...)
}

// Lockout says whether wrong answers have shut a way into an account.
type Lockout struct {
	Until *time.Time `json:"until" doc:"When the last lock ends. Null if there is none."`
}

func (s *Service) getLockout(ctx context.Context, tx app.Tx, in *ByID) (lockout Lockout, err error) {
	policy, err := s.policies.In(ctx, txn.Of(tx))
	if err != nil {
		return lockout, err
	}
	user, err := db.New(tx).UserByID(ctx, in.ID)
	if err != nil {
		return lockout, err
	}
	rows, err := db.New(tx).Failures(ctx, db.FailuresParams{Subjects: lockSubjects(user, wayPassword, wayCode, wayTOTP, wayRecovery), Now: tx.Now()})
	for _, row := range rows {
		if row.Failures >= policy.AccountFailures && (lockout.Until == nil || row.ExpiresAt.After(*lockout.Until)) {
			lockout.Until = &row.ExpiresAt
		}
	}
	return lockout, err
}

func (s *Service) unlockUser(ctx context.Context, tx app.Tx, in *ByID) (app.None, error) {
	if in.ID == tx.User() {
		return app.None{}, errOwnAccount
	}
	if err := s.Team.MayManage(ctx, txn.Of(tx), in.ID); err != nil {
		return app.None{}, err
	}
	return app.None{}, s.Unlock(ctx, txn.Of(tx), in.ID)
}
