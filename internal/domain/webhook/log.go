package webhook

import (
	"context"
	"encoding/json"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/webhook/db"
)

// Delivery is one event on its way to one server.
type Delivery struct {
	ID        uuid.UUID  `json:"id" doc:"The audit entry's, and the webhook-id header."`
	Action    string     `json:"action"`
	Status    string     `json:"status" enum:"pending,delivered,failed"`
	Attempts  []Attempt  `json:"attempts" doc:"The latest, oldest first."`
	NextAt    *time.Time `json:"next_at" doc:"When a pending one is tried next."`
	CreatedAt time.Time  `json:"created_at"`
}

// Attempt is one try. The reply's body is not kept: it could echo personal data.
type Attempt struct {
	Time   time.Time `json:"time"`
	Status int       `json:"status" doc:"The HTTP status, or 0 for no reply."`
	Error  string    `json:"error,omitempty"`
	TookMS int64     `json:"took_ms"`
}

func toDelivery(row db.OseliaWebhookDelivery) Delivery {
	d := Delivery{ID: row.ID, Action: row.Action, Status: row.Status, Attempts: []Attempt{}, CreatedAt: row.CreatedAt}
	_ = json.Unmarshal(row.Attempts, &d.Attempts) // only record writes it
	if row.Status == pending {
		d.NextAt = &row.NextAt
	}
	return d
}

type logQuery struct {
	byID
	app.Paging
	Status string `query:"status" enum:"pending,delivered,failed"`
}

func listDeliveries(ctx context.Context, tx app.Tx, in *logQuery) (list app.List[Delivery], err error) {
	before, err := app.After[uuid.UUID](in.Paging)
	if err != nil {
		return list, err
	}
	if _, err := db.New(tx).Webhook(ctx, in.ID); err != nil {
		return list, err
	}
	params := db.DeliveriesParams{WebhookID: in.ID, Before: uuid.Max, Status: in.Status, Search: in.Search(), FetchRows: in.Fetch()}
	if before != nil {
		params.Before = *before
	}
	rows, err := db.New(tx).Deliveries(ctx, params)
	if err != nil {
		return list, err
	}
	return app.Page(in.Paging, rows, func(row db.OseliaWebhookDelivery) uuid.UUID { return row.ID }, toDelivery)
}

// wake has an endpoint's deliveries sent. Those of one that is switched off wait.
func wake(ctx context.Context, tx app.Tx, id uuid.UUID, action string) error {
	row, err := db.New(tx).Webhook(ctx, id)
	tx.Audit(action, id, row.Name, nil)
	tx.Enqueue(deliverJob.With(id))
	return err
}

func sendTest(ctx context.Context, tx app.Tx, in *byID) (Delivery, error) {
	if err := wake(ctx, tx, in.ID, testAction); err != nil {
		return Delivery{}, err
	}
	row, err := db.New(tx).QueueTest(ctx, db.QueueTestParams{WebhookID: in.ID, ID: app.NewID(), Now: tx.Now(), ExpiresAt: tx.Now().Add(logFor)})
	return toDelivery(row), err
}

// Replayed counts the deliveries that are pending again.
type Replayed struct {
	Count int64 `json:"count"`
}

func replay(ctx context.Context, tx app.Tx, id uuid.UUID, delivery *uuid.UUID) (Replayed, error) {
	if err := wake(ctx, tx, id, "webhook.replayed"); err != nil {
		return Replayed{}, err
	}
	count, err := db.New(tx).Replay(ctx, db.ReplayParams{WebhookID: id, ID: delivery, Now: tx.Now()})
	if err == nil && count == 0 && delivery != nil {
		err = app.ErrNotFound
	}
	return Replayed{count}, err
}

type deliveryID struct {
	byID
	Delivery uuid.UUID `path:"delivery"`
}

func replayOne(ctx context.Context, tx app.Tx, in *deliveryID) (Replayed, error) {
	return replay(ctx, tx, in.ID, &in.Delivery)
}

func replayAll(ctx context.Context, tx app.Tx, in *byID) (Replayed, error) {
	return replay(ctx, tx, in.ID, nil)
}
