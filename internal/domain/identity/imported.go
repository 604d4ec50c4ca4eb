package identity

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/plain"
)

var reindexJob = app.Job[app.None]{Name: "index_emails"}

// Imported is a user from another system. Its JSON names are those of the columns.
type Imported struct {
	ID            uuid.UUID `json:"id"`
	Email         string    `json:"email"`
	EmailVerified bool      `json:"email_verified"`
	Username      string    `json:"username"`
	Phone         string    `json:"phone"`
	Name          string    `json:"name"`
	Role          app.Role  `json:"role"`
	Language      string    `json:"language"`
	CreatedAt     time.Time `json:"created_at"`
	// PasswordHash is as the password package stores it, or empty.
	PasswordHash       string `json:"password_hash"`
	MustChangePassword bool   `json:"must_change_password"`
	// MustEnrol makes them add a second factor at their first sign-in.
	MustEnrol bool   `json:"must_enrol"`
	Blocked   bool   `json:"-"`
	TOTPKey   []byte `json:"-"`
}

// Tidy puts a user in normal form. It clears the identifiers that cannot be used, and
// returns them by their fields' names.
func (u *Imported) Tidy() (cleared map[string]string) {
	cleared = map[string]string{}
	given := cmp.Or(u.Username, u.Email)
	if u.Email, u.Username = normalEmail(u.Email), normalEmail(u.Username); isEmail(u.Username) && cmp.Or(u.Email, u.Username) == u.Username {
		u.Email, u.Username = u.Username, ""
	}
	if u.Email != "" && checkEmail(u.Email) != nil {
		cleared["email"], u.Email = u.Email, ""
	}
	if u.Username != "" && checkUsername(u.Username) != nil {
		cleared["username"], u.Username = u.Username, ""
	}
	if typed := u.Phone; typed != "" {
		var err error
		if u.Phone, err = normalPhone(typed); err != nil {
			cleared["phone"] = typed
		}
	}
	local, _, _ := strings.Cut(given, "@")
	u.Name = cmp.Or(OneLine(u.Name), OneLine(local))
	u.Role, u.EmailVerified = cmp.Or(u.Role, app.Member), u.EmailVerified && u.Email != ""
	return cleared
}

// OneLine makes any text fit for a name.
func OneLine(text string) string { return plain.Line(text, 100) }

// Holder is a user who has an identifier.
type Holder struct {
	ID            uuid.UUID
	EmailVerified bool
}

// Holders finds who has the emails, usernames and phones of users, by those identifiers.
func Holders(ctx context.Context, tx db.DBTX, users []*Imported) (map[string]Holder, error) {
	var params db.HoldersParams
	for _, u := range users {
		params.Emails, params.Usernames, params.Phones = append(params.Emails, u.Email), append(params.Usernames, u.Username), append(params.Phones, u.Phone)
	}
	rows, err := db.New(tx).Holders(ctx, params)
	holders := make(map[string]Holder, len(rows))
	for _, row := range rows {
		holders[row.Identifier] = Holder{row.ID, row.EmailVerified}
	}
	return holders, err
}

// AddImported stores users who are tidy, and whose identifiers are free. It sends nothing,
// and audits only those above a member. Follow the last batch with SeatImported.
func AddImported(ctx context.Context, tx *txn.Tx, users []*Imported) error {
	type row struct {
		*Imported
		NameSearch string `json:"name_search"`
		Status     string `json:"status"`
	}
	rows, emails, keys := make([]row, len(users)), make([]string, len(users)), db.AddImportedTOTPParams{Now: tx.Now()}
	for i, u := range users {
		if rows[i], emails[i] = (row{u, app.Fold(u.Name), statusActive}), u.Email; u.Blocked {
			rows[i].Status = statusBlocked
		}
		if u.TOTPKey != nil {
			keys.Ids, keys.Users = append(keys.Ids, app.NewID()), append(keys.Users, u.ID)
			keys.Secrets = append(keys.Secrets, tx.Record.Keys.Seal(factorPurpose(u.ID, factorTOTP), u.TOTPKey))
		}
		if u.Role != app.Member {
			auditCreation(tx, User{ID: u.ID, Email: u.Email, Username: u.Username, Phone: u.Phone, Name: u.Name, Role: u.Role})
		}
	}
	encoded, err := json.Marshal(rows)
	if err == nil {
		err = explainTaken(db.New(tx).AddImported(ctx, db.AddImportedParams{Rows: encoded, Emails: emails}))
	}
	if err != nil || keys.Ids == nil {
		return err
	}
	return db.New(tx).AddImportedTOTP(ctx, keys)
}

// SeatImported takes the seats of an import's active users. It comes last, since the
// counter stays locked until the commit.
func SeatImported(ctx context.Context, tx *txn.Tx, active int64) error {
	tx.EnqueueFor(authModule, reindexJob.With(app.None{}))
	if active == 0 {
		return nil
	}
	return tx.Take(ctx, quota.Seats, active)
}

func (s *Service) reindex(ctx context.Context, scope app.Scope, _ app.None) error {
	return s.Reindex(ctx, txn.ScopeOf(scope).Record)
}

// planRequired is what the system that a user came from still wanted of them.
func (r *run) planRequired() need {
	switch {
	case r.user.MustEnrol && !r.hasSecondFactor():
		return needs(enroll, ways{stepTOTP}.add(stepPasskey, r.passkeys)...)
	case r.user.MustChangePassword && slices.Contains(r.Methods, methodPassword):
		return needs(details, stepNewPassword)
	}
	return need{}
}
