package identity

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"fmt"
	"math"
	"math/big"
	"net/http"
	"strings"
	"time"
	"unicode"

	"github.com/google/uuid"
	"golang.org/x/text/unicode/norm"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/message"
)

var (
	errWrongCode   = &app.Error{Status: http.StatusUnauthorized, Code: "wrong_code", Field: "code", Message: "This code is wrong, or has been used."}
	errCodeExpired = &app.Error{Status: http.StatusUnauthorized, Code: "code_expired", Field: "code", Message: "This code no longer works. Ask for a new one."}
	errNoResends   = app.Forbidden("no_more_resends", "No more codes can be sent. Start again later.")
)

// sentCode is the code that a flow last sent over one channel.
type sentCode struct {
	// About is the purpose and the person that it was sent for.
	About string `json:"about"`
	// To is empty if there was nobody to send it to. It then matches nothing.
	To      string    `json:"to"`
	Shown   string    `json:"shown"`
	User    uuid.UUID `json:"user"`
	Code    string    `json:"code"`
	Message uuid.UUID `json:"message"`
	SentAt  time.Time `json:"sent_at"`
	Tries   int       `json:"tries"`
	Resends int       `json:"resends"`
}

// codeStep sends a code, and does the same work whether or not there is an account.
type codeStep struct{ channel message.Channel }

func (f *flow) codeSubject() string { return f.Need.Purpose + " " + cmp.Or(f.Address, f.Identifier) }

func (c codeStep) sent(f *flow) *sentCode { return f.Codes[string(c.channel)] }

// enter keeps a code that is on its way, so that switching back and forth is no resend.
func (c codeStep) enter(ctx context.Context, r *run, _ StepInput) error {
	if r.Identifier == "" {
		return app.Required("identifier")
	}
	if earlier := c.sent(r.flow); earlier != nil && earlier.About == r.codeSubject() {
		return nil
	}
	return c.send(ctx, r, 0)
}

func (c codeStep) resend(ctx context.Context, r *run) error {
	earlier := c.sent(r.flow)
	if earlier.Resends >= r.policy.Resends {
		return errNoResends
	}
	if wait := earlier.resendIn(&r.visit); wait > 0 {
		return &app.Error{Status: http.StatusTooManyRequests, Code: "resend_too_soon", Message: "Wait a little before asking for another code.", RetryAfter: wait}
	}
	return c.send(ctx, r, earlier.Resends+1)
}

func (s *sentCode) resendIn(v *visit) time.Duration {
	return s.SentAt.Add(time.Duration(v.policy.ResendSeconds) * time.Second).Sub(v.scope.Now())
}

func (c codeStep) addressOf(user db.OseliaUser) string {
	if c.channel == message.SMS {
		return user.Phone
	}
	return user.Email
}

func (c codeStep) send(ctx context.Context, r *run, resends int) (err error) {
	user, named := r.user, cmp.Or(r.Address, r.Identifier)
	if r.User == uuid.Nil {
		if user, err = userByIdentifier(ctx, r.tx, named); err != nil {
			return err
		}
	}
	code := &sentCode{About: r.codeSubject(), To: c.addressOf(user), User: user.ID, SentAt: r.tx.Now(), Resends: resends}
	switch {
	case r.Need.Purpose == confirm:
		code.To, code.Shown = named, named
	case r.User != uuid.Nil:
		code.Shown = mask(code.To)
	case (c.channel == message.Mail && isEmail(named)) || (c.channel == message.SMS && isPhone(named)):
		code.Shown = named
	}
	last, err := r.sendLimits(ctx, named, user.ID).count(ctx, r.tx)
	if last {
		err = r.offerWayBack(ctx, user, named)
	}
	if err != nil {
		return err
	}
	if code.Code, err = randomDigits(r.policy.CodeLength); err != nil {
		return err
	}
	language := cmp.Or(user.Language, r.Language)
	text := codeText(language, c.channel, r.tx.Record.Name, code.Code, r.policy.CodeMinutes)
	if r.Approval != nil {
		text = approvalText(language, c.channel, r.tx.Record.Name, code.Code, r.Approval.Line)
	}
	code.Message, err = r.Messages.Send(ctx, r.tx, message.Message{
		Channel: c.channel, Purpose: "code", User: user.ID, To: code.To, Language: cmp.Or(language, "en"), Expires: code.expiry(r.policy),
		Text: text,
	})
	if r.Codes == nil {
		r.Codes = map[string]*sentCode{}
	}
	r.Codes[string(c.channel)] = code
	return err
}

func (s *sentCode) expiry(p *Policy) time.Time {
	return s.SentAt.Add(time.Duration(p.CodeMinutes) * time.Minute)
}

func randomDigits(length int) (string, error) {
	n, err := rand.Int(rand.Reader, big.NewInt(int64(math.Pow10(length))))
	return fmt.Sprintf("%0*d", length, n), err
}

func mask(address string) string {
	if isPhone(address) {
		return "+•••" + address[len(address)-3:]
	}
	return fmt.Sprintf("%.1s•••@%s", address, domainOf(address))
}

func (c codeStep) prompt(v *visit, step *Step) {
	code := c.sent(v.flow)
	step.SentTo, step.CodeLength = code.Shown, len(code.Code)
	if code.Resends < v.policy.Resends {
		step.ResendIn = new(max(0, int(math.Ceil(code.resendIn(v).Seconds()))))
	}
}

// normalCode reads a code as it is pasted or typed: spaced, hyphenated, or in wide digits.
func normalCode(typed string) (string, error) {
	code := strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.In(r, unicode.Pd, unicode.Cf) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKC.String(typed))
	if code == "" {
		return "", app.Required("code")
	}
	return code, nil
}

func sameCode(a, b string) bool { return subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1 }

func (c codeStep) check(_ context.Context, _ *visit, input StepInput) (settle, error) {
	typed, err := normalCode(input.Code)
	return func(ctx context.Context, r *run) error {
		code := c.sent(r.flow)
		if code.Tries >= r.policy.CodeAttempts || !r.tx.Now().Before(code.expiry(r.policy)) {
			return errCodeExpired
		}
		code.Tries++
		right := sameCode(typed, code.Code) && code.To != ""
		if err := r.judge(ctx, guess{wayCode, cmp.Or(r.Address, r.Identifier), code.User, right}, errWrongCode); err != nil {
			return err
		}
		delete(r.Codes, string(c.channel))
		if err := message.MarkUsed(ctx, r.tx, code.Message); err != nil {
			return err
		}
		return c.accept(ctx, r, code)
	}, err
}

func (c codeStep) accept(ctx context.Context, r *run, code *sentCode) error {
	switch {
	case r.Address != "":
		return r.changeAddress(ctx, c.channel)
	case code.User == uuid.Nil:
		r.Mailbox = code.To
		return nil
	}
	stranger, method := r.User == uuid.Nil, methodEmail
	if c.channel == message.SMS {
		method = methodSMS
	}
	if err := r.prove(ctx, code.User, method); err != nil {
		return err
	}
	if c.addressOf(r.user) != code.To {
		return errCodeExpired
	}
	// The email has an account already. One that this flow has just made is known before its code.
	if r.Kind == kindSignUp && r.Link == nil && stranger {
		if !r.policy.Password && !r.policy.EmailCode {
			return taken("email")
		}
		r.Kind = kindRecovery
	}
	if c.channel == message.Mail && !r.user.EmailVerified {
		return r.verifyEmail(ctx, stranger)
	}
	return nil
}
