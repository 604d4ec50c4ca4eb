package chat

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

// The kinds of restriction.
const (
	muted  = "muted"
	banned = "banned"
)

// Restriction keeps someone from writing in a room, or from being in it.
type Restriction struct {
	UserID app.ID     `json:"user_id"`
	Kind   string     `json:"kind" enum:"muted,banned"`
	EndsAt *time.Time `json:"ends_at" doc:"Null until it is lifted."`
}

func listRestrictions(ctx context.Context, tx app.Tx, in *inRoom) (app.List[Restriction], error) {
	room, err := findRoom(ctx, tx, in.RoomID)
	if err == nil && !canManage(tx, room) {
		err = errNotManager
	}
	if err != nil {
		return app.List[Restriction]{}, err
	}
	rows, err := db.New(tx).Restrictions(ctx, db.RestrictionsParams{RoomID: room.ID, Now: tx.Now()})
	return app.List[Restriction]{Items: convert(rows, func(row db.RestrictionsRow) Restriction { return Restriction(row) })}, err
}

type newRestriction struct {
	Kind    string `json:"kind" enum:"muted,banned" doc:"The muted can read. The banned are also removed, and cannot come back."`
	Minutes int64  `json:"minutes,omitempty" minimum:"0" maximum:"525600" doc:"How long it lasts. If absent, until it is lifted."`
}

type restrictionPut struct {
	inRoomUser
	Body newRestriction
}

// lockToRestrict keeps an owner from lifting what a moderator has put on them.
func (s *service) lockToRestrict(ctx context.Context, tx app.Tx, in inRoomUser) (*locked, error) {
	r, err := s.lockToManage(ctx, tx, in.RoomID)
	if err != nil {
		return nil, err
	}
	if in.UserID == tx.User() && !tx.Can(moderate) {
		return nil, errNotManager
	}
	_, err = findPerson(ctx, tx, in.UserID)
	return r, err
}

func (s *service) restrict(ctx context.Context, tx app.Tx, in *restrictionPut) (Restriction, error) {
	if in.UserID == tx.User() {
		return Restriction{}, app.Conflict("own_restriction", "You cannot mute or ban yourself.")
	}
	r, err := s.lockToRestrict(ctx, tx, in.inRoomUser)
	if err != nil {
		return Restriction{}, err
	}
	restriction := Restriction{UserID: in.UserID, Kind: in.Body.Kind}
	if in.Body.Minutes > 0 {
		restriction.EndsAt = new(tx.Now().Add(time.Duration(in.Body.Minutes) * time.Minute))
	}
	err = r.q.Restrict(ctx, db.RestrictParams{RoomID: r.ID, UserID: in.UserID, Kind: restriction.Kind, EndsAt: restriction.EndsAt})
	if err == nil && restriction.Kind == banned && r.has(in.UserID) {
		err = r.remove(ctx, in.UserID)
	}
	announceRoom(tx, r.ID, in.UserID)
	r.audit("room.member_restricted", app.Diff(nil, restriction))
	return restriction, err
}

func (s *service) lift(ctx context.Context, tx app.Tx, in *inRoomUser) (app.None, error) {
	r, err := s.lockToRestrict(ctx, tx, *in)
	if err != nil {
		return app.None{}, err
	}
	lifted, err := r.q.Lift(ctx, db.LiftParams{RoomID: r.ID, UserID: in.UserID})
	if lifted > 0 {
		announceRoom(tx, r.ID, in.UserID)
		r.audit("room.restriction_lifted", app.Diff(map[string]any{"user_id": in.UserID}, nil))
	}
	return app.None{}, err
}

// Report is a complaint about a message. It shows moderators that one message, even
// from a room that they cannot see, and not that room's name.
type Report struct {
	ID         app.ID    `json:"id"`
	ReporterID app.ID    `json:"reporter_id"`
	Reason     string    `json:"reason"`
	Message    Message   `json:"message"`
	RoomName   string    `json:"room_name" doc:"Empty unless you can see the room."`
	CreatedAt  time.Time `json:"created_at"`
}

type newReport struct {
	Reason string `json:"reason,omitempty" maxLength:"500" trim:"true"`
}

type reportPost struct {
	inMessage
	Body newReport
}

func report(ctx context.Context, tx app.Tx, in *reportPost) (Report, error) {
	row, err := findMessage(ctx, tx, in.inMessage)
	switch {
	case err != nil:
		return Report{}, err
	case row.Deleted:
		return Report{}, errDeleted
	case row.Notice != "":
		return Report{}, errSystem
	}
	stored, err := db.New(tx).AddReport(ctx, db.AddReportParams{ID: app.NewID(), MessageID: row.ID, ReporterID: tx.User(), Reason: in.Body.Reason, CreatedAt: tx.Now()})
	if err != nil {
		return Report{}, err
	}
	tx.Audit("chat_report.created", stored.ID, "", nil)
	tx.Notify(app.Notification{Kind: reported, Holding: moderate, Link: "/chat/moderation", About: app.Topic{row.ID}})
	reports, err := describeReports(ctx, tx, stored)
	if err != nil {
		return Report{}, err
	}
	return reports[0], nil
}

func describeReports(ctx context.Context, tx app.Tx, rows ...db.ChatReport) ([]Report, error) {
	messages, names, err := withRoomNames(ctx, tx, convert(rows, func(row db.ChatReport) app.ID { return row.MessageID }))
	if err != nil {
		return nil, err
	}
	visible, err := db.New(tx).VisibleRooms(ctx, tx.User())
	byID := map[app.ID]Message{}
	for _, message := range messages {
		byID[message.ID] = message
	}
	return convert(rows, func(row db.ChatReport) Report {
		report := Report{ID: row.ID, ReporterID: row.ReporterID, Reason: row.Reason, Message: byID[row.MessageID], CreatedAt: row.CreatedAt}
		if slices.Contains(visible, report.Message.RoomID) {
			report.RoomName = names[report.Message.RoomID]
		}
		return report
	}), err
}

func listReports(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (list app.List[Report], err error) {
	after, err := app.After[app.ID](in.Paging)
	if err != nil {
		return list, err
	}
	rows, err := db.New(tx).Reports(ctx, db.ReportsParams{After: *cmp.Or(after, &app.ID{}), FetchRows: in.Fetch()})
	if err != nil {
		return list, err
	}
	reports, err := describeReports(ctx, tx, rows...)
	if err != nil {
		return list, err
	}
	return app.Page(in.Paging, reports, func(r Report) app.ID { return r.ID }, itself)
}

type reportDelete struct {
	ReportID app.ID `path:"report" doc:"A report's id."`
	Delete   bool   `query:"delete_message" doc:"Deletes the message too."`
}

func (s *service) closeReport(ctx context.Context, tx app.Tx, in *reportDelete) (app.None, error) {
	q := db.New(tx)
	closed, err := q.CloseReport(ctx, in.ReportID)
	if err != nil {
		return app.None{}, err
	}
	tx.Audit("chat_report.closed", closed.ID, "", nil)
	if tx.Retract(app.Topic{closed.MessageID}); !in.Delete {
		return app.None{}, nil
	}
	row, err := q.Message(ctx, closed.MessageID)
	if err != nil {
		return app.None{}, err
	}
	r, err := s.lockAny(ctx, tx, row.RoomID)
	if err != nil {
		return app.None{}, err
	}
	return app.None{}, r.delete(ctx, row)
}
