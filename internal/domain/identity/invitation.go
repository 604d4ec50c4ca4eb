package identity

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/team"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

const (
	defaultInvitationDays = 7
	// mailedMark starts the token that goes by mail. It is hashed with the rest, so
	// adding it to the inviter's token opens nothing.
	mailedMark = "m."
)

var (
	errInvitationGone = &app.Error{Status: http.StatusNotFound, Code: "invitation_not_found", Message: "This invitation has been used, revoked or has expired. Ask for a new one."}
	errInviterNoUser  = app.Forbidden("inviter_not_user", "An invitation comes from a person. Use a user's token or key, or create the user.")
)

// Invitation lets one person join with a role.
type Invitation struct {
	ID        uuid.UUID   `json:"id"`
	Email     string      `json:"email"`
	Role      app.Role    `json:"role"`
	RoleIDs   []uuid.UUID `json:"role_ids"`
	GroupIDs  []uuid.UUID `json:"group_ids"`
	Language  string      `json:"language"`
	InvitedBy uuid.UUID   `json:"invited_by"`
	CreatedAt time.Time   `json:"created_at" doc:"When it was last sent."`
	ExpiresAt time.Time   `json:"expires_at"`
	Link      string      `json:"link,omitempty" doc:"Given only when the invitation is sent, in case the mail does not arrive. Unlike the mailed link, it does not prove the email."`
}

func toInvitation(row db.OseliaInvitation) Invitation {
	return Invitation{
		ID: row.ID, Email: row.Email, Role: app.Role(row.Role), Language: row.Language,
		RoleIDs: append([]uuid.UUID{}, row.RoleIds...), GroupIDs: append([]uuid.UUID{}, row.GroupIds...),
		InvitedBy: row.InvitedBy, CreatedAt: row.CreatedAt, ExpiresAt: row.ExpiresAt,
	}
}

func grantOf(row db.OseliaInvitation) team.Grant {
	return team.Grant{Role: app.Role(row.Role), Roles: row.RoleIds, Groups: row.GroupIds}
}

type newInvitation struct {
	Email    string      `json:"email" maxLength:"300" example:"name@example.com"`
	Role     app.Role    `json:"role,omitempty" doc:"Defaults to member, and cannot be above your own."`
	RoleIDs  []uuid.UUID `json:"role_ids,omitempty" maxItems:"100" doc:"Custom roles, of which you hold every permission."`
	GroupIDs []uuid.UUID `json:"group_ids,omitempty" maxItems:"100"`
	Language string      `json:"language,omitempty" enum:"en,uk" doc:"Of the mail. Defaults to yours."`
	Days     int         `json:"days,omitempty" minimum:"1" maximum:"30" doc:"How long it lasts. Defaults to 7."`
}

func (s *Service) createInvitation(ctx context.Context, plain app.Tx, in *struct{ Body newInvitation }) (Invitation, error) {
	tx, email := txn.Of(plain), normalEmail(in.Body.Email)
	if err := checkEmail(email); err != nil {
		return Invitation{}, err
	}
	roles, groups, err := team.Find(ctx, tx, in.Body.RoleIDs, in.Body.GroupIDs)
	if err != nil {
		return Invitation{}, err
	}
	earlier, err := db.New(tx).LockInvitationByEmail(ctx, email)
	if err == nil {
		err = s.Team.MayGrant(ctx, tx, grantOf(earlier))
	}
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return Invitation{}, err
	}
	invitation, err := s.sendInvitation(ctx, tx, db.OseliaInvitation{
		ID: app.NewID(), Email: email, Role: string(cmp.Or(in.Body.Role, app.Member)), RoleIds: team.IDs(roles), GroupIds: team.IDs(groups), Language: in.Body.Language,
	}, time.Duration(cmp.Or(in.Body.Days, defaultInvitationDays))*24*time.Hour)
	if err != nil {
		return invitation, err
	}
	changes := app.Changes{"email": {To: email}, "role": {To: invitation.Role}}
	for field, refs := range map[string][]team.Ref{"roles": roles, "groups": groups} {
		if len(refs) > 0 {
			changes[field] = app.Change{To: team.Names(refs)}
		}
	}
	tx.Audit("invitation.created", invitation.ID, email, changes)
	return invitation, nil
}

func (s *Service) resendInvitation(ctx context.Context, tx app.Tx, in *ByID) (Invitation, error) {
	row, err := db.New(tx).LockInvitation(ctx, in.ID)
	if err != nil {
		return Invitation{}, err
	}
	tx.Audit("invitation.resent", row.ID, row.Email, nil)
	return s.sendInvitation(ctx, txn.Of(tx), row, row.ExpiresAt.Sub(row.CreatedAt))
}

