package identity

import (
	"context"
	"time"
	_ "time/tzdata" // so that a zone's name is checked alike on every machine

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Profile is a user as they see themselves.
type Profile struct {
	User
	TimeZone        string     `json:"time_zone" doc:"An IANA name, or empty to follow the browser."`
	ShareEmail      bool       `json:"share_email" doc:"Whether colleagues see the email."`
	HasPassword     bool       `json:"has_password"`
	Terms           string     `json:"terms" doc:"The URL and version of the terms that they last accepted."`
	TermsAcceptedAt *time.Time `json:"terms_accepted_at"`
}

// Me is the signed-in user, and what they may do.
type Me struct {
	Profile
	Support     bool     `json:"support" doc:"Whether this is an operator's support access, and not the user."`
	CanEnroll   []string `json:"can_enroll" doc:"The factors that an enroll flow would take."`
	Permissions []string `json:"permissions" example:"users.manage"`
	Apps        []string `json:"apps" doc:"The apps that are on in this workspace."`
	Checklist   bool     `json:"checklist" doc:"Whether their home page has the first-run checklist."`
}

func toProfile(row db.OseliaUser) Profile {
	return Profile{
		User: toUser(row), TimeZone: row.TimeZone, ShareEmail: row.ShareEmail, HasPassword: row.PasswordHash != "",
		Terms: row.TermsVersion, TermsAcceptedAt: row.TermsAcceptedAt,
	}
}

func (s *Service) describeMe(ctx context.Context, tx *txn.Tx, row db.OseliaUser) (Me, error) {
	me := Me{Profile: toProfile(row), Support: tx.Caller.Kind == audit.Operator}
	workspace, err := s.Settings.WorkspaceIn(ctx, tx)
	if err != nil {
		return me, err
	}
	me.Permissions, me.Apps = tx.Caller.Held(s.Permissions(workspace.Apps)), workspace.Apps
	me.Checklist = workspace.ShowsChecklist(me.Permissions)
	me.CanEnroll, err = s.enrollable(ctx, tx, row)
	return me, err
}

func (s *Service) me(ctx context.Context, tx app.Tx, _ *app.None) (Me, error) {
	row, err := db.New(tx).UserByID(ctx, tx.User())
	if err != nil {
		return Me{}, err
	}
	return s.describeMe(ctx, txn.Of(tx), row)
}

type profile struct {
	Name       *string `json:"name,omitempty" minLength:"1" maxLength:"100" trim:"true"`
	Username   *string `json:"username,omitempty" maxLength:"100" example:"name" doc:"Empty for none."`
	Language   *string `json:"language,omitempty" enum:"en,uk," doc:"Empty follows the browser."`
	TimeZone   *string `json:"time_zone,omitempty" maxLength:"64" trim:"true" example:"Europe/Kyiv" doc:"Empty follows the browser."`
	ShareEmail *bool   `json:"share_email,omitempty"`
}

func (s *Service) updateMe(ctx context.Context, tx app.Tx, in *struct{ Body profile }) (Me, error) {
	before, err := db.New(tx).LockUser(ctx, tx.User())
	if err != nil {
		return Me{}, err
	}
	after := before
	set(&after.Name, in.Body.Name)
	set(&after.Username, in.Body.Username)
	set(&after.Language, in.Body.Language)
	set(&after.TimeZone, in.Body.TimeZone)
	set(&after.ShareEmail, in.Body.ShareEmail)
	after.Username = normalEmail(after.Username)
	if err := s.checkProfile(ctx, txn.Of(tx), before, after); err != nil {
		return Me{}, err
	}
	if changes := app.Diff(toProfile(before), toProfile(after)); len(changes) > 0 {
		err := db.New(tx).SaveProfile(ctx, db.SaveProfileParams{
			ID: after.ID, Name: after.Name, NameSearch: app.Fold(after.Name), Username: after.Username,
			Language: after.Language, TimeZone: after.TimeZone, ShareEmail: after.ShareEmail,
		})
		if err != nil {
			return Me{}, explainTaken(err)
		}
		tx.Audit("user.updated", after.ID, after.Name, changes)
		txn.Of(tx).Invalidate(after.ID)
	}
	return s.describeMe(ctx, txn.Of(tx), after)
}

func (s *Service) checkProfile(ctx context.Context, tx *txn.Tx, before, after db.OseliaUser) error {
	if _, err := time.LoadLocation(after.TimeZone); err != nil || after.TimeZone == "Local" {
		return app.Invalid("time_zone", "invalid_time_zone", "Name it like Europe/Kyiv.")
	}
	if err := tenant.CheckName(after.Name); err != nil || after.Username == before.Username {
		return err
	}
	switch policy, err := s.policies.In(ctx, tx); {
	case err != nil:
		return err
	case policy.Username == "off":
		return app.Invalid("username", "username_off", "Only an admin sets usernames in this workspace.")
	case after.Username != "":
		return checkUsername(after.Username)
	case policy.Username == "required" || after.Email == "":
		return app.Required("username")
	}
	return nil
}

func (s *Service) listMyFactors(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (app.List[Factor], error) {
	rows, err := db.New(tx).Factors(ctx, tx.User())
	if err != nil {
		return app.List[Factor]{}, err
	}
	return pageOf(in.Paging, rows, func(f db.OseliaFactor) (uuid.UUID, string) { return f.ID, f.Name }, toFactor)
}

type factorName struct {
	Name string `json:"name" minLength:"1" maxLength:"100" trim:"true"`
}

type factorPatch struct {
	ByID
	Body factorName
}

func renameFactor(ctx context.Context, tx app.Tx, in *factorPatch) (Factor, error) {
	if err := tenant.CheckName(in.Body.Name); err != nil {
		return Factor{}, err
	}
	row, err := db.New(tx).RenameFactor(ctx, db.RenameFactorParams{ID: in.ID, UserID: tx.User(), Name: in.Body.Name})
	if err == nil {
		tx.Audit("user.factor_renamed", tx.User(), txn.Of(tx).Caller.Name, app.Changes{"name": {To: row.Name}})
	}
	return toFactor(row), err
}

// ErrStepUp asks for a step_up flow before a sensitive change.
var ErrStepUp = app.Forbidden("step_up_required", "Confirm who you are with a step_up flow, and try again.")

// RequireFresh refuses a caller who has not just proved all that they can.
func (s *Service) RequireFresh(ctx context.Context, tx *txn.Tx) error {
	rules, err := s.rulesOf(ctx, tx)
	if err != nil {
		return err
	}
	own, err := db.New(tx).Factors(ctx, tx.Caller.ID)
	if err == nil && (!Fresh(tx.Caller, tx.Now()) || ((factors(own).second(rules.passkeys) || (rules.national.Diia && factors(own).has(factorNationalID))) && !Strong(tx.Caller.Methods))) {
		return ErrStepUp
	}
	return err
}

func (s *Service) deleteFactor(ctx context.Context, tx app.Tx, in *ByID) (app.None, error) {
	if err := s.RequireFresh(ctx, txn.Of(tx)); err != nil {
		return app.None{}, err
	}
	removed, err := s.removeOwnFactors(ctx, txn.Of(tx), func(f db.OseliaFactor) bool { return f.ID == in.ID })
	if removed == 0 && err == nil {
		err = app.ErrNotFound
	}
	return app.None{}, err
}

// removeOwnFactors keeps the last one that the policy requires, or whoever has the
// password could enrol theirs.
func (s *Service) removeOwnFactors(ctx context.Context, tx *txn.Tx, picks func(db.OseliaFactor) bool) (int, error) {
	policy, err := s.policies.In(ctx, tx)
	if err != nil {
		return 0, err
	}
	hadSecond := false
	removed, err := s.removeFactors(ctx, tx, tx.User(), func(f db.OseliaFactor) bool {
		hadSecond = hadSecond || (picks(f) && isSecond(f.Kind))
		return picks(f)
	})
	if err != nil || !hadSecond || policy.SecondFactor != "required" {
		return removed, err
	}
	left, err := db.New(tx).Factors(ctx, tx.User())
	if err == nil && !factors(left).second(policy.Passkey) {
		err = app.Conflict("last_second_factor", "This workspace requires a second factor. Add another one first.")
	}
	return removed, err
}

// deletePhone takes codes by SMS with it.
func (s *Service) deletePhone(ctx context.Context, plain app.Tx, _ *app.None) (app.None, error) {
	tx := txn.Of(plain)
	if err := s.RequireFresh(ctx, tx); err != nil {
		return app.None{}, err
	}
	user, err := db.New(tx).LockUser(ctx, tx.User())
	if err != nil || user.Phone == "" {
		return app.None{}, err
	}
	if _, err := s.removeOwnFactors(ctx, tx, func(f db.OseliaFactor) bool { return f.Kind == factorSMS }); err != nil {
		return app.None{}, err
	}
	if _, err := UpdateUser(ctx, tx, user.ID, UserChange{Phone: new("")}); err != nil {
		return app.None{}, err
	}
	if err := s.KeepsAWayIn(ctx, tx); err != nil {
		return app.None{}, err
	}
	return app.None{}, s.notify(ctx, tx, user, "", noticePhone)
}

// Activity is something that happened to the caller's account.
type Activity struct {
	ID         uuid.UUID `json:"id"`
	Time       time.Time `json:"time"`
	Action     string    `json:"action" example:"user.signed_in"`
	Own        bool      `json:"own" doc:"Whether the user did it, and not an admin or a stranger."`
	RemoteAddr string    `json:"remote_addr" doc:"Empty for what an admin did."`
}

func listActivity(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (app.List[Activity], error) {
	// The log's own search would look into admins' emails, so q names an action here.
	filter := audit.Filter{ObjectID: new(tx.User()), Action: in.Q}
	in.Q = ""
	entries, err := audit.List(ctx, tx, in.Paging, filter)
	list := app.List[Activity]{Items: make([]Activity, len(entries.Items)), NextCursor: entries.NextCursor}
	for i, e := range entries.Items {
		list.Items[i] = Activity{ID: e.ID, Time: e.Time, Action: e.Action, Own: e.Actor.ID == tx.User() && e.Actor.Kind == audit.User}
		if list.Items[i].Own || e.Actor.Kind == audit.Anonymous {
			list.Items[i].RemoteAddr = e.RemoteAddr
		}
	}
	return list, err
}
