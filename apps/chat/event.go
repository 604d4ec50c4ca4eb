package chat

import (
	"context"
	"math"
	"strconv"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

// The types of event.
const (
	eventMessage  = "message"
	eventEdited   = "edited"
	eventDeleted  = "deleted"
	eventReaction = "reaction"
	eventReset    = "reset"
	eventExpired  = "expired"
)

// Event is one change in a room. It is the whole message as it is now, under the
// event's own seq, so applying one twice does no harm.
type Event struct {
	Type string `json:"type" enum:"message,edited,deleted,reaction,reset,expired" doc:"After reset, fetch the messages again. Expired holds the place of what retention has removed. These two have no message."`
	Message
	MessageSeq int64 `json:"message_seq" doc:"The message's own place in the room."`
	ThreadSize int32 `json:"thread_size,omitempty" doc:"For a reply, how many its thread now has."`
}

var eventChannel = app.Channel[Event]{Name: "events", Need: read}

func newEvent(kind string, seq int64, message Message) Event {
	event := Event{Type: kind, Message: message, MessageSeq: message.Seq}
	event.Seq = seq
	return event
}

func emptyEvent(kind string, room app.ID, seq int64) Event {
	return newEvent(kind, seq, Message{RoomID: room, Kind: "system"})
}

// eventsBetween returns one event for each number after the first, up to the last.
func eventsBetween(ctx context.Context, tx app.Tx, room app.ID, after, last int64) ([]Event, error) {
	if after >= last {
		return []Event{}, nil
	}
	q := db.New(tx)
	rows, err := q.Forward(ctx, db.ForwardParams{RoomID: room, After: after, Before: last + 1, Replies: true, FetchRows: math.MaxInt32})
	if err != nil {
		return nil, err
	}
	changes, err := q.Changes(ctx, db.ChangesParams{RoomID: room, After: after, Last: last})
	if err != nil {
		return nil, err
	}
	var changedIDs []app.ID
	for _, change := range changes {
		if change.MessageID != nil {
			changedIDs = append(changedIDs, *change.MessageID)
		}
	}
	changed, err := messagesByID(ctx, tx, changedIDs)
	if err != nil {
		return nil, err
	}
	messages, err := describe(ctx, tx, append(rows, changed...)...)
	if err != nil {
		return nil, err
	}

	events, byID := make([]Event, last-after), map[app.ID]Message{}
	for i := range events {
		events[i] = emptyEvent(eventExpired, room, after+int64(i)+1)
	}
	for _, message := range messages {
		if byID[message.ID] = message; message.Seq > after {
			events[message.Seq-after-1] = newEvent(eventMessage, message.Seq, message)
		}
	}
	for _, change := range changes {
		if change.MessageID == nil {
			events[change.Seq-after-1].Type = change.Type
		} else if message, kept := byID[*change.MessageID]; kept {
			events[change.Seq-after-1] = newEvent(change.Type, change.Seq, message)
		}
	}
	return events, addThreadSizes(ctx, tx, events)
}

func messagesByID(ctx context.Context, tx app.Tx, ids []app.ID) ([]db.ChatMessage, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	return db.New(tx).MessagesByID(ctx, ids)
}

func addThreadSizes(ctx context.Context, tx app.Tx, events []Event) error {
	var ids []app.ID
	for _, event := range events {
		if event.ThreadID != nil {
			ids = append(ids, *event.ThreadID)
		}
	}
	roots, err := messagesByID(ctx, tx, ids)
	sizes := map[app.ID]int32{}
	for _, root := range roots {
		sizes[root.ID] = root.ReplyCount
	}
	for i, event := range events {
		if event.ThreadID != nil {
			events[i].ThreadSize = sizes[*event.ThreadID]
		}
	}
	return err
}

type eventsQuery struct {
	inRoom
	AfterSeq int64 `query:"after_seq" minimum:"0" doc:"The last event up to which you have every one."`
	Limit    int64 `query:"limit" default:"200" minimum:"1" maximum:"200"`
	Cursor   int64 `query:"cursor" minimum:"0" doc:"The next_cursor of the previous page."`
}

// Events is a stretch of a room's events.
type Events struct {
	Items      []Event `json:"items"`
	NextCursor string  `json:"next_cursor,omitempty" doc:"Absent on the last page."`
	HeadSeq    int64   `json:"head_seq" doc:"The number of the room's last event."`
}

// listEvents reads the head first. Every event up to it has committed.
func listEvents(ctx context.Context, tx app.Tx, in *eventsQuery) (Events, error) {
	room, err := findRoom(ctx, tx, in.RoomID)
	if err != nil {
		return Events{}, err
	}
	after := min(max(in.AfterSeq, in.Cursor), room.HeadSeq)
	last := min(after+in.Limit, room.HeadSeq)
	page := Events{HeadSeq: room.HeadSeq}
	if last < room.HeadSeq {
		page.NextCursor = strconv.FormatInt(last, 10)
	}
	page.Items, err = eventsBetween(ctx, tx, room.ID, after, last)
	return page, err
}
