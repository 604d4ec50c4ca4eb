package operator

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

var supportOpened = app.NotificationKind{
	Name: "support_opened", English: "Support can sign in as {person} for {minutes} min", Ukrainian: "Підтримка може ввійти як {person} на {minutes} хв",
}

type supportPost struct {
	ByID
	Body newSupport
}

type newSupport struct {
	User    string `json:"user,omitempty" maxLength:"300" trim:"true" doc:"Whom to sign in as: an email, username or phone. Defaults to the first admin."`
	Reason  string `json:"reason" minLength:"5" maxLength:"500" trim:"true" doc:"The tenant's admins read it."`
	Minutes int    `json:"minutes" minimum:"1" maximum:"480" example:"30"`
}

// Support is an access that has been opened.
type Support struct {
	URL   string    `json:"url" doc:"Open it within two minutes. It works once."`
	Until time.Time `json:"until"`
}

// openSupport writes the tenant's audit entry with the access itself, so there is none without the other.
func (s *Service) openSupport(ctx context.Context, in *supportPost) (opened Support, err error) {
	t, err := s.find(ctx, in.ID)
	if err == nil {
		err = t.Serving()
	}
	if err != nil {
		return opened, err
	}
	var changes app.Changes
	err = s.within(ctx, t).Update(ctx, func(tx *txn.Tx) error {
		admins, err := identity.Admins(ctx, tx)
		if err != nil {
			return err
		}
		user, err := supported(ctx, tx, in.Body.User, admins)
		if err != nil {
			return err
		}
		opened.Until = tx.Now().Add(time.Duration(in.Body.Minutes) * time.Minute)
		changes = app.Changes{"reason": {To: in.Body.Reason}, "until": {To: opened.Until}}
		tx.Audit("support.opened", user.ID, user.Name, changes)
		told := app.Notification{
			Kind: supportOpened, To: []app.ID{user.ID}, Person: user.ID, Args: map[string]string{"minutes": strconv.Itoa(in.Body.Minutes)},
			Quote: in.Body.Reason, Link: "/account?tab=devices", About: app.Topic{app.NewID()}, Mail: true,
		}
		for _, admin := range admins {
			if admin.ID != user.ID {
				told.To = append(told.To, admin.ID)
			}
		}
		tx.Notify(told)
		opened.URL, err = identity.GrantSupport(ctx, tx, user, opened.Until)
		return err
	})
	if err == nil {
		s.Runner.NoteForOperators(ctx, t.ID, t.Name, "support.opened", changes)
	}
	return opened, err
}

func supported(ctx context.Context, tx *txn.Tx, identifier string, admins []identity.User) (identity.User, error) {
	if identifier == "" && len(admins) > 0 {
		return admins[0], nil
	}
	user, err := identity.FindUser(ctx, tx, identifier)
	if errors.Is(err, app.ErrNotFound) {
		err = app.Invalid("user", "no_such_user", "This tenant has no such user.")
	}
	return user, err
}