// sendInvitation makes the caller its sender, and replaces both of its links.
func (s *Service) sendInvitation(ctx context.Context, tx *txn.Tx, draft db.OseliaInvitation, lifetime time.Duration) (Invitation, error) {
	sender, err := GetUser(ctx, tx, tx.User())
	if errors.Is(err, pgx.ErrNoRows) {
		err = errInviterNoUser
	} else if err == nil {
		err = s.Team.MayGrant(ctx, tx, grantOf(draft))
	}
	if err != nil {
		return Invitation{}, err
	}
	if _, err := db.New(tx).UserByEmail(ctx, draft.Email); !errors.Is(err, pgx.ErrNoRows) {
		return Invitation{}, cmp.Or(err, error(errEmailTaken))
	}
	shown, mailed := secret.NewToken(), mailedMark+secret.NewToken()
	row, err := db.New(tx).SaveInvitation(ctx, db.SaveInvitationParams{
		ID: draft.ID, Email: draft.Email, Role: draft.Role, RoleIds: draft.RoleIds, GroupIds: draft.GroupIds,
		Language: cmp.Or(draft.Language, sender.Language, "en"), TokenHash: secret.Hash(shown), MailedHash: secret.Hash(mailed),
		InvitedBy: sender.ID, CreatedAt: tx.Now(), ExpiresAt: tx.Now().Add(lifetime),
	})
	if err != nil {
		return Invitation{}, err
	}
	// Browsers send a fragment to no server, so the token stays out of every log.
	join := txn.Of(tx).Record.URL + "/join#"
	_, err = s.Messages.Send(ctx, tx, message.Message{
		Channel: message.Mail, Purpose: "invitation", User: row.ID, To: row.Email, Language: row.Language, Expires: row.ExpiresAt,
		Text: invitationText(row.Language, sender.Name, tx.Record.Name, join+mailed, row.ExpiresAt),
	})
	invitation := toInvitation(row)
	invitation.Link = join + shown
	return invitation, err
}

// invitationProof returns what openInvitation takes, and whether the token, if it
// opens one, is the one that only the mailbox received.
func invitationProof(_ *txn.Tx, token string) (hash []byte, mailed bool) {
	return secret.Hash(token), strings.HasPrefix(token, mailedMark)
}

// openInvitation honours an invitation only while its sender could still make it.
func openInvitation(ctx context.Context, tx *txn.Tx, tokenHash []byte) (db.OseliaInvitation, error) {
	row, err := db.New(tx).InvitationByToken(ctx, db.InvitationByTokenParams{TokenHash: tokenHash, Now: tx.Now()})
	if err == nil {
		grant := grantOf(row)
		grant.Permissions = []string{"users." + invite.Name}
		err = team.CouldGrant(ctx, tx, row.InvitedBy, grant)
	}
	if _, refused := errors.AsType[*app.Error](err); refused || errors.Is(err, pgx.ErrNoRows) {
		return db.OseliaInvitation{}, errInvitationGone
	}
	return row, err
}

// closeInvitation ends the invitation to a new user's email. Its roles and groups go
// only to the user who came by it, and so has its id.
func closeInvitation(ctx context.Context, tx *txn.Tx, user db.OseliaUser) error {
	row, err := db.New(tx).LockInvitationByEmail(ctx, user.Email)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil
	}
	if err == nil && row.ID == user.ID {
		err = team.Give(ctx, tx, user.ID, team.AssignmentChange{RoleIDs: row.RoleIds, GroupIDs: row.GroupIds})
	}
	if err != nil {
		return err
	}
	return db.New(tx.AtCommit()).DeleteInvitationByEmail(ctx, user.Email)
}

func listInvitations(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (app.List[Invitation], error) {
	after, err := app.After[string](in.Paging)
	if err != nil {
		return app.List[Invitation]{}, err
	}
	params := db.InvitationsParams{Search: in.Search(), FetchRows: in.Fetch()}
	set(&params.After, after)
	rows, err := db.New(tx).Invitations(ctx, params)
	if err != nil {
		return app.List[Invitation]{}, err
	}
	return app.Page(in.Paging, rows, func(row db.OseliaInvitation) string { return row.Email }, toInvitation)
}

func (s *Service) revokeInvitation(ctx context.Context, tx app.Tx, in *ByID) (app.None, error) {
	row, err := db.New(tx).LockInvitation(ctx, in.ID)
	if err == nil {
		err = s.Team.MayGrant(ctx, txn.Of(tx), grantOf(row))
	}
	if err != nil {
		return app.None{}, err
	}
	tx.Audit("invitation.revoked", row.ID, row.Email, app.Changes{"email": {From: row.Email}, "role": {From: row.Role}})
	return app.None{}, db.New(tx).DeleteInvitationByEmail(ctx, row.Email)
}
