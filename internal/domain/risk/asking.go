package risk

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// "Was this you?" goes by mail only: in the console, whoever has got in would answer it.

const (
	askPurpose = "was this you"
	// askLifetime is how long the link works. Its token is in the fragment, which no server sees.
	askLifetime = 72 * time.Hour

	yes = "yes"
)

var errAskGone = &app.Error{Status: http.StatusNotFound, Code: "question_gone", Message: "This link has expired. If you are worried, change your password."}

var askTexts = map[string]struct{ subject, entered, stopped, advice, button string }{
	"en": {
		"Was this you? · %s", "Your account was used in a way that is unusual for you.", "Someone unusual had your password or your sign-in, and was stopped.",
		"If it was you, there is nothing to do. If not, say so, and you will be signed out everywhere.", "Answer",
	},
	"uk": {
		"Це були ви? · %s", "Вашим обліковим записом скористалися в незвичний для вас спосіб.", "Ми зупинили незвичну спробу скористатися вашим паролем або сеансом.",
		"Якщо це були ви, нічого робити не потрібно. Якщо ні, повідомте про це, і всі ваші сеанси буде завершено.", "Відповісти",
	},
}

// ask mails the user about every odd sign-in that got in, and about the rest once an hour.
func (s *Service) ask(ctx context.Context, tx *txn.Tx, d Decision) error {
	user, err := db.New(tx).LockUser(ctx, d.UserID)
	if err != nil || user.Email == "" {
		return ignoreGone(err)
	}
	if due, err := db.New(tx).Ask(ctx, db.AskParams{ID: d.ID, UserID: d.UserID, Now: tx.Now(), Always: d.taught()}); due == 0 || err != nil {
		return err
	}
	language := cmp.Or(user.Language, "en")
	texts, facts := askTexts[language], d.Facts
	what := texts.stopped
	if d.Completed {
		what = texts.entered
	}
	// The User-Agent is the stranger's own text, and stays out of a mail that comes from us.
	where := strings.Trim(facts.Place.City+", "+facts.Place.Country, ", ")
	_, err = s.users.Messages.Send(ctx, tx, message.Message{
		Channel: message.Mail, Purpose: "notice", User: user.ID, To: user.Email, Language: language,
		Text: message.Text{
			Subject: fmt.Sprintf(texts.subject, tx.Record.Name), Button: texts.button,
			Lines: []string{what, strings.TrimSuffix(d.Time.UTC().Format("2006-01-02 15:04 UTC")+" · "+facts.Address+" · "+where, " · "), texts.advice},
			Link:  tx.Record.URL + "/auth/was-this-you#" + base64.RawURLEncoding.EncodeToString(tx.Record.Keys.Seal(askPurpose, d.ID[:])),
		},
	})
	return err
}

// Answer is a user's reply to "was this you?".
type Answer struct {
	Token  string `json:"token" maxLength:"300" doc:"From the mailed link."`
	Answer string `json:"answer,omitempty" enum:"yes,no" doc:"No ends all the user's sign-ins. Without an answer, nothing changes."`
}

// Asked is what the user is asked about.
type Asked struct {
	Time      time.Time `json:"time"`
	Address   string    `json:"address"`
	City      string    `json:"city,omitempty"`
	Country   string    `json:"country,omitempty"`
	Browser   string    `json:"browser"`
	Completed bool      `json:"completed"`
	Answer    string    `json:"answer,omitempty" enum:"yes,no"`
	Credit    bool      `json:"credit,omitempty" doc:"Whether the place is DB-IP's, whose licence asks for a link."`
}

func (s *Service) answer(ctx context.Context, appTx app.Tx, in *struct{ Body Answer }) (Asked, error) {
	tx := txn.Of(appTx)
	sealed, _ := base64.RawURLEncoding.DecodeString(in.Body.Token)
	opened, _ := tx.Record.Keys.Open(askPurpose, sealed)
	id, _ := uuid.FromBytes(opened) // whatever is wrong with the token, no decision has the id
	d, err := getDecision(ctx, tx, &identity.ByID{ID: id})
	if errors.Is(err, pgx.ErrNoRows) || (err == nil && tx.Now().Sub(d.Time) > askLifetime) {
		err = errAskGone
	}
	// A no is final, so that the link cannot sign its user out again and again.
	if given := in.Body.Answer; err == nil && given != "" && given != d.Answer && d.Answer != "no" {
		d.Answer, err = given, s.heed(ctx, tx, d, given)
	}
	return Asked{d.Time, d.Facts.Address, d.Facts.Place.City, d.Facts.Place.Country, d.Facts.Browser, d.Completed, d.Answer, d.Facts.Place.Country != "" && s.Locator.UsesDBIP()}, err
}

func (s *Service) heed(ctx context.Context, tx *txn.Tx, d Decision, answer string) error {
	user, err := db.New(tx).LockUser(ctx, d.UserID)
	if err == nil {
		err = db.New(tx).SetAnswer(ctx, db.SetAnswerParams{ID: d.ID, Answer: answer})
	}
	if err != nil {
		return err
	}
	tx.Caller.Actor = audit.Actor{Kind: audit.User, ID: user.ID, Name: user.Name, Addr: tx.Caller.Addr}
	if answer == yes {
		if tx.Audit("user.sign_in_confirmed", user.ID, user.Name, nil); d.Verdict != "" {
			return nil
		}
		return s.pronounce(ctx, tx, d, fine)
	}
	tx.Audit("user.sign_in_disowned", user.ID, user.Name, nil)
	if _, err := identity.EndSignIns(ctx, tx, user.ID, identity.Ending{}); err != nil {
		return err
	}
	if err := s.pronounce(ctx, tx, d, fraud); err != nil {
		return err
	}
	return s.raiseDecision(ctx, tx, kindReported, d)
}
