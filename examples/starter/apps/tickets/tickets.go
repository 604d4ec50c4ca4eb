package tickets

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
)

// Ticket is a row of the table, and what the API answers with.
type Ticket struct {
	ID        app.ID    `json:"id"`
	AuthorID  app.ID    `json:"author_id"`
	Subject   string    `json:"subject"`
	Overdue   bool      `json:"overdue"`
	CreatedAt time.Time `json:"created_at"`
}

const columns = "id, author_id, subject, overdue, created_at"

// query needs no WHERE tenant_id: a Tx sees one tenant's rows.
func query(ctx context.Context, tx app.Tx, sql string, args ...any) ([]Ticket, error) {
	rows, _ := tx.Query(ctx, sql, args...) // CollectRows reports its error
	return pgx.CollectRows(rows, pgx.RowToStructByName[Ticket])
}

// The tags check the input, and describe it in the API reference.
type draft struct {
	Subject string `json:"subject" minLength:"1" maxLength:"200" trim:"true"`
}

// openTicket is one transaction: the quota, the row, the audit entry, the job and the event
// happen together, or not at all.
func openTicket(ctx context.Context, tx app.Tx, in *struct{ Body draft }) (Ticket, error) {
	if err := tx.Take(ctx, open, 1); err != nil {
		return Ticket{}, err
	}
	added, err := query(ctx, tx, "INSERT INTO tickets_tickets (id, author_id, subject, created_at) VALUES ($1, $2, $3, $4) RETURNING "+columns,
		app.NewID(), tx.User(), in.Body.Subject, tx.Now())
	if err != nil {
		return Ticket{}, err
	}
	ticket, patience := added[0], 24*time.Hour
	tx.Audit("ticket.opened", ticket.ID, ticket.Subject, nil)
	tx.Enqueue(escalate.With(ticket.ID).After(patience))
	tx.Publish(changes.Event(ticket.ID))
	return ticket, nil
}

func listTickets(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (page app.List[Ticket], err error) {
	before, err := app.After[app.ID](in.Paging)
	if err != nil {
		return page, err
	}
	// Ids rise with time, so they serve as the order and as the cursor.
	tickets, err := query(ctx, tx, "SELECT "+columns+` FROM tickets_tickets
		WHERE ($1::uuid IS NULL OR id < $1) AND strpos(lower(subject), lower($2)) > 0
		ORDER BY id DESC LIMIT $3`, before, in.Q, in.Fetch())
	if err != nil {
		return page, err
	}
	return app.Page(in.Paging, tickets, func(t Ticket) app.ID { return t.ID }, func(t Ticket) Ticket { return t })
}

type byID struct {
	ID app.ID `path:"id"`
}

func closeTicket(ctx context.Context, tx app.Tx, in *byID) (app.None, error) {
	var subject string
	if err := tx.QueryRow(ctx, "DELETE FROM tickets_tickets WHERE id = $1 RETURNING subject", in.ID).Scan(&subject); err != nil {
		return app.None{}, err // no row is a 404
	}
	tx.Audit("ticket.closed", in.ID, subject, nil)
	tx.Publish(changes.Event(in.ID))
	return app.None{}, tx.Release(ctx, open, 1)
}

// markOverdue is the job. It finds nothing if the ticket was closed in time.
func markOverdue(ctx context.Context, tx app.Tx, id app.ID) error {
	late, err := query(ctx, tx, "UPDATE tickets_tickets SET overdue = true WHERE id = $1 RETURNING "+columns, id)
	for _, ticket := range late {
		tx.Audit("ticket.overdue", id, ticket.Subject, nil)
		tx.Publish(changes.Event(id))
	}
	return err
}
