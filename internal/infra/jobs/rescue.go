package jobs

import (
	"context"
	"time"
)

// Rescue queues again the jobs that are marked as running, and are not: those of a node
// that is not among the living, and this node's own whose end could not be recorded.
// River would take minutes. A job younger than grace is left alone.
func (q *Queue) Rescue(ctx context.Context, living []string, grace time.Duration) (int64, error) {
	inHand := []int64{}
	q.inHand.Range(func(id, _ any) bool {
		inHand = append(inHand, id.(int64))
		return true
	})
	tag, err := q.pool.Exec(ctx, `
		UPDATE `+schema+`.river_job SET state = 'available', scheduled_at = now()
		WHERE state = 'running' AND kind = $1 AND attempt < max_attempts AND attempted_at < now() - make_interval(secs => $2)
		  AND CASE attempted_by[cardinality(attempted_by)] WHEN $3 THEN id <> ALL ($4) ELSE attempted_by[cardinality(attempted_by)] <> ALL ($5) END`,
		Ref{}.Kind(), grace.Seconds(), q.client.ID(), inHand, living)
	return tag.RowsAffected(), err
}

// Delay is how long the first queue's oldest job has been due.
func (q *Queue) Delay(ctx context.Context) (time.Duration, error) {
	var seconds float64
	err := q.pool.QueryRow(ctx, `SELECT coalesce(extract(epoch FROM now() - min(scheduled_at)), 0)::float8 FROM `+schema+`.river_job
		WHERE state = 'available' AND queue <> $1 AND scheduled_at < now()`, bulkQueue).Scan(&seconds)
	return time.Duration(seconds * float64(time.Second)), err
}
