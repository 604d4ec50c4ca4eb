package identity

import (
	"context"
	"encoding/json"
	"errors"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pki"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

// Diia and BankID both name a person by their tax number, so either finds the account that the other was linked to.

var errOtherPerson = app.Forbidden("other_person", "That is another person than this account's.")

// stranger is someone whom Diia or a bank has vouched for, and whose tax number no account has.
type stranger struct {
	trust.Person
	Method string `json:"method"`
}

func (r *run) canUseDiia() bool { return r.national.Diia && r.factors.has(factorNationalID) }

func nationalFactor(p trust.Person) (db.SaveFactorParams, error) {
	record, err := json.Marshal(p)
	return db.SaveFactorParams{Kind: factorNationalID, Handle: secret.Hash("tax number " + p.TaxNumber), Name: "•••" + p.TaxNumber[len(p.TaxNumber)-4:], Secret: record}, err
}

// taxNumber is the flow's user's, or "".
func (r *run) taxNumber() (string, error) {
	if !r.factors.has(factorNationalID) {
		return "", nil
	}
	var p trust.Person
	_, record, err := r.open(factorNationalID)
	if err == nil {
		err = json.Unmarshal(record, &p)
	}
	return p.TaxNumber, err
}

func (r *run) addNationalID(ctx context.Context, p trust.Person) error {
	if own, err := r.taxNumber(); err != nil {
		return err
	} else if own != "" && own != p.TaxNumber {
		return errOtherPerson
	}
	factor, err := nationalFactor(p)
	if r.Stranger = nil; err != nil {
		return err
	}
	return r.addFactor(ctx, factor)
}

func (r *run) acceptPerson(ctx context.Context, p trust.Person, method string) error {
	if r.Need.Purpose == enroll {
		r.Changed = true
		return r.addNationalID(ctx, p)
	}
	wanted, err := nationalFactor(p)
	if err != nil {
		return err
	}
	switch factor, err := db.New(r.tx).FactorByHandle(ctx, db.FactorByHandleParams{Kind: factorNationalID, Handle: wanted.Handle}); {
	case err == nil && (r.User == uuid.Nil || r.User == factor.UserID):
		return r.use(ctx, factor, wanted.Secret, method)
	case err != nil && !errors.Is(err, pgx.ErrNoRows):
		return err
	case !r.anonymous():
		return errOtherPerson
	}
	// Their word opens no account. It is linked to the one that they go on to prove, or to make.
	r.Stranger = &stranger{p, method}
	return nil
}

// NationalID is a tax number that an admin vouches for.
type NationalID struct {
	TaxNumber string `json:"tax_number" maxLength:"30" example:"1000000001" doc:"The RNOKPP, or the passport's number of someone who has declined one."`
}

func (s *Service) putNationalID(ctx context.Context, tx app.Tx, in *struct {
	ByID
	Body NationalID
}) (app.None, error) {
	if err := s.mayReset(ctx, txn.Of(tx), in.ID); err != nil {
		return app.None{}, err
	}
	return app.None{}, s.SetNationalID(ctx, txn.Of(tx), in.ID, in.Body.TaxNumber)
}

// SetNationalID lets whoever has a tax number sign in to an account with Diia or BankID.
func (s *Service) SetNationalID(ctx context.Context, tx *txn.Tx, id uuid.UUID, typed string) error {
	number := strings.ToUpper(strings.Join(strings.Fields(typed), ""))
	if !pki.IsTaxNumber(number) {
		return app.Invalid("tax_number", "invalid_tax_number", "A tax number has ten digits.")
	}
	factor, err := nationalFactor(trust.Person{TaxNumber: number})
	if err != nil {
		return err
	}
	user, err := db.New(tx).LockUser(ctx, id)
	if err != nil {
		return err
	}
	if holder, err := db.New(tx).FactorByHandle(ctx, db.FactorByHandleParams{Kind: factor.Kind, Handle: factor.Handle}); err == nil && holder.UserID == id {
		return nil
	}
	if err := s.ResetFactors(ctx, tx, id, factorNationalID); err != nil {
		return err
	}
	if err := saveFactor(ctx, tx, id, factor); err != nil {
		return err
	}
	tx.Audit("user.factor_added", id, user.Name, app.Changes{"factor": {To: factor.Kind}})
	return s.notify(ctx, tx, user, "", factorNotice(noticeAdded, factor.Kind))
}
