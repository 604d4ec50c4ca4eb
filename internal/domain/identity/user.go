package identity

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

const (
	statusActive  = "active"
	statusBlocked = "blocked"
)

var errLastAdmin = app.Conflict("last_admin", "This is the last admin. Make someone else an admin first.")

// User is a user, as admins and they themselves see it.
type User struct {
	ID            uuid.UUID  `json:"id"`
	Email         string     `json:"email" doc:"Empty for a user who has only a username."`
	EmailVerified bool       `json:"email_verified"`
	Username      string     `json:"username" doc:"Empty for none."`
	Phone         string     `json:"phone" doc:"In E.164, or empty."`
	Name          string     `json:"name"`
	Avatar        string     `json:"avatar" doc:"The picture's URL, or empty."`
	Role          app.Role   `json:"role"`
	Status        string     `json:"status" enum:"active,blocked"`
	Language      string     `json:"language" doc:"en or uk, or empty to follow the browser."`
	CreatedAt     time.Time  `json:"created_at"`
	LastSignInAt  *time.Time `json:"last_sign_in_at"`
}

func toUser(row db.OseliaUser) User {
	return User{
		ID: row.ID, Email: row.Email, EmailVerified: row.EmailVerified, Username: row.Username, Phone: row.Phone,
		Name: row.Name, Avatar: avatarURL(row.ID, row.Avatar), Role: app.Role(row.Role),
		Status: row.Status, Language: row.Language, CreatedAt: row.CreatedAt, LastSignInAt: row.LastSignInAt,
	}
}

// Caller is the user as the author of changes.
func (u User) Caller() txn.Caller {
	return txn.Caller{Actor: audit.Actor{Kind: audit.User, ID: u.ID, Name: u.Name, Email: u.Email}, Role: u.Role}
}

// actAs names the user in the audit entries of a Tx that began with no caller.
func actAs(tx *txn.Tx, user db.OseliaUser) {
	addr := tx.Caller.Addr
	tx.Caller = toUser(user).Caller()
	tx.Caller.Addr = addr
}

// NewUser describes a user to create.
type NewUser struct {
	Email    string   `json:"email,omitempty" maxLength:"300" example:"name@example.com" doc:"A user needs this, a username or both."`
	Username string   `json:"username,omitempty" maxLength:"100" example:"name"`
	Phone    string   `json:"phone,omitempty" maxLength:"40" example:"+380501234567"`
	Name     string   `json:"name,omitempty" maxLength:"100" trim:"true" doc:"Defaults to the part of the email before the @."`
	Role     app.Role `json:"role,omitempty" doc:"Defaults to member."`
	Password string   `json:"password,omitempty" example:"correct horse battery" doc:"8 to 256 characters. Without one the user cannot sign in yet."`
}

// normaliseIdentifiers requires an email, a username or both.
func normaliseIdentifiers(email, username, phone *string) (err error) {
	*email, *username, *phone = normalEmail(*email), normalEmail(*username), strings.TrimSpace(*phone)
	if *email != "" || *username == "" {
		err = checkEmail(*email)
	}
	if err == nil && *username != "" {
		err = checkUsername(*username)
	}
	if err == nil && *phone != "" {
		*phone, err = normalPhone(*phone)
	}
	return err
}

func (u User) identifiersDiffer(other User) bool {
	return u.Email != other.Email || u.Username != other.Username || u.Phone != other.Phone
}

func (n *NewUser) normalise() error {
	if err := normaliseIdentifiers(&n.Email, &n.Username, &n.Phone); err != nil {
		return err
	}
	if n.Role = cmp.Or(n.Role, app.Member); !n.Role.Includes(app.Member) {
		return app.Invalid("role", "invalid_role", "Choose admin, manager or member.")
	}
	local, _, _ := strings.Cut(n.Email, "@")
	n.Name = cmp.Or(strings.TrimSpace(n.Name), fmt.Sprintf("%.100s", local), n.Username)
	return tenant.CheckName(n.Name)
}

