package chat

import (
	"cmp"
	"context"
	"math"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

// What a system message can tell.
const (
	noticeCreated  = "created"
	noticeJoined   = "joined"
	noticeLeft     = "left"
	noticeInvited  = "invited"
	noticeRemoved  = "removed"
	noticeRenamed  = "renamed"
	noticeTopic    = "topic"
	noticePrivate  = "private"
	noticeArchived = "archived"
	noticeRestored = "restored"
	// noticeOther is one that came with an import, in that tool's own words.
	noticeOther = "other"
)

// noticeTexts are for programs and logs. The pages have their own, in each language.
var noticeTexts = map[string]string{
	noticeCreated:  "{author} created the room",
	noticeJoined:   "{author} joined",
	noticeLeft:     "{author} left",
	noticeInvited:  "{author} added {subject}",
	noticeRemoved:  "{author} removed {subject}",
	noticeRenamed:  "{author} renamed the room to {detail}",
	noticeTopic:    "{author} set the topic: {detail}",
	noticePrivate:  "{author} made the room private",
	noticeArchived: "{author} archived the room",
	noticeRestored: "{author} restored the room",
	noticeOther:    "{author} {detail}",
}

// Message is something said in a room, by a person or by the system.
type Message struct {
	ID           app.ID     `json:"id"`
	RoomID       app.ID     `json:"room_id"`
	Seq          int64      `json:"seq" doc:"Its place in the room. It rises, but may skip."`
	Kind         string     `json:"kind" enum:"message,system"`
	AuthorID     *app.ID    `json:"author_id" doc:"Null once they are erased."`
	Text         string     `json:"text" doc:"Markdown, in which <@id> mentions a user."`
	ClientID     string     `json:"client_id,omitempty"`
	ThreadID     *app.ID    `json:"thread_id,omitempty" doc:"The message that it replies to."`
	Notice       *Notice    `json:"notice,omitempty" doc:"Only of a system message."`
	Mentions     []app.ID   `json:"mentions,omitempty"`
	MentionsRoom bool       `json:"mentions_room,omitempty"`
	Files        []app.File `json:"files,omitempty"`
	Reactions    []Reaction `json:"reactions,omitempty"`
	ReplyCount   int32      `json:"reply_count,omitempty"`
	LastReplyAt  *time.Time `json:"last_reply_at,omitempty"`
	Deleted      bool       `json:"deleted,omitempty" doc:"A deleted message keeps its place, and nothing of its content."`
	CreatedAt    time.Time  `json:"created_at"`
	EditedAt     *time.Time `json:"edited_at,omitempty"`
}

// Notice is what a system message tells.
type Notice struct {
	Type      string  `json:"type" enum:"created,joined,left,invited,removed,renamed,topic,private,archived,restored,other"`
	SubjectID *app.ID `json:"subject_id,omitempty" doc:"Who was added or removed."`
	Detail    string  `json:"detail,omitempty" doc:"The new name or topic, or the words of an imported notice."`
}

// Reaction is one emoji under a message.
type Reaction struct {
	Emoji   string   `json:"emoji"`
	UserIDs []app.ID `json:"user_ids"`
}

func toMessage(row db.ChatMessage, files map[app.ID]app.File, reactions []Reaction) Message {
	m := Message{
		ID: row.ID, RoomID: row.RoomID, Seq: row.Seq, Kind: "message", AuthorID: row.AuthorID, Text: row.Text, ThreadID: row.ThreadID,
		Mentions: row.Mentions, MentionsRoom: row.MentionsRoom, Reactions: reactions, ReplyCount: row.ReplyCount, LastReplyAt: row.LastReplyAt,
		Deleted: row.Deleted, CreatedAt: row.CreatedAt, EditedAt: row.EditedAt,
	}
	if row.ClientID != nil {
		m.ClientID = *row.ClientID
	}
	for _, id := range row.FileIds {
		if file, found := files[id]; found {
			m.Files = append(m.Files, file)
		}
	}
	if row.Notice != "" {
		m.Kind, m.Notice = "system", &Notice{row.Notice, row.SubjectID, row.Text}
		m.Text = strings.NewReplacer("{author}", mentionOf(row.AuthorID), "{subject}", mentionOf(row.SubjectID), "{detail}", row.Text).Replace(noticeTexts[row.Notice])
	}
	return m
}

const formerMember = "Former member"

func mentionOf(user *app.ID) string {
	if user == nil {
		return formerMember
	}
	return app.Mention(*user)
}

func idsOf(rows []db.ChatMessage) []app.ID {
	return convert(rows, func(row db.ChatMessage) app.ID { return row.ID })
}

func filesOf(rows []db.ChatMessage) (ids []app.ID) {
	for _, row := range rows {
		ids = append(ids, row.FileIds...)
	}
	return ids
}

// describe adds their files and reactions to messages.
func describe(ctx context.Context, tx app.Tx, rows ...db.ChatMessage) ([]Message, error) {
	if len(rows) == 0 {
		return []Message{}, nil
	}
	files, err := tx.Files(ctx, filesOf(rows)...)
	if err != nil {
		return nil, err
	}
	found, err := db.New(tx).Reactions(ctx, idsOf(rows))
	reactions := map[app.ID][]Reaction{}
	for _, row := range found {
		reactions[row.MessageID] = append(reactions[row.MessageID], Reaction{row.Emoji, row.UserIds})
	}
	return convert(rows, func(row db.ChatMessage) Message { return toMessage(row, files, reactions[row.ID]) }), err
}

func describeOne(ctx context.Context, tx app.Tx, row db.ChatMessage) (Message, error) {
	messages, err := describe(ctx, tx, row)
	if err != nil {
		return Message{}, err
	}
	return messages[0], nil
}

type inMessage struct {
	inRoom
	MessageID app.ID `path:"message" doc:"The id of one of the room's messages."`
}

func messageIn(ctx context.Context, tx app.Tx, room, id app.ID) (db.ChatMessage, error) {
	row, err := db.New(tx).Message(ctx, id)
	if err == nil && row.RoomID != room {
		return db.ChatMessage{}, app.ErrNotFound
	}
	return row, err
}

func findMessage(ctx context.Context, tx app.Tx, in inMessage) (db.ChatMessage, error) {
	if _, err := findRoom(ctx, tx, in.RoomID); err != nil {
		return db.ChatMessage{}, err
	}
	return messageIn(ctx, tx, in.RoomID, in.MessageID)
}

func getMessage(ctx context.Context, tx app.Tx, in *inMessage) (Message, error) {
	row, err := findMessage(ctx, tx, *in)
	if err != nil {
		return Message{}, err
	}
	return describeOne(ctx, tx, row)
}

type messagesQuery struct {
	inRoom
	app.Paging
	AfterSeq  int64  `query:"after_seq" minimum:"0"`
	BeforeSeq int64  `query:"before_seq" minimum:"0"`
	Replies   bool   `query:"replies" default:"true" doc:"Whether to list thread replies too."`
	ThreadID  app.ID `query:"thread_id" doc:"Only the replies to this message."`
}

// Messages is a page of a room.
type Messages struct {
	Items      []Message `json:"items"`
	NextCursor string    `json:"next_cursor,omitempty" doc:"Absent on the last page."`
	HeadSeq    int64     `json:"head_seq" doc:"The page shows every event up to this one. Follow those after it."`
}

func listMessages(ctx context.Context, tx app.Tx, in *messagesQuery) (Messages, error) {
	room, err := findRoom(ctx, tx, in.RoomID)
	if err != nil {
		return Messages{}, err
	}
	if in.Q != "" {
		return Messages{}, app.Invalid("q", "invalid", "Search a room with /chat/search?room_id=.")
	}
	rows, err := in.rows(ctx, tx, room)
	if err != nil {
		return Messages{}, err
	}
	messages, err := describe(ctx, tx, rows...)
	if err != nil {
		return Messages{}, err
	}
	page, err := app.Page(in.Paging, messages, func(m Message) int64 { return m.Seq }, itself)
	return Messages{page.Items, page.NextCursor, room.HeadSeq}, err
}

func (in *messagesQuery) rows(ctx context.Context, tx app.Tx, room db.ChatRoom) ([]db.ChatMessage, error) {
	place, err := app.After[int64](in.Paging)
	if err != nil {
		return nil, err
	}
	after, before, backward := in.AfterSeq, min(room.HeadSeq+1, cmp.Or(in.BeforeSeq, math.MaxInt64)), in.Sort == "-seq"
	if place != nil && backward {
		before = min(before, *place)
	} else if place != nil {
		after = max(after, *place)
	}
	q := db.New(tx)
	if in.ThreadID == (app.ID{}) {
		params := db.ForwardParams{RoomID: room.ID, After: after, Before: before, Replies: in.Replies, FetchRows: in.Fetch()}
		if backward {
			return q.Backward(ctx, db.BackwardParams(params))
		}
		return q.Forward(ctx, params)
	}
	if _, err := messageIn(ctx, tx, room.ID, in.ThreadID); err != nil {
		return nil, err
	}
	params := db.ThreadForwardParams{ThreadID: in.ThreadID, After: after, Before: before, FetchRows: in.Fetch()}
	if backward {
		return q.ThreadBackward(ctx, db.ThreadBackwardParams(params))
	}
	return q.ThreadForward(ctx, params)
}
