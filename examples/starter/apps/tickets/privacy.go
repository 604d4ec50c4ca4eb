package tickets

import (
	"context"

	"github.com/oselia-platform/oselia/app"
)

// export adds to the download that a person can ask for. Moves and backups need no code.
func export(ctx context.Context, tx app.Tx, out app.Archive) error {
	tickets, err := query(ctx, tx, "SELECT "+columns+" FROM tickets_tickets WHERE author_id = $1 ORDER BY id", tx.User())
	if err != nil {
		return err
	}
	return out.JSON("tickets.json", tickets)
}

// erase runs when a person's account is erased.
func erase(ctx context.Context, tx app.Tx) error {
	deleted, err := tx.Exec(ctx, "DELETE FROM tickets_tickets WHERE author_id = $1", tx.User())
	if err != nil {
		return err
	}
	return tx.Release(ctx, open, deleted.RowsAffected())
}
