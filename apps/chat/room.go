package chat

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

// Room is a room as one user sees it.
type Room struct {
	ID            app.ID    `json:"id"`
	Kind          string    `json:"kind" enum:"public,private,direct"`
	Private       bool      `json:"private" doc:"True for a direct conversation too."`
	Name          string    `json:"name" doc:"Empty for a direct conversation."`
	Topic         string    `json:"topic"`
	OwnerID       *app.ID   `json:"owner_id"`
	Archived      bool      `json:"archived"`
	RetentionDays int32     `json:"retention_days" doc:"Zero follows the workspace."`
	MemberCount   int32     `json:"member_count"`
	OnlineCount   int32     `json:"online_count"`
	MemberIDs     []app.ID  `json:"member_ids" doc:"Only of a direct conversation."`
	CreatedAt     time.Time `json:"created_at"`
	ActiveAt      time.Time `json:"active_at" doc:"When its last message was sent."`

	Joined      bool   `json:"joined"`
	CanManage   bool   `json:"can_manage"`
	Quiet       bool   `json:"quiet" doc:"Whether you are told only of mentions by name."`
	Restriction string `json:"restriction,omitempty" enum:"muted,banned"`
	Reading
}

// Reading is how far a user is in a room.
type Reading struct {
	HeadSeq  int64 `json:"head_seq" doc:"The number of the room's last event."`
	ReadSeq  int64 `json:"read_seq"`
	Unread   int32 `json:"unread" doc:"Other people's messages outside threads, counted up to 100."`
	Mentions int32 `json:"mentions" doc:"Those among them that mention you."`
}

func toReading(state db.RoomStatesRow) Reading {
	return Reading{state.HeadSeq, state.ReadSeq, state.Unread, state.Mentions}
}

// roomEvent says that a room is no longer to a user what it was. Without Reading,
// they fetch it again.
type roomEvent struct {
	RoomID  app.ID   `json:"room_id"`
	Reading *Reading `json:"reading,omitempty"`
}

var roomChannel = app.Channel[roomEvent]{Name: "rooms", Need: read}

func announceRoom(tx app.Tx, room app.ID, users ...app.ID) {
	tx.Publish(roomChannel.Event(roomEvent{RoomID: room}).To(users...))
}

func describeRooms(ctx context.Context, tx app.Tx, rows ...db.ChatRoom) ([]Room, error) {
	states, err := db.New(tx).RoomStates(ctx, db.RoomStatesParams{
		Ids: convert(rows, func(row db.ChatRoom) app.ID { return row.ID }), UserID: tx.User(), Online: tx.Online(), Now: tx.Now(),
	})
	byRoom := make(map[app.ID]db.RoomStatesRow, len(states))
	for _, state := range states {
		byRoom[state.ID] = state
	}
	return convert(rows, func(row db.ChatRoom) Room {
		state := byRoom[row.ID]
		return Room{
			ID: row.ID, Kind: row.Kind, Private: row.Kind != public, Name: row.Name, Topic: row.Topic, OwnerID: row.OwnerID, Archived: row.Archived,
			RetentionDays: row.RetentionDays, MemberCount: row.MemberCount, OnlineCount: state.OnlineCount, MemberIDs: append([]app.ID{}, state.MemberIds...),
			CreatedAt: row.CreatedAt, ActiveAt: row.ActiveAt,
			Joined: state.Joined, CanManage: canManage(tx, row), Quiet: state.Quiet, Restriction: state.Restriction, Reading: toReading(state),
		}
	}), err
}

func getRoom(ctx context.Context, tx app.Tx, in *inRoom) (Room, error) {
	row, err := findRoom(ctx, tx, in.RoomID)
	if err != nil {
		return Room{}, err
	}
	rooms, err := describeRooms(ctx, tx, row)
	return rooms[0], err
}

type roomsQuery struct {
	app.Paging
	Joined   bool `query:"joined" doc:"Only the rooms that you are in."`
	Archived bool `query:"archived" default:"true" doc:"Whether to list archived rooms too."`
}

type roomPlace struct {
	Name string `json:"n"`
	ID   app.ID `json:"i"`
}

