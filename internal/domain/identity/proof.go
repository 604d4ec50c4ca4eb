package identity

import (
	"slices"
	"time"

	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// What a sign-in can have proved. They are its amr claim, named as in RFC 8176
// where that has a name.
const (
	methodPassword = "pwd"
	methodEmail    = "email"
	methodSMS      = "sms"
	methodTOTP     = "otp"
	methodRecovery = "recovery"
	// methodPasskey always comes with methodMany, since the device verifies its user.
	methodPasskey   = "pop"
	methodFederated = "fed"
	// So does methodDiia: the app holds the key, and checks a face and a PIN.
	methodDiia   = "diia"
	methodBankID = "bankid"
	methodMany   = "mfa"
)

// freshFor is how long a proof of identity allows sensitive changes.
const freshFor = 10 * time.Minute

// Strong reports whether methods amount to several factors.
func Strong(methods []string) bool { return slices.Contains(methods, methodMany) }

// withMethod adds a proof. A mailbox makes no second factor, since it can also
// reset the password.
func withMethod(methods []string, method string) []string {
	if !slices.Contains(methods, method) {
		methods = append(slices.Clone(methods), method)
	}
	held := slices.ContainsFunc(methods, func(m string) bool { return m == methodTOTP || m == methodSMS || m == methodRecovery })
	if !Strong(methods) && (method == methodPasskey || method == methodDiia || (held && len(methods) > 1)) {
		methods = append(methods, methodMany)
	}
	return methods
}

// Fresh reports whether the caller's own person has just proved who they are.
func Fresh(caller txn.Caller, now time.Time) bool {
	return caller.Scopes == nil && len(caller.Methods) > 0 && now.Sub(caller.ProvedAt) < freshFor
}
