package identity

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// phrase is a text in each language.
type phrase struct{ en, uk string }

func (p phrase) in(language string, args ...any) string {
	if language == "uk" {
		return fmt.Sprintf(p.uk, args...)
	}
	return fmt.Sprintf(p.en, args...)
}

var (
	noticePassword     = phrase{"Your password was changed", "Ваш пароль змінено"}
	noticeEmail        = phrase{"Your email was changed", "Вашу електронну адресу змінено"}
	noticePhone        = phrase{"Your phone number was changed", "Ваш номер телефону змінено"}
	noticeRecoveryCode = phrase{"A recovery code was used", "Використано резервний код"}
	noticeAdded        = phrase{"Added to your account: %s", "До вашого облікового запису додано: %s"}
	noticeRemoved      = phrase{"Removed from your account: %s", "З вашого облікового запису вилучено: %s"}

	factorNames = map[string]phrase{
		factorTOTP:          {"an authenticator app", "застосунок-автентифікатор"},
		factorSMS:           {"codes by SMS", "коди через SMS"},
		factorPasskey:       {"a passkey", "ключ доступу"},
		factorRecoveryCodes: {"recovery codes", "резервні коди"},
		factorNationalID:    {"sign-in with Diia or BankID", "вхід через Дію або BankID"},
		factorFederated:     {"an outside sign-in", "вхід через зовнішній сервіс"},
	}
)

func factorNotice(notice phrase, kind string) phrase {
	return phrase{notice.in("en", factorNames[kind].en), notice.in("uk", factorNames[kind].uk)}
}

// notify tells a user of a change to how they sign in, by mail or else by SMS.
// Language is for a user who has chosen none.
func (s *Service) notify(ctx context.Context, tx *txn.Tx, user db.OseliaUser, language string, notice phrase) error {
	language = cmp.Or(user.Language, language, "en")
	workspace, what := tx.Record.Name, notice.in(language)
	warning := phrase{
		"If this was not you or your admin, change your password and tell an admin at once.",
		"Якщо це зробили не ви й не ваш адміністратор, негайно змініть пароль і повідомте адміністратора.",
	}.in(language)
	m := message.Message{Channel: message.Mail, Purpose: "notice", User: user.ID, To: user.Email, Language: language, Text: message.Text{
		Subject: what + " · " + workspace,
		Lines:   []string{what + " (" + tx.Now().Format(time.DateOnly+" 15:04") + " UTC).", warning},
		Button:  phrase{"Review your account", "Переглянути обліковий запис"}.in(language),
		Link:    tx.Record.URL + "/account",
	}}
	if user.Email == "" {
		if texts, err := s.Messages.HasSMS(ctx, tx); !texts || user.Phone == "" || err != nil {
			return err
		}
		m.Channel, m.To, m.Text = message.SMS, user.Phone, message.Text{Lines: []string{workspace + ": " + what + "."}}
	}
	_, err := s.Messages.Send(ctx, tx, m)
	return err
}

// codeText keeps the code out of the subject, which a locked screen shows.
func codeText(language string, channel message.Channel, workspace, code string, minutes int) message.Text {
	if channel == message.SMS {
		return message.Text{Code: code, Lines: []string{
			phrase{"%s is your %.30s code. Tell it to nobody.", "%s — ваш код для %.30s. Нікому його не кажіть."}.in(language, code, workspace),
		}}
	}
	return message.Text{
		Subject: phrase{"Your code for %s", "Ваш код для %s"}.in(language, workspace),
		Code:    code,
		Lines: []string{
			phrase{"Enter this code on the page where you asked for it. It works once, for %d min.", "Введіть цей код на сторінці, де ви його запросили. Він діє один раз, протягом %d хв."}.in(language, minutes),
			phrase{"Tell it to nobody. If you did not ask for it, ignore this message.", "Нікому його не кажіть. Якщо ви його не запитували, просто проігноруйте цей лист."}.in(language),
		},
	}
}

// approvalText says what a code approves, so that one which was asked for by a trick can be told.
func approvalText(language string, channel message.Channel, workspace, code, line string) message.Text {
	what := phrase{"%.30s: this code approves %s. Tell it to nobody.", "%.30s: цей код підтверджує %s. Нікому його не кажіть."}.in(language, workspace, line)
	if channel == message.SMS {
		return message.Text{Code: code, Lines: []string{code + " · " + what}}
	}
	return message.Text{Subject: phrase{"Your code for %s", "Ваш код для %s"}.in(language, workspace), Code: code, Lines: []string{what}}
}
