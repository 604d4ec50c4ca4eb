package identity

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// The kinds of factor.
const (
	factorTOTP          = "totp"
	factorSMS           = "sms"
	factorPasskey       = "passkey"
	factorRecoveryCodes = "recovery_codes"
	factorFederated     = "federated"
	factorNationalID    = "national_id"
)

const maxFactors = 30

// Factor is a way to prove who a user is, besides their password and their email.
type Factor struct {
	ID         uuid.UUID  `json:"id"`
	Kind       string     `json:"kind" enum:"totp,sms,passkey,recovery_codes,federated,national_id"`
	Name       string     `json:"name" doc:"A passkey's name, or a provider's with the account there."`
	Remaining  *int64     `json:"remaining,omitempty" doc:"For recovery_codes: how many are unused."`
	CreatedAt  time.Time  `json:"created_at"`
	LastUsedAt *time.Time `json:"last_used_at"`
}

func toFactor(row db.OseliaFactor) Factor {
	factor := Factor{ID: row.ID, Kind: row.Kind, Name: row.Name, CreatedAt: row.CreatedAt, LastUsedAt: row.LastUsedAt}
	if row.Kind == factorRecoveryCodes {
		factor.Remaining = &row.Counter
	}
	return factor
}

// factors are all of one user's. They change only under that user's lock.
type factors []db.OseliaFactor

func (fs factors) has(kind string) bool {
	return slices.ContainsFunc(fs, func(f db.OseliaFactor) bool { return f.Kind == kind })
}

// twoStep reports whether every sign-in needs a second factor. A passkey alone does
// not switch that on: it may be on a device that is not at hand.
func (fs factors) twoStep() bool { return fs.has(factorTOTP) || fs.has(factorSMS) }

// second reports whether the user can make a sign-in strong.
func (fs factors) second(passkeys bool) bool {
	return fs.twoStep() || (passkeys && fs.has(factorPasskey))
}

func isSecond(kind string) bool {
	return kind == factorTOTP || kind == factorSMS || kind == factorPasskey
}

func factorPurpose(user uuid.UUID, kind string) string { return kind + " of " + user.String() }

func openFactor(tx *txn.Tx, f db.OseliaFactor) ([]byte, error) {
	opened, err := tx.Record.Keys.Open(factorPurpose(f.UserID, f.Kind), f.Secret)
	if err != nil {
		return nil, fmt.Errorf("open factor %s: %w", f.ID, err)
	}
	return opened, nil
}

// open returns the user's one factor of a kind, and its secret.
func (r *run) open(kind string) (db.OseliaFactor, []byte, error) {
	i := slices.IndexFunc(r.factors, func(f db.OseliaFactor) bool { return f.Kind == kind })
	if i < 0 {
		return db.OseliaFactor{}, nil, errFlowGone
	}
	opened, err := openFactor(r.tx, r.factors[i])
	return r.factors[i], opened, err
}

// use saves a factor as its use has left it, and counts it as proof.
func (r *run) use(ctx context.Context, f db.OseliaFactor, secret []byte, method string) error {
	err := db.New(r.tx).UseFactor(ctx, db.UseFactorParams{
		ID: f.ID, Secret: r.tx.Record.Keys.Seal(factorPurpose(f.UserID, f.Kind), secret), Counter: f.Counter, LastUsedAt: new(r.tx.Now()),
	})
	if err != nil {
		return err
	}
	return r.prove(ctx, f.UserID, method)
}

func saveFactor(ctx context.Context, tx *txn.Tx, user uuid.UUID, f db.SaveFactorParams) error {
	f.ID, f.UserID, f.CreatedAt = app.NewID(), user, tx.Now()
	f.Secret = tx.Record.Keys.Seal(factorPurpose(user, f.Kind), f.Secret)
	_, err := db.New(tx).SaveFactor(ctx, f)
	if errors.Is(err, pgx.ErrNoRows) {
		return app.Conflict("factor_taken", "This already belongs to another account.")
	}
	return err
}

// addFactor replaces the user's factor with the same handle, if they have one.
func (r *run) addFactor(ctx context.Context, f db.SaveFactorParams) error {
	if len(r.factors) >= maxFactors && (f.Kind == factorPasskey || f.Kind == factorFederated) {
		return app.Conflict("too_many_factors", fmt.Sprintf("An account can have %d factors. Remove one first.", maxFactors))
	}
	if err := saveFactor(ctx, r.tx, r.User, f); err != nil {
		return err
	}
	r.audit("user.factor_added", app.Changes{"factor": {To: f.Kind}})
	// The first codes come with a factor, of which the user has just been told.
	if f.Kind != factorRecoveryCodes || !r.Enrolled {
		if err := r.notify(ctx, r.tx, r.user, r.Language, factorNotice(noticeAdded, f.Kind)); err != nil {
			return err
		}
	}
	return r.become(ctx, r.User)
}

// addSecond enrols a second factor, which the person has just shown that they hold.
func (r *run) addSecond(ctx context.Context, f db.SaveFactorParams, method string) error {
	r.Enrolled, r.Methods = true, withMethod(r.Methods, method)
	r.Changed = r.Changed || (r.Kind == kindEnroll && r.Factor == f.Kind)
	return r.addFactor(ctx, f)
}

// Factors lists a user's factors, oldest first.
func (s *Service) Factors(ctx context.Context, tx *txn.Tx, user uuid.UUID) ([]Factor, error) {
	return listFactors(ctx, tx, user)
}

func listFactors(ctx context.Context, tx db.DBTX, user uuid.UUID) ([]Factor, error) {
	rows, err := db.New(tx).Factors(ctx, user)
	listed := make([]Factor, len(rows))
	for i, row := range rows {
		listed[i] = toFactor(row)
	}
	return listed, err
}

// ResetFactors removes a user's factors of the given kinds, or all of them, and
// ends the sign-ins that a lost one may have opened.
func (s *Service) ResetFactors(ctx context.Context, tx *txn.Tx, user uuid.UUID, kinds ...string) error {
	removed, err := s.removeFactors(ctx, tx, user, func(f db.OseliaFactor) bool { return len(kinds) == 0 || slices.Contains(kinds, f.Kind) })
	if removed > 0 && err == nil {
		_, err = EndSignIns(ctx, tx, user, Ending{Except: tx.Caller.SignIn})
	}
	return err
}

// removeFactors also removes recovery codes that are left with nothing to stand in for.
func (s *Service) removeFactors(ctx context.Context, tx *txn.Tx, id uuid.UUID, picks func(db.OseliaFactor) bool) (removed int, err error) {
	user, err := db.New(tx).LockUser(ctx, id)
	if err != nil {
		return 0, err
	}
	all, err := db.New(tx).Factors(ctx, id)
	if err != nil {
		return 0, err
	}
	left := factors(slices.DeleteFunc(slices.Clone(all), picks))
	for _, f := range all {
		if !picks(f) && (f.Kind != factorRecoveryCodes || left.second(true)) {
			continue
		}
		if err := db.New(tx).DeleteFactor(ctx, f.ID); err != nil {
			return 0, err
		}
		tx.Audit("user.factor_removed", id, user.Name, app.Changes{"factor": {From: f.Kind}})
		if picks(f) {
			removed++
			if err := s.notify(ctx, tx, user, "", factorNotice(noticeRemoved, f.Kind)); err != nil {
				return 0, err
			}
		}
	}
	return removed, nil
}
