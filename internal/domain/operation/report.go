package operation

import (
	"cmp"
	"context"
	"math"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/operation/db"
)

// Figure is for the redeemed payments and batches of one currency and one exemption.
type Figure struct {
	Exemption  string  `json:"exemption" enum:"none,own_account,recurring,trusted_payee,low_value,low_risk" doc:"With none, they were approved."`
	Currency   string  `json:"currency"`
	Count      int64   `json:"count"`
	Share      float64 `json:"share" doc:"Of that currency's count, from 0 to 1."`
	Total      int64   `json:"total"`
	Average    int64   `json:"average"`
	FraudCount int64   `json:"fraud_count"`
	FraudTotal int64   `json:"fraud_total"`
	FraudRate  float64 `json:"fraud_rate" doc:"By value, from 0 to 1."`
}

// Report is for a period.
type Report struct {
	Since   time.Time `json:"since"`
	Until   time.Time `json:"until"`
	Figures []Figure  `json:"figures"`
}

func report(ctx context.Context, tx app.Tx, in *struct {
	Since time.Time `query:"since" doc:"Defaults to 90 days before until."`
	Until time.Time `query:"until" doc:"Defaults to now."`
}) (Report, error) {
	r := Report{Until: cmp.Or(in.Until, tx.Now()), Figures: []Figure{}}
	r.Since = cmp.Or(in.Since, r.Until.AddDate(0, 0, -90))
	rows, err := db.New(tx).Figures(ctx, db.FiguresParams{Since: r.Since, Until: r.Until})
	counts := map[string]float64{}
	for _, row := range rows {
		counts[row.Currency] += float64(row.Payments)
	}
	for _, row := range rows {
		count := float64(row.Payments)
		r.Figures = append(r.Figures, Figure{
			cmp.Or(row.Exemption, "none"), row.Currency, row.Payments, count / counts[row.Currency], int64(row.Total), int64(math.Round(row.Total / count)),
			row.Frauds, int64(row.FraudTotal), row.FraudTotal / row.Total,
		})
	}
	return r, err
}
