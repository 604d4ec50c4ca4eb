package chat

import (
	"context"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

// document is a message as search and notifications know it: its text and its files' names.
func document(m Message) app.Document {
	texts := append([]string{m.Text}, convert(m.Files, func(file app.File) string { return file.Name })...)
	return app.Document{ID: m.ID, Shelf: m.RoomID, Text: strings.Join(texts, " ")}
}

// Match is a message that a search found.
type Match struct {
	Message
	RoomName string   `json:"room_name" doc:"Empty for a direct conversation."`
	Words    []string `json:"words" doc:"Those of its words that matched, as it has them."`
}

type searchQuery struct {
	app.Paging
	RoomID app.ID `query:"room_id" doc:"Only in this room."`
}

func search(ctx context.Context, tx app.Tx, in *searchQuery) (list app.List[Match], err error) {
	query := app.SearchQuery{Text: in.Q, Shelves: []app.ID{in.RoomID}, Limit: in.Fetch()}
	if before, err := app.After[app.ID](in.Paging); err != nil {
		return list, err
	} else if before != nil {
		query.Before = *before
	}
	if in.RoomID == (app.ID{}) {
		query.Shelves, err = db.New(tx).VisibleRooms(ctx, tx.User())
	} else {
		_, err = findRoom(ctx, tx, in.RoomID)
	}
	if err != nil {
		return list, err
	}
	ids, err := tx.Search(ctx, query)
	if err != nil {
		return list, err
	}
	messages, names, err := withRoomNames(ctx, tx, ids)
	if err != nil {
		return list, err
	}
	wanted := map[string]bool{}
	for _, stem := range app.Words(in.Q) {
		wanted[stem] = true
	}
	return app.Page(in.Paging, messages, func(m Message) app.ID { return m.ID }, func(m Message) Match {
		match := Match{m, names[m.RoomID], []string{}}
		for word, stem := range app.Words(document(m).Text) {
			if wanted[stem] && !slices.Contains(match.Words, word) {
				match.Words = append(match.Words, word)
			}
		}
		return match
	})
}

// withRoomNames returns messages, newest first, and their rooms' names by id.
func withRoomNames(ctx context.Context, tx app.Tx, ids []app.ID) ([]Message, map[app.ID]string, error) {
	rows, err := messagesByID(ctx, tx, ids)
	if err != nil || len(rows) == 0 {
		return nil, nil, err
	}
	rooms, err := db.New(tx).RoomsByID(ctx, convert(rows, func(row db.ChatMessage) app.ID { return row.RoomID }))
	if err != nil {
		return nil, nil, err
	}
	names := map[app.ID]string{}
	for _, room := range rooms {
		names[room.ID] = room.Name
	}
	messages, err := describe(ctx, tx, rows...)
	return messages, names, err
}