// CreateUser adds a user for whose email the caller vouches.
func (s *Service) CreateUser(ctx context.Context, scope *txn.Scope, draft NewUser) (user User, err error) {
	if err := draft.normalise(); err != nil {
		return user, err
	}
	var hash string
	if draft.Password != "" {
		if hash, err = s.newPasswordHash(ctx, scope, draft.Password, draft.Email, draft.Name, draft.Username); err != nil {
			return user, err
		}
	}
	err = scope.Update(ctx, func(tx *txn.Tx) error {
		row, err := insertUser(ctx, tx, app.NewID(), draft, hash, true)
		if err == nil {
			user = toUser(row)
			auditCreation(tx, user)
		}
		return err
	})
	return user, err
}

func insertUser(ctx context.Context, tx *txn.Tx, id uuid.UUID, draft NewUser, hash string, verified bool) (db.OseliaUser, error) {
	row, err := db.New(tx).CreateUser(ctx, db.CreateUserParams{
		ID: id, Email: draft.Email, EmailVerified: verified && draft.Email != "", Username: draft.Username, Phone: draft.Phone,
		Name: draft.Name, NameSearch: app.Fold(draft.Name),
		Role: string(draft.Role), PasswordHash: hash, CreatedAt: tx.Now(),
	})
	if err != nil {
		return row, explainTaken(err)
	}
	noteEmail(tx, id)
	return row, cmp.Or(tx.Take(ctx, quota.Seats, 1), closeInvitation(ctx, tx, row))
}

// audited says who a user is, leaving out what they do not have.
func (u User) audited() map[string]string {
	fields := map[string]string{"name": u.Name, "email": u.Email, "username": u.Username, "phone": u.Phone, "role": string(u.Role)}
	maps.DeleteFunc(fields, func(_, value string) bool { return value == "" })
	return fields
}

func auditCreation(tx *txn.Tx, user User) {
	tx.Audit("user.created", user.ID, user.Name, app.Diff(nil, user.audited()))
}

// FindUser looks a user up by their email, username or phone, as a person would type it.
func FindUser(ctx context.Context, tx db.DBTX, identifier string) (User, error) {
	identifier = normalIdentifier(strings.ToValidUTF8(identifier, "?"))
	row, err := userByIdentifier(ctx, tx, identifier)
	if err == nil && row.ID == uuid.Nil {
		err = &app.Error{Status: http.StatusNotFound, Code: app.ErrNotFound.Code, Message: fmt.Sprintf("There is no user %q.", identifier)}
	}
	return toUser(row), err
}

// GetUser looks a user up by id.
func GetUser(ctx context.Context, tx db.DBTX, id uuid.UUID) (User, error) {
	row, err := db.New(tx).UserByID(ctx, id)
	return toUser(row), err
}

// UserChange holds the fields of a user that an admin may change.
type UserChange struct {
	Name   *string   `json:"name,omitempty" minLength:"1" maxLength:"100" trim:"true"`
	Role   *app.Role `json:"role,omitempty"`
	Status *string   `json:"status,omitempty" enum:"active,blocked" doc:"Blocking ends all of the user's sign-ins within a second."`

	Email    *string `json:"email,omitempty" maxLength:"300" doc:"You vouch for it. Empty removes it from a user who has a username."`
	Username *string `json:"username,omitempty" maxLength:"100" doc:"Empty removes it from a user who has an email."`
	Phone    *string `json:"phone,omitempty" maxLength:"40" doc:"You vouch for it. Empty removes it."`

	language *string
}

// Block is the change that shuts a user out.
func Block() UserChange { return UserChange{Status: new(statusBlocked)} }

// Unblock is the change that lets a user in again.
func Unblock() UserChange { return UserChange{Status: new(statusActive)} }

