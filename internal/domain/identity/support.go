package identity

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// Support access is a browser's sign-in as a user, for which nothing was proved. So it
// is never fresh, is not prolonged by use, reaches no client, and is audited as the operator's.

// SupportPath is where its link leads.
const SupportPath = "/auth/support"

const (
	supportPurpose = "support access"
	supportLinkFor = 2 * time.Minute
)

var errSupportGone = &app.Error{Status: http.StatusNotFound, Code: "support_link_used", Message: "This link has been used, or has expired."}

type supportPass struct {
	SignIn  uuid.UUID `json:"s"`
	Expires int64     `json:"e"`
}

func isSupport(signIn db.OseliaSignIn) bool {
	return signIn.CookieHash != nil && len(signIn.Methods) == 0
}

// GrantSupport returns a link that works once, and signs a browser in as a user until a time.
func GrantSupport(ctx context.Context, tx *txn.Tx, user User, until time.Time) (link string, err error) {
	if user.Status != statusActive {
		return "", errUserBlocked
	}
	record := db.CreateSignInParams{ID: app.NewID(), UserID: user.ID, Methods: []string{}, CreatedAt: tx.Now(), ExpiresAt: until}
	pass, err := json.Marshal(supportPass{record.ID, tx.Now().Add(supportLinkFor).Unix()})
	if err != nil {
		return "", err
	}
	link = tx.Record.URL + SupportPath + "?pass=" + base64.RawURLEncoding.EncodeToString(tx.Record.Keys.Seal(supportPurpose, pass))
	return link, db.New(tx.AtCommit()).CreateSignIn(ctx, record)
}

// SupportEndpoint takes up such a link.
func (s *Service) SupportEndpoint(w http.ResponseWriter, r *http.Request, scope *txn.Scope) error {
	if r.Method == http.MethodHead {
		return nil
	}
	var pass supportPass
	sealed, _ := base64.RawURLEncoding.DecodeString(r.URL.Query().Get("pass"))
	if opened, err := scope.Record.Keys.Open(supportPurpose, sealed); err != nil || json.Unmarshal(opened, &pass) != nil || scope.Now().Unix() >= pass.Expires {
		return errSupportGone
	}
	ctx, cookie := r.Context(), secret.NewToken()
	var until time.Time
	err := scope.Update(ctx, func(tx *txn.Tx) (err error) {
		browser := Begin(ctx, tx, uuid.Nil, nil)
		until, err = db.New(tx).TakeUpSupport(ctx, db.TakeUpSupportParams{
			ID: pass.SignIn, CookieHash: secret.Hash(cookie), UserAgent: browser.UserAgent, RemoteAddr: browser.RemoteAddr, Now: tx.Now(),
		})
		return err
	})
	if errors.Is(err, pgx.ErrNoRows) {
		return errSupportGone
	} else if err != nil {
		return err
	}
	web.From(ctx).SetCookie(signInCookie, cookie, until.Sub(scope.Now()))
	http.Redirect(w, r, "/", http.StatusSeeOther)
	return nil
}