func listRooms(ctx context.Context, tx app.Tx, in *roomsQuery) (app.List[Room], error) {
	after, err := app.After[roomPlace](in.Paging)
	if err != nil {
		return app.List[Room]{}, err
	}
	after = cmp.Or(after, &roomPlace{})
	rows, err := db.New(tx).ListRooms(ctx, db.ListRoomsParams{
		UserID: tx.User(), OnlyJoined: in.Joined, Archived: in.Archived, Search: in.Search(), AfterName: after.Name, AfterID: after.ID, FetchRows: in.Fetch(),
	})
	if err != nil {
		return app.List[Room]{}, err
	}
	rooms, err := describeRooms(ctx, tx, rows...)
	if err != nil {
		return app.List[Room]{}, err
	}
	return app.Page(in.Paging, rooms, func(room Room) roomPlace { return roomPlace{app.Fold(room.Name), room.ID} }, itself)
}

// roomName takes a name with or without the # that people type before it.
func roomName(typed string) (string, error) {
	name := oneLine(strings.TrimPrefix(typed, "#"))
	if isBlank(name) {
		return "", app.Invalid("name", "required", "Give the room a name.")
	}
	return name, nil
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

type newRoom struct {
	Name      string   `json:"name" minLength:"1" maxLength:"80" trim:"true" example:"general"`
	Topic     string   `json:"topic,omitempty" maxLength:"250" trim:"true"`
	Private   bool     `json:"private,omitempty" doc:"Only its members can see a private room."`
	MemberIDs []app.ID `json:"member_ids,omitempty" maxItems:"1000" doc:"Ids of users to add besides you."`
}

func (s *service) createRoom(ctx context.Context, tx app.Tx, in *struct{ Body newRoom }) (Room, error) {
	name, err := roomName(in.Body.Name)
	if err != nil {
		return Room{}, err
	}
	members, err := withCaller(ctx, tx, "member_ids", in.Body.MemberIDs)
	if err != nil {
		return Room{}, err
	}
	draft := db.CreateRoomParams{Kind: public, Name: name, NameSearch: app.Fold(name), Topic: oneLine(in.Body.Topic)}
	if in.Body.Private {
		draft.Kind = private
	}
	r, err := s.create(ctx, tx, draft, members)
	if err != nil {
		return Room{}, err
	}
	if err := r.notice(ctx, noticeCreated, app.ID{}, ""); err != nil {
		return Room{}, err
	}
	r.notifyInvited(members...)
	r.audit("room.created", app.Diff(nil, r.audited()))
	return getRoom(ctx, tx, &inRoom{r.ID})
}

func (s *service) create(ctx context.Context, tx app.Tx, draft db.CreateRoomParams, members []app.ID) (*locked, error) {
	draft.ID, draft.OwnerID, draft.Now = app.NewID(), new(tx.User()), tx.Now()
	row, err := db.New(tx).CreateRoom(ctx, draft)
	if err != nil {
		return nil, err
	}
	r, err := s.lockAny(ctx, tx, row.ID)
	if err != nil {
		return nil, err
	}
	return r, r.admit(ctx, members...)
}

// withCaller checks that people can be added to a room, and returns them and the caller, once each.
func withCaller(ctx context.Context, tx app.Tx, field string, ids []app.ID) ([]app.ID, error) {
	ids = slices.Collect(maps.Keys(setOf(append(slices.Clone(ids), tx.User()))))
	people, err := tx.People(ctx, ids...)
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		switch person, known := people[id]; {
		case !known && id == tx.User():
			return nil, errNotAPerson
		case !known:
			return nil, app.Invalid(field, "unknown_user", "There is no such person in this workspace.")
		case !person.Active:
			return nil, app.Invalid(field, "user_blocked", "This person is blocked.")
		}
	}
	return ids, nil
}

func directKey(members []app.ID) string {
	return strings.Join(slices.Sorted(slices.Values(convert(members, app.ID.String))), " ")
}

type conversation struct {
	UserIDs []app.ID `json:"user_ids" minItems:"1" maxItems:"8" doc:"The others' ids. Your own alone makes a place for notes."`
}

func (s *service) openDirect(ctx context.Context, tx app.Tx, in *struct{ Body conversation }) (Room, error) {
	members, err := withCaller(ctx, tx, "user_ids", in.Body.UserIDs)
	if err != nil {
		return Room{}, err
	}
	key := directKey(members)
	if _, err := s.create(ctx, tx, db.CreateRoomParams{Kind: direct, DirectKey: &key}, members); err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return Room{}, err
	}
	id, err := db.New(tx).DirectRoom(ctx, &key)
	if err != nil {
		return Room{}, err
	}
	announceRoom(tx, id, tx.User())
	return getRoom(ctx, tx, &inRoom{id})
}

