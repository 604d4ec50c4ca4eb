package operation

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/google/uuid"
	"golang.org/x/text/currency"
	"golang.org/x/text/unicode/norm"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

const (
	kindPayment  = "payment"
	kindBatch    = "batch"
	kindContract = "contract"
	kindAction   = "action"
)

// statement is what an approval is bound to. A passkey or Diia signs the hash of its JSON.
type statement struct {
	Issuer string    `json:"issuer"`
	ID     uuid.UUID `json:"id"`
	User   uuid.UUID `json:"user_id"`
	identity.Subject
	CreatedAt time.Time `json:"created_at"`
	Nonce     string    `json:"nonce"`
}

func subjectOf(text string) (s identity.Subject, err error) {
	err = json.Unmarshal([]byte(text), &s)
	return s, err
}

// shown drops what a screen would hide or reorder, so that what is read is what is signed.
func shown(text string) string {
	return strings.Join(strings.Fields(norm.NFC.String(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Cf, r) || (unicode.IsControl(r) && !unicode.IsSpace(r)) {
			return -1
		}
		return r
	}, text))), " ")
}

func normalAccount(text string) string {
	return strings.ToUpper(strings.ReplaceAll(shown(text), " ", ""))
}

func normalCurrency(field, text string) (string, error) {
	unit, err := currency.ParseISO(text)
	if err != nil || unit == currency.XXX {
		return "", app.Invalid(field, "invalid_currency", "Give a currency's code of ISO 4217, such as UAH.")
	}
	return unit.String(), nil
}

func normalPayee(field string, p identity.Payee) (identity.Payee, error) {
	if p = (identity.Payee{Name: shown(p.Name), Account: normalAccount(p.Account)}); p.Name == "" {
		return p, app.Required(field + ".name")
	} else if p.Account == "" {
		return p, app.Required(field + ".account")
	}
	return p, nil
}

// normal gives the one form of a subject, in which two are compared.
func normal(s identity.Subject) (_ identity.Subject, err error) {
	s.PayerAccount, s.Reference, s.Title, s.SHA256 = normalAccount(s.PayerAccount), shown(s.Reference), shown(s.Title), strings.ToLower(s.SHA256)
	s.Payments = slices.Clone(s.Payments)
	var total int64
	for i := range s.Payments {
		p := &s.Payments[i]
		if p.Payee, err = normalPayee(fmt.Sprintf("payments[%d].payee", i), p.Payee); err != nil {
			return s, err
		}
		p.Reference, total = shown(p.Reference), total+p.Amount
	}
	if s.Kind == kindBatch && s.Amount == 0 {
		s.Amount = total
	}
	misplaced := func(field string) error {
		return app.Invalid(field, "not_for_this_kind", fmt.Sprintf("An operation of the kind %s has no %s.", s.Kind, field))
	}
	switch digest, _ := hex.DecodeString(s.SHA256); {
	case s.Kind == kindPayment && s.Amount == 0:
		return s, app.Invalid("amount", "invalid_amount", "Give an amount above zero, in minor units.")
	case s.Kind == kindPayment && s.Payee == nil:
		return s, app.Required("payee")
	case s.Kind != kindPayment && s.Payee != nil:
		return s, misplaced("payee")
	case s.Kind != kindPayment && s.TrustPayee:
		return s, misplaced("trust_payee")
	case s.Kind != kindPayment && s.Series != nil:
		return s, misplaced("series")
	case s.Kind != kindBatch && len(s.Payments) > 0:
		return s, misplaced("payments")
	case s.Kind == kindBatch && len(s.Payments) == 0:
		return s, app.Required("payments")
	case s.Kind == kindBatch && s.Amount != total:
		return s, app.Invalid("amount", "invalid_amount", fmt.Sprintf("The payments add up to %d.", total))
	case (s.Kind == kindContract || s.Kind == kindAction) && s.Title == "":
		return s, app.Required("title")
	case (s.Kind == kindContract || s.SHA256 != "") && len(digest) != 32:
		return s, app.Invalid("sha256", "invalid_digest", "Give the document's SHA-256, as 64 hexadecimal digits.")
	}
	if s.Payee != nil {
		payee, err := normalPayee("payee", *s.Payee)
		if s.Payee = &payee; err != nil {
			return s, err
		}
	}
	if s.Amount > 0 || s.Currency != "" {
		s.Currency, err = normalCurrency("currency", s.Currency)
	}
	return s, err
}

func same(a, b identity.Subject) bool {
	first, firstErr := json.Marshal(a)
	second, secondErr := json.Marshal(b)
	return firstErr == nil && secondErr == nil && string(first) == string(second)
}

func payeesOf(s identity.Subject) (payees []identity.Payee) {
	if s.Payee != nil {
		payees = append(payees, *s.Payee)
	}
	for _, p := range s.Payments {
		payees = append(payees, p.Payee)
	}
	return payees
}

// line has no words of its own, and so suits an SMS in any language.
func line(s identity.Subject) string {
	amount := payment.Format(s.Amount, s.Currency)
	switch s.Kind {
	case kindPayment:
		account := []rune(s.Payee.Account)
		return fmt.Sprintf("%s → %.40s …%s", amount, s.Payee.Name, string(account[max(0, len(account)-4):]))
	case kindBatch:
		return fmt.Sprintf("%s → %.30s (+%d)", amount, s.Payments[0].Payee.Name, len(s.Payments)-1)
	}
	return fmt.Sprintf("«%.80s»", s.Title)
}
