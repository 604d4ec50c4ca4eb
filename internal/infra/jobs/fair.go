package jobs

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/riverqueue/river"
)

// The queue is first come, first served, so two rules keep a tenant from starving the others.
// Jobs of one kind that a tenant adds faster than its allowance go to a second queue, with
// workers of its own. And of the first queue's workers a tenant gets only half.
const (
	bulkQueue   = "bulk"
	bulkWorkers = 4

	allowancePerSecond = 5
	allowanceBurst     = 100

	workersPerTenant = workers / 2
	// A job waits this long for one of its tenant's to end, and then makes way.
	turnWait = 250 * time.Millisecond
	wayGiven = time.Second
)

func (q *Queue) queueFor(ref Ref) string {
	if q.allowance.Take(uuid.NewSHA1(ref.Tenant, []byte(ref.Name)), time.Now()) > 0 {
		return bulkQueue
	}
	return river.QueueDefault
}

// inTurn runs work in one of the tenant's turns, or else asks for the job to come again.
func (q *Queue) inTurn(ctx context.Context, tenant uuid.UUID, work func() error) error {
	ctx, cancel := context.WithTimeout(ctx, turnWait)
	defer cancel()
	done, err := q.turns.Take(ctx, tenant)
	if err != nil {
		return Later(wayGiven)
	}
	defer done()
	return work()
}