func (r *locked) audited() map[string]any {
	return map[string]any{"name": r.Name, "topic": r.Topic, "private": r.Kind != public, "archived": r.Archived, "retention_days": r.RetentionDays}
}

type roomChange struct {
	Name          *string `json:"name,omitempty" minLength:"1" maxLength:"80" trim:"true" example:"general"`
	Topic         *string `json:"topic,omitempty" maxLength:"250" trim:"true"`
	Private       *bool   `json:"private,omitempty" doc:"A private room cannot be made public."`
	Archived      *bool   `json:"archived,omitempty" doc:"An archived room can be read and searched, but not written to."`
	RetentionDays *int32  `json:"retention_days,omitempty" minimum:"0" maximum:"36500" doc:"For admins. It can only shorten the workspace's; zero follows that."`
}

type roomPatch struct {
	inRoom
	Body roomChange
}

func (s *service) patchRoom(ctx context.Context, tx app.Tx, in *roomPatch) (Room, error) {
	r, err := s.lockToManage(ctx, tx, in.RoomID)
	if err != nil {
		return Room{}, err
	}
	before, audited := r.ChatRoom, r.audited()
	if err := r.apply(in.Body); err != nil {
		return Room{}, err
	}
	if changes := app.Diff(audited, r.audited()); len(changes) > 0 {
		if err := r.save(ctx); err != nil {
			return Room{}, err
		}
		if err := r.noticeChanges(ctx, before); err != nil {
			return Room{}, err
		}
		r.audit("room.updated", changes)
	}
	if r.RetentionDays != before.RetentionDays {
		if err := startSweep(ctx, tx); err != nil {
			return Room{}, err
		}
	}
	// A moderator who has made it private may no longer see it.
	rooms, err := describeRooms(ctx, tx, r.ChatRoom)
	return rooms[0], err
}

func (r *locked) apply(change roomChange) (err error) {
	if change.Name != nil {
		r.Name, err = roomName(*change.Name)
	}
	r.Topic, r.Archived = oneLine(*cmp.Or(change.Topic, &r.Topic)), *cmp.Or(change.Archived, &r.Archived)
	if change.Private != nil && *change.Private {
		r.Kind = private
	} else if change.Private != nil && r.Kind == private {
		return app.Invalid("private", "stays_private", "A private room cannot be made public: what was said in it was said to its members.")
	}
	if days := change.RetentionDays; days != nil && *days != r.RetentionDays {
		if r.RetentionDays = *days; !r.tx.Can(configure) {
			return app.Forbidden("retention_is_for_admins", "Only an admin can choose how long messages are kept.")
		}
	}
	return err
}

func (r *locked) noticeChanges(ctx context.Context, before db.ChatRoom) (err error) {
	for _, change := range []struct {
		happened       bool
		notice, detail string
	}{
		{before.Archived && !r.Archived, noticeRestored, ""},
		{r.Name != before.Name, noticeRenamed, r.Name},
		{r.Topic != before.Topic, noticeTopic, r.Topic},
		{r.Kind != before.Kind, noticePrivate, ""},
		{!before.Archived && r.Archived, noticeArchived, ""},
	} {
		if change.happened && err == nil {
			err = r.notice(ctx, change.notice, app.ID{}, change.detail)
		}
	}
	announceRoom(r.tx, r.ID, r.members...)
	return err
}

func (s *service) deleteRoom(ctx context.Context, tx app.Tx, in *inRoom) (app.None, error) {
	r, err := s.lockToManage(ctx, tx, in.RoomID)
	if err != nil {
		return app.None{}, err
	}
	if r.Kind == public && !tx.Can(moderate) {
		return app.None{}, app.Forbidden("not_moderator", "Only a moderator can delete a public room. You can archive it.")
	}
	r.Deleted = true
	r.audit("room.deleted", app.Diff(r.audited(), nil))
	tx.Retract(app.Topic{r.ID})
	tx.Enqueue(emptyJob.With(r.ID))
	announceRoom(tx, r.ID, r.members...)
	return app.None{}, r.save(ctx)
}
