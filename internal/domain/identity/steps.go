package identity

import (
	"context"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/message"
)

var kinds = map[string]kind{
	kindSignIn: signInKind{}, kindSignUp: signUpKind{}, kindRecovery: recoveryKind{}, kindStepUp: stepUpKind{}, kindEnroll: enrollKind{},
	kindApprove: approveKind{},
}

var steps = map[string]step{
	stepIdentify: identifyStep{}, stepPassword: passwordStep{}, stepNewPassword: newPasswordStep{},
	stepEmailCode: codeStep{message.Mail}, stepSMSCode: codeStep{message.SMS},
	stepTOTP: totpStep{}, stepRecoveryCode: recoveryCodeStep{}, stepPasskey: passkeyStep{}, stepFederated: federatedStep{},
	stepAccount: accountStep{}, stepTerms: termsStep{}, stepNewEmail: newEmailStep{}, stepNewPhone: newPhoneStep{},
	stepDiia: diiaStep{}, stepBankID: bankIDStep{},
}

// identifyStep asks who is there, where no password follows.
type identifyStep struct{ form }

func (identifyStep) enter(_ context.Context, r *run, _ StepInput) error {
	r.Identifier = ""
	return nil
}

func (identifyStep) check(_ context.Context, _ *visit, input StepInput) (settle, error) {
	return func(_ context.Context, r *run) error { return r.identify(input.Identifier) }, nil
}

func (r *run) identify(typed string) error {
	if strings.TrimSpace(typed) == "" {
		return app.Required("identifier")
	}
	r.Identifier = normalIdentifier(typed)
	if r.Kind != kindSignUp {
		return nil
	}
	if checkEmail(r.Identifier) != nil {
		return app.Invalid("identifier", "invalid_email", "Write the email like name@example.com.")
	}
	if !r.policy.admits(r.Identifier) {
		return app.Invalid("identifier", "domain_not_allowed", "This workspace takes sign-ups from its own email domains only.")
	}
	return nil
}