// UpdateUser changes a user. Every node sees it within a second.
func UpdateUser(ctx context.Context, tx *txn.Tx, id uuid.UUID, change UserChange) (User, error) {
	_, after, err := updateUser(ctx, tx, id, change)
	return after, err
}

func (c UserChange) apply(before User) (User, error) {
	after := before
	set(&after.Name, c.Name)
	set(&after.Role, c.Role)
	set(&after.Status, c.Status)
	set(&after.Language, c.language)
	set(&after.Email, c.Email)
	set(&after.Username, c.Username)
	set(&after.Phone, c.Phone)
	err := cmp.Or(tenant.CheckName(after.Name), normaliseIdentifiers(&after.Email, &after.Username, &after.Phone))
	if after.Email != before.Email {
		after.EmailVerified = after.Email != ""
	}
	return after, err
}

func updateUser(ctx context.Context, tx *txn.Tx, id uuid.UUID, change UserChange) (before, after User, err error) {
	demotes := (change.Role != nil && *change.Role != app.Admin) || (change.Status != nil && *change.Status != statusActive)
	if before, err = lockUser(ctx, tx, id, demotes); err != nil {
		return before, after, err
	}
	after, err = change.apply(before)
	changes := app.Diff(before, after)
	if err != nil || len(changes) == 0 {
		return before, after, err
	}
	err = db.New(tx).SaveUser(ctx, db.SaveUserParams{
		ID: id, Name: after.Name, NameSearch: app.Fold(after.Name), Role: string(after.Role), Status: after.Status, Language: after.Language,
		Email: after.Email, EmailVerified: after.EmailVerified, Username: after.Username, Phone: after.Phone,
	})
	if err != nil {
		return before, after, explainTaken(err)
	}
	if after.Email != before.Email {
		noteEmail(tx, id)
		err = db.New(tx.AtCommit()).DeleteInvitationByEmail(ctx, after.Email)
	}
	action := "user.updated"
	switch after.Status {
	case before.Status:
	case statusBlocked:
		_, ending := EndSignIns(ctx, tx, id, Ending{})
		action, err = "user.blocked", errors.Join(err, ending, tx.Release(ctx, quota.Seats, 1))
	default:
		action, err = "user.unblocked", cmp.Or(err, tx.Take(ctx, quota.Seats, 1))
	}
	tx.Audit(action, id, after.Name, changes)
	tx.Invalidate(id)
	return before, after, err
}

func set[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}

// DeleteUser removes an account. What the user made in apps stays, under their id.
func DeleteUser(ctx context.Context, tx *txn.Tx, id uuid.UUID) (User, error) {
	user, err := lockUser(ctx, tx, id, true)
	if err != nil {
		return user, err
	}
	if _, err := EndSignIns(ctx, tx, id, Ending{}); err != nil {
		return user, err
	}
	noteEmail(tx, id)
	if err := message.Attribute(ctx, tx, id, user.Email, user.Phone); err != nil {
		return user, err
	}
	if err := tx.Vacate(ctx, id, user.Status == statusActive); err != nil {
		return user, err
	}
	return user, db.New(tx).DeleteUser(ctx, id)
}

// RemoveUser is DeleteUser with an audit entry that says who they were.
func RemoveUser(ctx context.Context, tx *txn.Tx, id uuid.UUID) error {
	user, err := DeleteUser(ctx, tx, id)
	if err == nil {
		tx.Audit("user.deleted", id, user.Name, app.Diff(user.audited(), nil))
	}
	return err
}

// lockUser refuses to demote the last admin. It locks all the admins first, or
// two of them could each demote the other.
func lockUser(ctx context.Context, tx *txn.Tx, id uuid.UUID, demotes bool) (User, error) {
	if demotes {
		admins, err := db.New(tx).LockAdmins(ctx)
		if err != nil {
			return User{}, err
		}
		if slices.Equal(admins, []uuid.UUID{id}) {
			return User{}, errLastAdmin
		}
	}
	row, err := db.New(tx).LockUser(ctx, id)
	return toUser(row), err
}
