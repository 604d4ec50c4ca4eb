package identity

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

// A stranger can run every counter of an account to its limit. Its owner is then
// mailed a link that makes their browser a known device, which is counted apart.
// The link proves nothing else, so opening it spends nothing.

// WayBackPath is where that link leads.
const WayBackPath = "/auth/way-back"

const (
	wayBackPurpose  = "way back"
	wayBackLifetime = 2 * time.Hour
	wayBackEvery    = time.Hour
)

type wayBack struct {
	User    uuid.UUID `json:"u"`
	Device  string    `json:"d"`
	Expires int64     `json:"e"`
}

// offerWayBack does the same work for the zero user, and sends them nothing.
func (r *run) offerWayBack(ctx context.Context, user db.OseliaUser, identifier string) error {
	now := r.tx.Now()
	offers, err := db.New(r.tx).CountFailure(ctx, db.CountFailureParams{Subject: subject(wayBackPurpose, identifier), Now: now, ExpiresAt: now.Add(wayBackEvery)})
	if err != nil || offers.Failures > 1 {
		return err
	}
	expires := now.Add(wayBackLifetime)
	pass, err := json.Marshal(wayBack{user.ID, rand.Text(), expires.Unix()})
	if err != nil {
		return err
	}
	language := cmp.Or(user.Language, r.Language, "en")
	_, err = r.Messages.Send(ctx, r.tx, message.Message{
		Channel: message.Mail, Purpose: "notice", User: user.ID, To: user.Email, Language: language, Expires: expires,
		Text: message.Text{
			Subject: phrase{"Too many attempts to sign in to %s", "Забагато спроб увійти до %s"}.in(language, r.tx.Record.Name),
			Lines: []string{phrase{
				"Signing in to your account is paused for a while. This link lets you sign in as usual, in the browser that opens it. It works for two hours.",
				"Вхід до вашого облікового запису тимчасово призупинено. За цим посиланням ви зможете ввійти як зазвичай у браузері, де його відкриєте. Воно діє дві години.",
			}.in(language)},
			Button: phrase{"Sign in", "Увійти"}.in(language),
			Link:   r.tx.Record.URL + WayBackPath + "?pass=" + base64.RawURLEncoding.EncodeToString(r.tx.Record.Keys.Seal(wayBackPurpose, pass)),
		},
	})
	return err
}

// WayBackEndpoint leads to the sign-in page, also when the link has expired.
func (s *Service) WayBackEndpoint(w http.ResponseWriter, r *http.Request, scope *txn.Scope) error {
	var pass wayBack
	sealed, _ := base64.RawURLEncoding.DecodeString(r.URL.Query().Get("pass"))
	if opened, err := scope.Record.Keys.Open(wayBackPurpose, sealed); err == nil && json.Unmarshal(opened, &pass) == nil && scope.Now().Unix() < pass.Expires {
		web.From(r.Context()).SetCookie(deviceCookie, sealDevice(scope, pass.User, pass.Device), wayBackLifetime)
	}
	http.Redirect(w, r, "/sign-in", http.StatusSeeOther)
	return nil
}
