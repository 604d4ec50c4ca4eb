package operation

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/operation/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

func export(ctx context.Context, tx app.Tx, out app.Archive) error {
	rows, err := db.New(tx).ListOf(ctx, db.ListOfParams{UserID: tx.User(), Before: uuid.Max, FetchRows: math.MaxInt32})
	all := make([]Operation, len(rows))
	for i := 0; err == nil && i < len(rows); i++ {
		var r *record
		if r, err = recordOf(rows[i], nil); err == nil {
			all[i] = r.view(tx)
		}
	}
	mandates, mandatesErr := listMandates(ctx, tx, &listQuery{Paging: app.Paging{Limit: math.MaxInt32 - 1}})
	if err := errors.Join(err, mandatesErr); err != nil || len(all) == 0 {
		return err
	}
	return errors.Join(out.JSON("operations.json", all), out.JSON("mandates.json", mandates.Items))
}

// retention is how long a receipt is kept, and the time after which one must have been given to be kept now.
func (s *Service) retention(ctx context.Context, tx app.Tx) (keep time.Duration, after time.Time, err error) {
	set, err := s.settings.In(ctx, txn.Of(tx))
	if err != nil || set.RetentionDays == 0 {
		return 0, tx.Now().AddDate(1, 0, 0), err // whatever another node's clock said
	}
	keep = time.Duration(set.RetentionDays) * 24 * time.Hour
	return keep, tx.Now().Add(-keep), nil
}

// erase leaves mandates and counters to go with the user's row.
func (s *Service) erase(ctx context.Context, tx app.Tx) error {
	_, after, err := s.retention(ctx, tx)
	if err != nil {
		return err
	}
	return db.New(tx).Erase(ctx, db.EraseParams{UserID: tx.User(), KeptAfter: after})
}

// retained lists receipts by the month, since a customer may have thousands.
func (s *Service) retained(ctx context.Context, tx app.Tx) (kept []app.Record, err error) {
	keep, after, err := s.retention(ctx, tx)
	if err != nil {
		return nil, err
	}
	months, err := db.New(tx).Retained(ctx, db.RetainedParams{UserID: tx.User(), KeptAfter: after})
	for _, month := range months {
		kept = append(kept, app.Record{Name: fmt.Sprintf("Receipts · Квитанції, %s (%d)", month.Latest.UTC().Format("2006-01"), month.Receipts), Until: month.Latest.Add(keep)})
	}
	return kept, err
}
