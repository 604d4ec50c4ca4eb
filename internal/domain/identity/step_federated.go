package identity

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// link is who an outside provider says that the person is.
type link struct {
	Provider uuid.UUID `json:"provider"`
	Subject  string    `json:"subject"`
	Email    string    `json:"email"`
	Verified bool      `json:"verified"`
	Name     string    `json:"name"`
	// Strong is whether the provider says that it asked for several factors.
	Strong bool `json:"strong"`
}

// handle starts with the provider's id, so that its links can go with it.
func (l *link) handle() []byte { return slices.Concat(l.Provider[:], secret.Hash(l.Subject)) }

type federatedStep struct{}

// offered is the enforced provider alone, where there is one.
func (v *visit) offered() []db.OseliaProvider {
	if enforcer := v.enforcer(v.Identifier); enforcer != nil && v.Need.Purpose != enroll {
		return []db.OseliaProvider{*enforcer}
	}
	return v.providers
}

func (v *visit) providerChoices() (choices []ProviderChoice) {
	for _, p := range v.offered() {
		choices = append(choices, ProviderChoice{p.ID, p.Name})
	}
	return choices
}

func (federatedStep) enter(ctx context.Context, r *run, input StepInput) error {
	r.Departure = nil
	offered := rules{providers: r.offered()}
	switch {
	case input.Provider != nil:
		chosen := offered.provider(func(p db.OseliaProvider) bool { return p.ID == *input.Provider })
		if chosen == nil {
			return app.Invalid("provider", "unknown_provider", "Choose one of the step's providers.")
		}
		return r.depart(ctx, chosen, input.ReturnTo)
	case len(offered.providers) == 1 && input.ReturnTo != "":
		return r.depart(ctx, &offered.providers[0], input.ReturnTo)
	}
	return nil
}

func (federatedStep) prompt(v *visit, step *Step) {
	if v.Departure != nil {
		step.RedirectURL = v.Departure.URL
	}
}

func (federatedStep) check(ctx context.Context, v *visit, input StepInput) (settle, error) {
	if input.Callback == "" {
		return nil, app.Required("callback")
	}
	told, err := v.arrive(ctx, input.Callback)
	return func(ctx context.Context, r *run) error { return r.acceptLink(ctx, told) }, err
}

func (r *run) acceptLink(ctx context.Context, told *link) error {
	r.Departure = nil
	if r.Need.Purpose == enroll {
		r.Changed = true
		return r.addLink(ctx, told)
	}
	r.Through = told.Provider
	factor, err := db.New(r.tx).FactorByHandle(ctx, db.FactorByHandleParams{Kind: factorFederated, Handle: told.handle()})
	switch {
	case err == nil:
		r.creditProvider(told)
		return r.use(ctx, factor, nil, methodFederated)
	case !errors.Is(err, pgx.ErrNoRows):
		return err
	case r.User != uuid.Nil:
		return app.Forbidden("other_account", "That belongs to another account.")
	case checkEmail(told.Email) != nil:
		return providerRefused("It gave no email.")
	}
	r.Link, r.Identifier = told, told.Email
	if enforcer := r.enforcer(told.Email); enforcer != nil && enforcer.ID != told.Provider {
		return errSSORequired
	}
	return nil
}

func (r *run) creditProvider(told *link) {
	if r.Methods = withMethod(r.Methods, methodFederated); told.Strong && !Strong(r.Methods) {
		r.Methods = append(r.Methods, methodMany)
	}
}

// throughEnforcer reports whether the flow went through the provider of the user's domain.
func (r *run) throughEnforcer() bool { return r.enforcer(r.user.Email).ID == r.Through }

// planLink follows a provider's word about someone whom it is not linked to yet. The
// provider's word never opens an account: its owner must prove that too.
func (r *run) planLink(ctx context.Context) (need, error) {
	if !r.Link.Verified && r.Mailbox == "" {
		return needs(confirm, stepEmailCode), nil
	}
	user, err := userByIdentifier(ctx, r.tx, r.Identifier)
	if err != nil {
		return need{}, err
	}
	if user.ID != uuid.Nil {
		// The password of an account whose email was never verified may be a squatter's.
		byPassword := r.policy.Password && user.PasswordHash != ""
		return needs(linking, ways{}.add(stepPassword, byPassword && user.EmailVerified).add(stepEmailCode, true).add(stepPassword, byPassword && !user.EmailVerified)...), nil
	}
	r.Mailbox = r.Identifier
	_, err = r.admission(ctx)
	return needs(details, stepAccount), err
}

func (r *run) addLink(ctx context.Context, told *link) error {
	provider := r.provider(func(p db.OseliaProvider) bool { return p.ID == told.Provider })
	if provider == nil {
		return errFlowGone
	}
	name := provider.Name
	if checkEmail(told.Email) == nil {
		name = fmt.Sprintf("%s (%s)", name, told.Email)
	}
	return r.addFactor(ctx, db.SaveFactorParams{Kind: factorFederated, Handle: told.handle(), Name: name})
}
