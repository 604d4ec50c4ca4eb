package identity

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"

	"github.com/go-webauthn/webauthn/protocol"
	"github.com/go-webauthn/webauthn/webauthn"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pki"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

var errPasskey = &app.Error{Status: http.StatusUnauthorized, Code: "passkey_refused", Message: "This passkey is not one of this workspace, or could not be checked."}

// relyingParty is the tenant's own host. Its domains may use its passkeys too, as related
// origins, and so may a widget's site in its own flows.
func (v *visit) relyingParty() (*webauthn.WebAuthn, error) {
	origins := []string{tenant.URL(v.BaseURL, v.scope.Record.Slug)}
	home, err := url.Parse(origins[0])
	if err != nil {
		return nil, err
	}
	origins = append(origins, v.scope.Record.Origins...)
	if v.Handoff != nil {
		origins = []string{v.Handoff.Origin}
	}
	return webauthn.New(&webauthn.Config{
		RPID: home.Hostname(), RPDisplayName: v.scope.Record.Name, RPOrigins: origins,
		// The device checks a face, a finger or a PIN, and can name its user unasked.
		AuthenticatorSelection: protocol.AuthenticatorSelection{
			UserVerification: protocol.VerificationRequired, ResidentKey: protocol.ResidentKeyRequirementRequired, RequireResidentKey: new(true),
		},
	})
}

// RelatedOrigins serves /.well-known/webauthn, from which browsers learn the
// other sites that may use the tenant's passkeys.
func (s *Service) RelatedOrigins(w http.ResponseWriter, r *http.Request, scope *txn.Scope) error {
	workspace, err := s.Settings.Workspace(r.Context(), scope.Record)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(w).Encode(map[string][]string{"origins": append(append([]string{}, scope.Record.Origins...), workspace.AllowedOrigins...)})
}

// keyring implements webauthn.User.
type keyring struct {
	user     db.OseliaUser
	passkeys []webauthn.Credential
}

func (k keyring) WebAuthnID() []byte                         { return k.user.ID[:] }
func (k keyring) WebAuthnName() string                       { return cmp.Or(k.user.Email, k.user.Username) }
func (k keyring) WebAuthnDisplayName() string                { return k.user.Name }
func (k keyring) WebAuthnCredentials() []webauthn.Credential { return k.passkeys }

func (r *run) keyring() (keyring, error) {
	ring := keyring{user: r.user}
	for _, factor := range r.factors {
		if factor.Kind != factorPasskey {
			continue
		}
		var passkey webauthn.Credential
		record, err := openFactor(r.tx, factor)
		if err == nil {
			err = json.Unmarshal(record, &passkey)
		}
		if err != nil {
			return ring, err
		}
		ring.passkeys = append(ring.passkeys, passkey)
	}
	return ring, nil
}

// offerPasskey makes a challenge wherever a passkey would do, so that a browser can
// offer one beside the field that is being asked for.
func (r *run) offerPasskey() error {
	r.Challenge, r.PasskeyOptions = nil, nil
	enrolling := r.Need.Purpose == enroll
	if !slices.Contains(r.Need.Ways, stepPasskey) || (enrolling && r.Step != stepPasskey) {
		return nil
	}
	party, err := r.relyingParty()
	if err != nil {
		return err
	}
	ring, err := r.keyring()
	if err != nil {
		return err
	}
	own := webauthn.Credentials(ring.passkeys).CredentialDescriptors()
	if enrolling {
		creation, challenge, err := party.BeginRegistration(ring, webauthn.WithExclusions(own))
		if err != nil {
			return err
		}
		return r.keepChallenge(challenge, creation.Response)
	}
	options := []webauthn.LoginOption{webauthn.WithAllowedCredentials(own)}
	if r.Approval != nil {
		options = append(options, webauthn.WithChallenge(r.Approval.Digests[pki.SHA256]))
	}
	assertion, challenge, err := party.BeginDiscoverableLogin(options...)
	if err != nil {
		return err
	}
	return r.keepChallenge(challenge, assertion.Response)
}

func (r *run) keepChallenge(challenge *webauthn.SessionData, options any) error {
	r.Challenge = challenge
	encoded, err := json.Marshal(options)
	return errors.Join(err, json.Unmarshal(encoded, &r.PasskeyOptions))
}

type passkeyStep struct{ form }

func (passkeyStep) check(_ context.Context, v *visit, input StepInput) (settle, error) {
	if input.Credential == nil {
		return nil, app.Required("credential")
	}
	party, err := v.relyingParty()
	if err != nil {
		return nil, err
	}
	response, err := json.Marshal(input.Credential)
	return func(ctx context.Context, r *run) error {
		switch {
		case !r.passkeys:
			return errFlowGone
		case r.Need.Purpose == enroll:
			return r.addPasskey(ctx, party, response, input.Name)
		}
		return r.usePasskey(ctx, party, response)
	}, err
}

func (r *run) addPasskey(ctx context.Context, party *webauthn.WebAuthn, response []byte, name string) error {
	parsed, err := protocol.ParseCredentialCreationResponseBytes(response)
	if err != nil {
		return errPasskey
	}
	passkey, err := party.CreateCredential(keyring{user: r.user}, *r.Challenge, parsed)
	if err != nil {
		return errPasskey
	}
	passkey.Attestation = webauthn.CredentialAttestation{}
	record, err := json.Marshal(passkey)
	if err != nil {
		return err
	}
	name = cmp.Or(name, "Passkey")
	if err := tenant.CheckName(name); err != nil {
		return err
	}
	return r.addSecond(ctx, db.SaveFactorParams{Kind: factorPasskey, Handle: secret.Hash(string(passkey.ID)), Name: name, Secret: record}, methodPasskey)
}

// usePasskey counts no failure: a signature cannot be guessed, so a passkey is never locked.
func (r *run) usePasskey(ctx context.Context, party *webauthn.WebAuthn, response []byte) error {
	parsed, err := protocol.ParseCredentialRequestResponseBytes(response)
	if err != nil {
		return errPasskey
	}
	factor, err := db.New(r.tx).FactorByHandle(ctx, db.FactorByHandleParams{Kind: factorPasskey, Handle: secret.Hash(string(parsed.RawID))})
	if errors.Is(err, pgx.ErrNoRows) {
		return errPasskey
	} else if err != nil {
		return err
	}
	// A refusal below undoes this with the rest of the transaction.
	if err := r.prove(ctx, factor.UserID, methodPasskey); err != nil {
		return err
	}
	ring, err := r.keyring()
	if err != nil {
		return err
	}
	_, passkey, err := party.ValidatePasskeyLogin(func(_, _ []byte) (webauthn.User, error) { return ring, nil }, *r.Challenge, parsed)
	if err != nil || passkey.Authenticator.CloneWarning {
		return errPasskey
	}
	record, err := json.Marshal(passkey)
	if err != nil {
		return err
	}
	if signed := parsed.Raw.AssertionResponse; r.Approval != nil {
		r.Proof.Passkey = &Assertion{passkey.PublicKey, signed.ClientDataJSON, signed.AuthenticatorData, signed.Signature}
	}
	return r.use(ctx, factor, record, methodPasskey)
}
