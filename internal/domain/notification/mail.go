package notification

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/notification/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

const (
	// Someone who is connected, but has left a notification unread for this long, is away too.
	idleWait = 15 * time.Minute
	// What comes within this time of a mail waits, and goes in one.
	mailGap = 10 * time.Minute

	readersPerJob = 100
	linesPerMail  = 10
)

var mailJob = app.Job[[]uuid.UUID]{Name: "mail"}

func (s Service) mailAtOnce(ctx context.Context, tx *txn.Tx, users []uuid.UUID, row db.OseliaNotification) error {
	readers, err := db.New(tx).Readers(ctx, users)
	if err != nil {
		return err
	}
	for _, reader := range readers {
		if err := s.mail(ctx, tx, reader, []db.OseliaNotification{row}); err != nil {
			return err
		}
	}
	return nil
}

// mailUnread mails those who are away, and comes back for the rest.
func (s Service) mailUnread(ctx context.Context, appTx app.Tx, users []uuid.UUID) error {
	tx, queries, online := txn.Of(appTx), db.New(appTx), appTx.Online()
	readers, err := queries.Readers(ctx, users)
	if err != nil {
		return err
	}
	var later []uuid.UUID
	soonest := idleWait
	for _, reader := range readers {
		if !reader.Mail || !reader.EmailVerified {
			continue
		}
		rows, err := queries.LockUnmailed(ctx, reader.ID)
		if err != nil {
			return err
		}
		if len(rows) == 0 {
			continue
		}
		wait := reader.MailedAt.Add(mailGap).Sub(tx.Now())
		if slices.Contains(online, reader.ID) {
			wait = max(wait, rows[0].CreatedAt.Add(idleWait).Sub(tx.Now()))
		}
		if wait > 0 {
			later, soonest = append(later, reader.ID), min(soonest, wait)
			continue
		}
		mailed := db.MarkMailedParams{UserID: reader.ID, MailedAt: tx.Now()}
		for _, row := range rows {
			mailed.Ids = append(mailed.Ids, row.ID)
		}
		if err := queries.MarkMailed(ctx, mailed); err != nil {
			return err
		}
		if err := s.mail(ctx, tx, reader, rows); err != nil {
			return err
		}
	}
	if later != nil {
		tx.Enqueue(mailJob.With(later).After(soonest))
	}
	return nil
}

func (s Service) mail(ctx context.Context, tx *txn.Tx, reader db.ReadersRow, rows []db.OseliaNotification) error {
	language := inLanguage(reader.Language, "en", "uk")
	shown, err := word(ctx, tx, language, rows[:min(len(rows), linesPerMail)])
	if err != nil {
		return err
	}
	text := message.Text{
		Subject: shown[0].Text + " · " + tx.Record.Name,
		Button:  inLanguage(language, "Open", "Відкрити"),
		Link:    tx.PageURL(shown[0].Link),
	}
	if len(rows) > 1 {
		text.Subject = fmt.Sprintf(inLanguage(language, "%s (and %d more) · %s", "%s (і ще %d) · %s"), shown[0].Text, len(rows)-1, tx.Record.Name)
	}
	for _, n := range shown {
		line := n.Text
		if n.Quote != "" {
			line += fmt.Sprintf(inLanguage(language, ": “%s”", ": «%s»"), n.Quote)
		}
		text.Lines = append(text.Lines, line)
	}
	if more := len(rows) - len(shown); more > 0 {
		text.Lines = append(text.Lines, fmt.Sprintf(inLanguage(language, "And %d more.", "І ще %d."), more))
	}
	_, err = s.Messages.Send(ctx, tx, message.Message{
		Channel: message.Mail, Purpose: "notice", User: reader.ID, To: reader.Email, Language: language, Text: text,
	})
	return err
}
