package chat

import (
	"context"
	"errors"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

type exportedRoom struct {
	ID       app.ID    `json:"id"`
	Kind     string    `json:"kind"`
	Name     string    `json:"name"`
	JoinedAt time.Time `json:"joined_at"`
}

type exportedReaction struct {
	MessageID app.ID    `json:"message_id"`
	Emoji     string    `json:"emoji"`
	CreatedAt time.Time `json:"created_at"`
}

type exportedReport struct {
	MessageID app.ID    `json:"message_id"`
	Reason    string    `json:"reason"`
	CreatedAt time.Time `json:"created_at"`
}

func export(ctx context.Context, tx app.Tx, out app.Archive) error {
	q := db.New(tx)
	rooms, roomsErr := q.RoomsOf(ctx, tx.User())
	reactions, reactionsErr := q.ReactionsBy(ctx, tx.User())
	reports, reportsErr := q.ReportsBy(ctx, tx.User())
	messages, messagesErr := q.MessagesBy(ctx, tx.User())
	files, filesErr := tx.Files(ctx, filesOf(messages)...)
	if err := errors.Join(roomsErr, reactionsErr, reportsErr, messagesErr, filesErr); err != nil {
		return err
	}
	for _, file := range files {
		if err := out.File("files/"+file.ID.String()+"-"+file.Name, file.Reader(ctx, tx)); err != nil {
			return err
		}
	}
	return errors.Join(
		out.JSON("rooms.json", convert(rooms, func(row db.RoomsOfRow) exportedRoom { return exportedRoom(row) })),
		out.JSON("messages.json", convert(messages, func(row db.ChatMessage) Message { return toMessage(row, files, nil) })),
		out.JSON("reactions.json", convert(reactions, func(row db.ReactionsByRow) exportedReaction { return exportedReaction(row) })),
		out.JSON("reports.json", convert(reports, func(row db.ReportsByRow) exportedReport { return exportedReport(row) })),
	)
}

// erase deletes all that a person said and uploaded. Their messages keep their places,
// so that others' replies stay in their threads.
func (s *service) erase(ctx context.Context, tx app.Tx) error {
	q := db.New(tx)
	ids, err := q.RoomsThatKnow(ctx, tx.User())
	if err != nil {
		return err
	}
	rooms := map[app.ID]*locked{}
	for _, id := range ids {
		if rooms[id], err = s.lockAny(ctx, tx, id); err != nil {
			return err
		}
	}
	if err := eraseMessages(ctx, tx, rooms); err != nil {
		return err
	}
	unsent, err := q.Forget(ctx, tx.User())
	if err != nil {
		return err
	}
	for _, r := range rooms {
		if err := r.dismiss(ctx, tx.User()); err != nil {
			return err
		}
		if err := r.reset(ctx); err != nil {
			return err
		}
	}
	return tx.DeleteFiles(ctx, unsent...)
}

func eraseMessages(ctx context.Context, tx app.Tx, rooms map[app.ID]*locked) error {
	for {
		rows, err := db.New(tx).SomeMessagesBy(ctx, db.SomeMessagesByParams{AuthorID: tx.User(), FetchRows: messagesPerJob})
		if err != nil || len(rows) == 0 {
			return err
		}
		said := map[app.ID][]db.ChatMessage{}
		for _, row := range rows {
			if row.Notice == "" {
				said[row.RoomID] = append(said[row.RoomID], row)
			}
		}
		for room, theirs := range said {
			if rooms[room] == nil {
				return errors.New("the person is still writing; erase them again")
			}
			if err := rooms[room].blank(ctx, theirs...); err != nil {
				return err
			}
		}
		if err := db.New(tx).ForgetAuthor(ctx, idsOf(rows)); err != nil {
			return err
		}
	}
}
