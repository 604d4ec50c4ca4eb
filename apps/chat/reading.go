package chat

import (
	"cmp"
	"context"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

var errNotJoined = app.Conflict("not_joined", "Join the room first.")

type readMark struct {
	Seq      int64   `json:"seq" minimum:"0" doc:"The last event that you have seen. The mark never moves back."`
	ThreadID *app.ID `json:"thread_id,omitempty" doc:"The id of one of the room's messages, if it is its thread that you have read. That only clears its notifications."`
}

type readPut struct {
	inRoom
	Body readMark
}

// markRead takes no lock on the room, so readers never hold up a sender.
func markRead(ctx context.Context, tx app.Tx, in *readPut) (Reading, error) {
	room, err := findRoom(ctx, tx, in.RoomID)
	if err != nil {
		return Reading{}, err
	}
	var moved int64
	if in.Body.ThreadID == nil {
		moved, err = db.New(tx).MarkRead(ctx, db.MarkReadParams{RoomID: room.ID, UserID: tx.User(), Seq: min(in.Body.Seq, room.HeadSeq)})
	}
	if err != nil {
		return Reading{}, err
	}
	states, err := db.New(tx).RoomStates(ctx, db.RoomStatesParams{Ids: []app.ID{room.ID}, UserID: tx.User(), Now: tx.Now()})
	if err != nil || len(states) == 0 {
		return Reading{}, cmp.Or[error](err, app.ErrNotFound)
	}
	reading := toReading(states[0])
	if reading.Unread == 0 || in.Body.ThreadID != nil {
		tx.Dismiss(threadTopic(room.ID, in.Body.ThreadID))
	}
	if moved > 0 {
		tx.Publish(roomChannel.Event(roomEvent{room.ID, &reading}).To(tx.User()))
	}
	return reading, nil
}

type quietness struct {
	Quiet bool `json:"quiet"`
}

type quietPut struct {
	inRoom
	Body quietness
}

func setQuiet(ctx context.Context, tx app.Tx, in *quietPut) (app.None, error) {
	if _, err := findRoom(ctx, tx, in.RoomID); err != nil {
		return app.None{}, err
	}
	changed, err := db.New(tx).SetQuiet(ctx, db.SetQuietParams{RoomID: in.RoomID, UserID: tx.User(), Quiet: in.Body.Quiet})
	if err == nil && changed == 0 {
		err = errNotJoined
	}
	announceRoom(tx, in.RoomID, tx.User())
	return app.None{}, err
}

type typing struct {
	RoomID   app.ID  `json:"room_id"`
	ThreadID *app.ID `json:"thread_id"`
	UserID   app.ID  `json:"user_id"`
}

var typingChannel = app.Channel[typing]{Name: "typing", Need: read}

type typingPost struct {
	inRoom
	ThreadID app.ID `query:"thread_id" doc:"The id of the message that you are replying to."`
}

// signalTyping writes nothing.
func signalTyping(ctx context.Context, tx app.Tx, in *typingPost) (app.None, error) {
	room, err := findRoom(ctx, tx, in.RoomID)
	if err != nil {
		return app.None{}, err
	}
	standing, err := db.New(tx).Standing(ctx, db.StandingParams{RoomID: room.ID, UserID: tx.User(), Now: tx.Now()})
	self := slices.Index(standing.Members, tx.User())
	if err != nil || self < 0 || standing.Restriction != "" || room.Archived {
		return app.None{}, err
	}
	event := typing{RoomID: room.ID, UserID: tx.User()}
	if in.ThreadID != (app.ID{}) {
		event.ThreadID = &in.ThreadID
	}
	tx.Signal(typingChannel.Event(event).To(slices.Delete(standing.Members, self, self+1)...))
	return app.None{}, nil
}
