package chat

import (
	"context"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

// The kinds of room.
const (
	public  = "public"
	private = "private"
	direct  = "direct"
)

var (
	errArchived   = app.Conflict("room_archived", "This room is archived. Restore it to change what is in it.")
	errMuted      = app.Forbidden("muted", "You have been muted in this room.")
	errBanned     = app.Forbidden("banned", "You have been banned from this room.")
	errNotManager = app.Forbidden("not_room_manager", "Only the room's owner or a moderator can do this.")
	errDirect     = app.Conflict("direct_room", "A direct conversation keeps its people, and has no settings.")
)

type inRoom struct {
	RoomID app.ID `path:"id" doc:"A room's id."`
}

// findRoom answers alike for a room that is hidden and one that does not exist.
func findRoom(ctx context.Context, tx app.Tx, id app.ID) (db.ChatRoom, error) {
	return db.New(tx).VisibleRoom(ctx, db.VisibleRoomParams{ID: id, UserID: tx.User()})
}

func canManage(caller app.Context, room db.ChatRoom) bool {
	return room.Kind != direct && (caller.Can(moderate) || is(room.OwnerID, caller.User()))
}

// locked is a room that is held for one change. Changes to a room take turns, so its
// events are numbered with no gap, and each goes to those who are members at its place.
type locked struct {
	db.ChatRoom
	tx app.Tx
	q  *db.Queries
	// logged is whether rooms have log files.
	logged bool
	// members are in the order in which they joined.
	members []app.ID
	// restriction is the caller's, if they have one.
	restriction string
}

// lockAny is for work that is not bound by what the caller can see.
func (s *service) lockAny(ctx context.Context, tx app.Tx, id app.ID) (*locked, error) {
	if err := db.New(tx.Pipelined()).AwaitRoom(ctx, id); err != nil {
		return nil, err
	}
	row, err := db.New(tx).Standing(ctx, db.StandingParams{RoomID: id, UserID: tx.User(), Now: tx.Now()})
	if err != nil {
		return nil, err
	}
	return &locked{ChatRoom: row.ChatRoom, tx: tx, q: db.New(tx), logged: s.logDir != "", members: row.Members, restriction: row.Restriction}, nil
}

func (s *service) lock(ctx context.Context, tx app.Tx, id app.ID) (*locked, error) {
	r, err := s.lockAny(ctx, tx, id)
	if err == nil && (r.Deleted || (r.Kind != public && !r.has(tx.User()))) {
		return nil, app.ErrNotFound
	}
	return r, err
}

// lockToManage also refuses those who are neither its owner nor a moderator.
func (s *service) lockToManage(ctx context.Context, tx app.Tx, id app.ID) (*locked, error) {
	r, err := s.lock(ctx, tx, id)
	switch {
	case err != nil:
		return nil, err
	case r.Kind == direct:
		return nil, errDirect
	case !canManage(tx, r.ChatRoom):
		return nil, errNotManager
	}
	return r, nil
}

func (r *locked) has(user app.ID) bool { return slices.Contains(r.members, user) }

// mayWrite says why the caller cannot add anything to the room.
func (r *locked) mayWrite() error { return mayWrite(r.ChatRoom, r.restriction) }

func mayWrite(room db.ChatRoom, restriction string) error {
	switch {
	case room.Archived:
		return errArchived
	case restriction == muted:
		return errMuted
	case restriction == banned:
		return errBanned
	}
	return nil
}

func (r *locked) save(ctx context.Context) error {
	r.MemberCount = int32(len(r.members)) //nolint:gosec // at most maxMembers
	return r.q.SaveRoom(ctx, db.SaveRoomParams{
		ID: r.ID, Kind: r.Kind, Name: r.Name, NameSearch: app.Fold(r.Name), Topic: r.Topic, OwnerID: r.OwnerID,
		Archived: r.Archived, Deleted: r.Deleted, RetentionDays: r.RetentionDays, MemberCount: r.MemberCount,
	})
}

// audit keeps a private room's name and topic from those who read the audit log.
func (r *locked) audit(action string, changes app.Changes) {
	name := r.Name
	if r.Kind != public {
		name = ""
		delete(changes, "name")
		delete(changes, "topic")
	}
	r.tx.Audit(action, r.ID, name, changes)
}

// add stores a message under the room's next number, and sends it to the members.
func (r *locked) add(ctx context.Context, draft db.AddMessageParams) (Message, error) {
	r.HeadSeq++
	draft.ID, draft.RoomID, draft.Seq, draft.AuthorID = app.NewID(), r.ID, r.HeadSeq, new(r.tx.User())
	draft.Mentions, draft.FileIds = append([]app.ID{}, draft.Mentions...), append([]app.ID{}, draft.FileIds...)
	if draft.CreatedAt.IsZero() {
		draft.CreatedAt = r.tx.Now()
	}
	if err := db.New(r.tx.Pipelined()).AddMessage(ctx, draft); err != nil {
		return Message{}, err
	}
	row := db.ChatMessage{
		ID: draft.ID, RoomID: r.ID, Seq: draft.Seq, AuthorID: draft.AuthorID, ClientID: draft.ClientID, ThreadID: draft.ThreadID,
		Notice: draft.Notice, SubjectID: draft.SubjectID, Text: draft.Text, Mentions: draft.Mentions, MentionsRoom: draft.MentionsRoom,
		FileIds: draft.FileIds, CreatedAt: draft.CreatedAt,
	}
	files, err := r.tx.Files(ctx, row.FileIds...)
	if err != nil {
		return Message{}, err
	}
	message := toMessage(row, files, nil)
	event := newEvent(eventMessage, r.HeadSeq, message)
	if row.ThreadID != nil {
		if event.ThreadSize, err = r.q.CountReply(ctx, db.CountReplyParams{ID: *row.ThreadID, At: &row.CreatedAt}); err != nil {
			return Message{}, err
		}
	}
	return message, r.announce(ctx, event)
}

// notice adds a system message about the caller and, unless it is zero, another user.
func (r *locked) notice(ctx context.Context, notice string, subject app.ID, detail string) error {
	draft := db.AddMessageParams{Notice: notice, Text: detail}
	if subject != (app.ID{}) {
		draft.SubjectID = &subject
	}
	_, err := r.add(ctx, draft)
	return err
}

// changed records what has happened to a message, and sends it as it now is.
func (r *locked) changed(ctx context.Context, kind string, id app.ID) (Message, error) {
	r.HeadSeq++
	if err := r.q.AddChange(ctx, db.AddChangeParams{RoomID: r.ID, Seq: r.HeadSeq, Type: kind, MessageID: &id}); err != nil {
		return Message{}, err
	}
	events, err := eventsBetween(ctx, r.tx, r.ID, r.HeadSeq-1, r.HeadSeq)
	if err != nil {
		return Message{}, err
	}
	message := events[0].Message
	message.Seq = events[0].MessageSeq
	return message, r.announce(ctx, events[0])
}

// reset tells clients that too much has changed to list.
func (r *locked) reset(ctx context.Context) error {
	r.HeadSeq++
	if err := r.q.AddChange(ctx, db.AddChangeParams{RoomID: r.ID, Seq: r.HeadSeq, Type: eventReset}); err != nil {
		return err
	}
	if err := r.q.RestartLog(ctx, r.ID); err != nil {
		return err
	}
	return r.announce(ctx, emptyEvent(eventReset, r.ID, r.HeadSeq))
}

func (r *locked) announce(ctx context.Context, event Event) error {
	r.tx.Publish(eventChannel.Event(event).To(r.members...))
	return r.scheduleLog(ctx)
}
