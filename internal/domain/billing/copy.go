package billing

import (
	"context"
	"errors"

	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// CutOff is for a copy of a tenant, which must not charge its original's customers.
// Nor does it have its original's plan, since the platform has sold it none.
func CutOff(ctx context.Context, tx *txn.Tx) error {
	had, err := quota.TermsOf(ctx, tx, quota.Tenant)
	if err == nil && had.Status != "" {
		_, err = tx.Entitle(ctx, quota.Tenant, tx.Now().UnixMicro(), quota.Terms{})
	}
	for _, table := range ProviderTables {
		err = errors.Join(err, tx.Defer("DELETE FROM "+table))
	}
	return err
}
