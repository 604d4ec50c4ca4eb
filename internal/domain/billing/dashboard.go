package billing

import (
	"context"
	"maps"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/billing/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

const churnDays = 30

// figures is what one account adds to the dashboard.
type figures struct {
	Currency string `json:"currency,omitempty"`
	Revenue  int64  `json:"revenue,omitempty"`
	Paying   int64  `json:"paying,omitempty"`
	Trials   int64  `json:"trials,omitempty"`
	Overdue  int64  `json:"overdue,omitempty"`
	// Paused has paid, and so can still be lost.
	Paused bool `json:"paused,omitempty"`
}

func (r *record) figures() (f figures) {
	switch sub := r.subscription(); {
	case sub == nil || sub.Until == nil:
	case sub.Status == payment.Paused:
		f.Paused = true
	case sub.Status == payment.Trialing:
		f.Trials = 1
	default:
		if f.Paying = 1; !r.Terms.Restricted {
			f.Currency, f.Revenue = sub.Currency, sub.Monthly(sub.Seats)
		}
		if sub.Status == payment.PastDue {
			f.Overdue = 1
		}
	}
	return f
}

// count takes the account's old figures out of today's, and puts its new ones in.
func (a *account) count(ctx context.Context, tx *txn.Tx) error {
	old, f := a.Figures, a.figures()
	if f == old {
		return nil
	}
	a.Figures = f
	today := tx.Now().Truncate(day)
	out := db.AddToDayParams{Day: today, Currency: old.Currency, Revenue: -old.Revenue, Paying: -old.Paying, Trials: -old.Trials, Overdue: -old.Overdue}
	if (old.Paying > 0 || old.Paused) && f == (figures{}) {
		out.Churned = 1
	}
	if err := db.New(tx.AtCommit()).AddToDay(ctx, out); err != nil {
		return err
	}
	return db.New(tx.AtCommit()).AddToDay(ctx, db.AddToDayParams{Day: today, Currency: f.Currency, Revenue: f.Revenue, Paying: f.Paying, Trials: f.Trials, Overdue: f.Overdue})
}

// Day is how things stood at the end of a day in UTC.
type Day struct {
	Day     string           `json:"day" format:"date"`
	Revenue map[string]int64 `json:"revenue" doc:"Monthly recurring revenue by currency, before usage, discounts and tax."`
	Paying  int64            `json:"paying"`
	Trials  int64            `json:"trials"`
	Overdue int64            `json:"overdue"`
	Churned int64            `json:"churned" doc:"Paying accounts that were lost on that day."`
	Churn   float64          `json:"churn" doc:"Those lost in the 30 days up to it, as a share of them and those who still pay."`
}

// Dashboard is a seller's figures, the oldest day first.
type Dashboard struct {
	Days []Day `json:"days"`
}

type dashboardRange struct {
	Days int `query:"days" default:"90" minimum:"2" maximum:"1100"`
}

func getDashboard(ctx context.Context, tx app.Tx, in *dashboardRange) (Dashboard, error) {
	// The first of these days holds all that came before, and the churn of no day that is shown reaches back to it.
	days := make([]Day, churnDays+in.Days)
	first := tx.Now().Truncate(day).AddDate(0, 0, 1-len(days))
	rows, err := db.New(tx).Days(ctx, first)
	if err != nil {
		return Dashboard{}, err
	}
	d, lost := Day{Revenue: map[string]int64{}}, int64(0)
	for i := range days {
		date := first.AddDate(0, 0, i)
		d.Day, d.Revenue, d.Churned, d.Churn = date.Format(time.DateOnly), maps.Clone(d.Revenue), 0, 0
		for ; len(rows) > 0 && !rows[0].Since.After(date); rows = rows[1:] {
			row := rows[0]
			d.Paying, d.Trials, d.Overdue, d.Churned = d.Paying+row.Paying, d.Trials+row.Trials, d.Overdue+row.Overdue, d.Churned+row.Churned
			if row.Currency != "" {
				d.Revenue[row.Currency] += row.Revenue
			}
		}
		if lost += d.Churned; i >= churnDays {
			lost -= days[i-churnDays].Churned
		}
		if lost > 0 {
			d.Churn = float64(lost) / float64(lost+d.Paying)
		}
		days[i] = d
	}
	return Dashboard{days[churnDays:]}, nil
}
