package chat

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

const maxMembers = 10_000

var errNotAPerson = app.Forbidden("not_a_person", "Only a user can take part in a room. Use an API key of one.")

// Member is someone in a room.
type Member struct {
	ID       app.ID    `json:"id" doc:"The user's."`
	Name     string    `json:"name"`
	Active   bool      `json:"active" doc:"False for a blocked user."`
	Online   bool      `json:"online"`
	JoinedAt time.Time `json:"joined_at"`
}

type membersQuery struct {
	inRoom
	app.Paging
}

type memberPlace struct {
	Key string `json:"k"`
}

// listMembers sorts in Go, since names are the platform's and presence is in no table.
func listMembers(ctx context.Context, tx app.Tx, in *membersQuery) (list app.List[Member], err error) {
	if _, err := findRoom(ctx, tx, in.RoomID); err != nil {
		return list, err
	}
	after, err := app.After[memberPlace](in.Paging)
	if err != nil {
		return list, err
	}
	rows, err := db.New(tx).Members(ctx, in.RoomID)
	if err != nil {
		return list, err
	}
	people, err := tx.People(ctx, convert(rows, func(row db.MembersRow) app.ID { return row.UserID })...)
	if err != nil {
		return list, err
	}
	type placed struct {
		memberPlace
		Member
	}
	var found []placed
	online, search := setOf(tx.Online()), in.Search()
	for _, row := range rows {
		person, known := people[row.UserID]
		name := app.Fold(person.Name)
		key := name + " " + person.ID.String()
		if online[person.ID] {
			key = " " + key
		}
		if known && strings.Contains(name, search) && (after == nil || key > after.Key) {
			found = append(found, placed{memberPlace{key}, Member{person.ID, person.Name, person.Active, online[person.ID], row.JoinedAt}})
		}
	}
	slices.SortFunc(found, func(a, b placed) int { return cmp.Compare(a.Key, b.Key) })
	return app.Page(in.Paging, found, func(p placed) memberPlace { return p.memberPlace }, func(p placed) Member { return p.Member })
}

func setOf(ids []app.ID) map[app.ID]bool {
	set := make(map[app.ID]bool, len(ids))
	for _, id := range ids {
		set[id] = true
	}
	return set
}

// admit adds members, for whom all that was said before counts as read.
func (r *locked) admit(ctx context.Context, users ...app.ID) error {
	if r.members = append(r.members, users...); len(r.members) > maxMembers {
		return app.Conflict("room_full", fmt.Sprintf("A room can have %d members.", maxMembers)).With(map[string]any{"limit": maxMembers})
	}
	if err := r.q.AddMembers(ctx, db.AddMembersParams{RoomID: r.ID, UserIds: users, ReadSeq: r.HeadSeq, JoinedAt: r.tx.Now()}); err != nil {
		return err
	}
	return r.save(ctx)
}

// join adds the caller to a public room, unless they are in it.
func (r *locked) join(ctx context.Context) error {
	if r.has(r.tx.User()) {
		return nil
	}
	if _, err := withCaller(ctx, r.tx, "user", nil); err != nil {
		return err
	}
	if err := r.admit(ctx, r.tx.User()); err != nil {
		return err
	}
	return r.notice(ctx, noticeJoined, app.ID{}, "")
}

// dismiss takes a member out. Events from here on are not addressed to them. A private
// room passes to whoever has been in it longest, since no moderator may be able to see it.
func (r *locked) dismiss(ctx context.Context, user app.ID) error {
	r.members = slices.DeleteFunc(r.members, func(member app.ID) bool { return member == user })
	if is(r.OwnerID, user) {
		if r.OwnerID = nil; r.Kind == private && len(r.members) > 0 {
			r.OwnerID = new(r.members[0])
		}
	}
	if r.Kind != public {
		r.tx.Retract(app.Topic{r.ID}, user)
	}
	announceRoom(r.tx, r.ID, user)
	if err := r.q.RemoveMember(ctx, db.RemoveMemberParams{RoomID: r.ID, UserID: user}); err != nil {
		return err
	}
	return r.save(ctx)
}

type inRoomUser struct {
	inRoom
	UserID app.ID `path:"user" doc:"A user's id."`
}

func findPerson(ctx context.Context, tx app.Tx, id app.ID) (app.Person, error) {
	people, err := tx.People(ctx, id)
	if _, known := people[id]; err == nil && !known {
		err = app.ErrNotFound
	}
	return people[id], err
}

func (s *service) putMember(ctx context.Context, tx app.Tx, in *inRoomUser) (none app.None, err error) {
	r, err := s.lock(ctx, tx, in.RoomID)
	if err != nil || r.has(in.UserID) {
		return none, err
	}
	person, err := findPerson(ctx, tx, in.UserID)
	if err != nil {
		return none, err
	}
	theirs, err := r.q.Standing(ctx, db.StandingParams{RoomID: r.ID, UserID: in.UserID, Now: tx.Now()})
	switch self := in.UserID == tx.User(); {
	case err != nil:
		return none, err
	case r.Kind == direct:
		return none, errDirect
	case r.mayWrite() != nil && (!self || !errors.Is(r.mayWrite(), errMuted)):
		return none, r.mayWrite()
	case self:
		return none, r.join(ctx)
	case !person.Active:
		return none, app.Invalid("user", "user_blocked", "This person is blocked.")
	case theirs.Restriction == banned:
		return none, app.Conflict("user_banned", "This person is banned from the room. Lift the ban first.")
	}
	if err := r.admit(ctx, in.UserID); err != nil {
		return none, err
	}
	r.notifyInvited(in.UserID)
	r.audit("room.member_added", app.Diff(nil, map[string]any{"user_id": in.UserID}))
	return none, r.notice(ctx, noticeInvited, in.UserID, "")
}

func (s *service) deleteMember(ctx context.Context, tx app.Tx, in *inRoomUser) (none app.None, err error) {
	r, err := s.lock(ctx, tx, in.RoomID)
	switch self := in.UserID == tx.User(); {
	case err != nil:
		return none, err
	case !r.has(in.UserID):
		_, err := findPerson(ctx, tx, in.UserID)
		return none, err
	case r.Kind == direct:
		return none, errDirect
	case !self && !canManage(tx, r.ChatRoom):
		return none, errNotManager
	case !self:
		return none, r.remove(ctx, in.UserID)
	case r.Kind == private && len(r.members) == 1:
		return none, app.Conflict("last_member", "You are the last one here, and nobody could come back. Archive or delete the room instead.")
	}
	if err := r.dismiss(ctx, in.UserID); err != nil {
		return none, err
	}
	return none, r.notice(ctx, noticeLeft, app.ID{}, "")
}

func (r *locked) remove(ctx context.Context, user app.ID) error {
	if err := r.dismiss(ctx, user); err != nil {
		return err
	}
	r.audit("room.member_removed", app.Diff(map[string]any{"user_id": user}, nil))
	return r.notice(ctx, noticeRemoved, user, "")
}
