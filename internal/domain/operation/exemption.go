package operation

import (
	"context"
	"encoding/json"
	"errors"
	"math/big"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/operation/db"
	"github.com/oselia-platform/oselia/internal/domain/risk/score"
)

const (
	ownAccount   = "own_account"
	recurring    = "recurring"
	trustedPayee = "trusted_payee"
	lowValue     = "low_value"
	lowRisk      = "low_risk"
)

// soonest is how close two payments of a series may be. It allows for short months and for holidays.
var soonest = map[string]time.Duration{"day": 20 * time.Hour, "week": 4 * 24 * time.Hour, "month": 24 * 24 * time.Hour, "year": 350 * 24 * time.Hour}

// Exemption is why an operation needed no approval.
type Exemption struct {
	Reason string `json:"reason" enum:"own_account,recurring,trusted_payee,low_value,low_risk"`
	Count  int32  `json:"count,omitempty" doc:"For low_value: how many there have been since the last approval, with this one."`
	Total  int64  `json:"total,omitempty" doc:"And their sum, in this currency."`
}

// findExemption takes from the limits of the one that it returns. The user must be locked.
func (r *record) findExemption(ctx context.Context, tx app.Tx, set *Settings, own bool) (*Exemption, error) {
	s := r.subject
	// Trusting a payee is itself what needs approval.
	if s.Kind != kindPayment || r.Risk.Level == score.High || len(r.Require) > 0 || s.TrustPayee {
		return nil, nil
	}
	on := func(reason string) bool { return slices.Contains(set.Exemptions, reason) }
	// So is starting or changing a series.
	if s.Series != nil {
		return r.byMandate(ctx, tx, on(recurring), recurring, s.Series.ID, func(agreed identity.Subject, used time.Time) bool {
			agreed.Reference = s.Reference
			agreed.TrustPayee = false
			return same(agreed, s) && tx.Now().Sub(used) >= soonest[s.Series.Every]
		})
	}
	if own && on(ownAccount) {
		return &Exemption{Reason: ownAccount}, nil
	}
	e, err := r.byMandate(ctx, tx, on(trustedPayee), trustedPayee, s.Payee.Account, func(identity.Subject, time.Time) bool { return true })
	if e == nil && err == nil && on(lowValue) {
		e, err = r.byLowValue(ctx, tx, set)
	}
	if e == nil && err == nil && on(lowRisk) && r.Risk.Level == score.Low && r.Risk.KnowsClient && s.Amount <= set.limit(s.Currency).LowRisk {
		e = &Exemption{Reason: lowRisk}
	}
	return e, err
}

func (r *record) byMandate(ctx context.Context, tx app.Tx, on bool, kind, key string, covers func(identity.Subject, time.Time) bool) (*Exemption, error) {
	if !on {
		return nil, nil
	}
	m, err := db.New(tx).Mandate(ctx, db.MandateParams{UserID: r.UserID, Kind: kind, Key: key})
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if agreed, err := subjectOf(m.Subject); err != nil || !covers(agreed, m.UsedAt) {
		return nil, err
	}
	return &Exemption{Reason: kind}, db.New(tx).UseMandate(ctx, db.UseMandateParams{ID: m.ID, UsedAt: tx.Now()})
}

// byLowValue has each currency use a share of one allowance, so that mixing them gains nothing.
func (r *record) byLowValue(ctx context.Context, tx app.Tx, set *Settings) (*Exemption, error) {
	s := r.subject
	earlier, err := db.New(tx).LowValue(ctx, r.UserID)
	if err != nil || s.Amount > set.limit(s.Currency).Amount {
		return nil, err
	}
	e, share := &Exemption{Reason: lowValue}, new(big.Rat)
	for _, spent := range append(earlier, db.LowValueRow{Currency: s.Currency, Payments: 1, Total: s.Amount}) {
		allowed := set.limit(spent.Currency).Total
		if allowed == 0 {
			return nil, nil
		}
		share.Add(share, big.NewRat(spent.Total, allowed))
		if e.Count += spent.Payments; spent.Currency == s.Currency {
			e.Total += spent.Total
		}
	}
	if e.Count > set.LowValueCount || share.Cmp(big.NewRat(1, 1)) > 0 {
		return nil, nil
	}
	return e, db.New(tx).CountLowValue(ctx, db.CountLowValueParams{UserID: r.UserID, Currency: s.Currency, Total: s.Amount})
}

// renewExemptions follows an approval.
func (r *record) renewExemptions(ctx context.Context, tx app.Tx) error {
	agreed, err := json.Marshal(r.subject)
	save := func(kind, key string) error {
		return db.New(tx).SaveMandate(ctx, db.SaveMandateParams{ID: app.NewID(), UserID: r.UserID, Kind: kind, Key: key, Subject: string(agreed), UsedAt: tx.Now()})
	}
	if err == nil && r.subject.TrustPayee {
		err = save(trustedPayee, r.subject.Payee.Account)
	}
	if err == nil && r.subject.Series != nil {
		err = save(recurring, r.subject.Series.ID)
	}
	if err != nil {
		return err
	}
	return db.New(tx).ResetLowValue(ctx, r.UserID)
}

// Mandate is a trusted payee, or a series of payments.
type Mandate struct {
	ID      uuid.UUID        `json:"id"`
	Kind    string           `json:"kind" enum:"trusted_payee,recurring"`
	Payment identity.Subject `json:"payment" doc:"The one that was approved."`
	UsedAt  time.Time        `json:"used_at"`
}

func listMandates(ctx context.Context, tx app.Tx, in *listQuery) (page app.List[Mandate], err error) {
	before, err := in.before()
	if err != nil {
		return page, err
	}
	if in.UserID == uuid.Nil || !oversees(tx) {
		in.UserID = tx.User()
	}
	rows, err := db.New(tx).Mandates(ctx, db.MandatesParams{UserID: in.UserID, Before: before, FetchRows: in.Fetch()})
	all := make([]Mandate, len(rows))
	for i := 0; err == nil && i < len(rows); i++ {
		all[i] = Mandate{ID: rows[i].ID, Kind: rows[i].Kind, UsedAt: rows[i].UsedAt}
		all[i].Payment, err = subjectOf(rows[i].Subject)
	}
	if err != nil {
		return page, err
	}
	return app.Page(in.Paging, all, func(m Mandate) uuid.UUID { return m.ID }, func(m Mandate) Mandate { return m })
}

func deleteMandate(ctx context.Context, tx app.Tx, in *identity.ByID) (app.None, error) {
	kind, err := db.New(tx).DeleteMandate(ctx, db.DeleteMandateParams{ID: in.ID, UserID: tx.User(), Anyones: tx.Can(submit)})
	tx.Audit("mandate.deleted", in.ID, kind, nil)
	return app.None{}, err
}
