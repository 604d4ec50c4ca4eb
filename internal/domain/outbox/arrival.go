package outbox

import (
	"context"

	"github.com/oselia-platform/oselia/internal/domain/outbox/db"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Requeue is for an outbox from an archive, of whose jobs the queue knows nothing.
// Its events are dropped, and so are the jobs of the given modules.
func Requeue(ctx context.Context, s *pg.Session, dropped ...string) error {
	return db.New(s).Requeue(ctx, append([]string{}, dropped...))
}
