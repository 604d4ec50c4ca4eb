package chat

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

var (
	errEmpty    = app.Invalid("text", "empty_message", "Write something, or attach a file.")
	errNoThread = app.Invalid("thread_id", "unknown_thread", "There is no such message to reply to in this room.")

	roomMention = regexp.MustCompile(`(^|[\s(*_])@(room|channel|everyone)\b`)
)

// isBlank also sees through the characters that draw nothing.
func isBlank(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool {
		return !unicode.In(r, unicode.Z, unicode.C, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point) && r != '\u2800'
	})
}

func mentionsRoom(text string) bool { return roomMention.MatchString(app.WithoutCode(text)) }

// tidy drops the blank space around a text, but keeps the indent of pasted code.
func tidy(text string) string {
	text = strings.TrimRightFunc(strings.ReplaceAll(text, "\r\n", "\n"), unicode.IsSpace)
	start := len(text) - len(strings.TrimLeftFunc(text, unicode.IsSpace))
	if strings.Contains(text[start:], "\n") {
		start = strings.LastIndex(text[:start], "\n") + 1
	}
	return text[start:]
}

type newMessage struct {
	Text     string   `json:"text,omitempty" maxLength:"10000" example:"Hello" doc:"Markdown. <@id> mentions a user, and @room everyone. Only a message with files may have none."`
	ClientID string   `json:"client_id,omitempty" maxLength:"100" doc:"Your own id for it. Sending that again to this room returns the first message, and adds none."`
	ThreadID *app.ID  `json:"thread_id,omitempty" nullable:"true" doc:"The id of one of the room's messages, to reply in its thread."`
	FileIDs  []app.ID `json:"file_ids,omitempty" maxItems:"10" doc:"Ids of files that you have uploaded to this room."`
}

type messagePost struct {
	inRoom
	Body newMessage
}

func (s *service) send(ctx context.Context, tx app.Tx, in *messagePost) (Message, error) {
	if isBlank(in.Body.Text) && len(in.Body.FileIDs) == 0 {
		return Message{}, errEmpty
	}
	r, err := s.lock(ctx, tx, in.RoomID)
	if err != nil {
		return Message{}, err
	}
	return r.say(ctx, in.Body)
}

func (r *locked) say(ctx context.Context, body newMessage) (Message, error) {
	text := tidy(body.Text)
	draft := db.AddMessageParams{
		Text: text, Mentions: app.Mentions(text), MentionsRoom: mentionsRoom(text), FileIds: body.FileIDs, Reads: body.ThreadID == nil,
	}
	// This comes first: a retry must succeed even if the room has been archived since.
	if body.ClientID != "" {
		draft.ClientID = &body.ClientID
		sent, err := r.q.SentBefore(ctx, db.SentBeforeParams{AuthorID: r.tx.User(), ClientID: body.ClientID})
		if err != nil {
			return Message{}, err
		}
		if i := slices.IndexFunc(sent, func(row db.ChatMessage) bool { return row.RoomID == r.ID }); i >= 0 {
			return describeOne(ctx, r.tx, sent[i])
		}
	}
	if err := r.mayWrite(); err != nil {
		return Message{}, err
	}
	root, err := r.threadRoot(ctx, body.ThreadID)
	if err != nil {
		return Message{}, err
	}
	if root != nil {
		draft.ThreadID = &root.ID
	}
	if err := r.claimFiles(ctx, body.FileIDs); err != nil {
		return Message{}, err
	}
	if err := r.join(ctx); err != nil {
		return Message{}, err
	}
	message, err := r.add(ctx, draft)
	if err != nil {
		return Message{}, err
	}
	indexed := document(message)
	indexed.New = true
	r.tx.Index(indexed)
	return message, r.notifyOf(ctx, message, root)
}

// threadRoot takes a reply to a reply as one to the same thread.
func (r *locked) threadRoot(ctx context.Context, id *app.ID) (*db.ChatMessage, error) {
	if id == nil {
		return nil, nil
	}
	row, err := messageIn(ctx, r.tx, r.ID, *id)
	switch {
	case errors.Is(err, pgx.ErrNoRows), errors.Is(err, app.ErrNotFound), err == nil && row.Notice != "":
		return nil, errNoThread
	case err == nil && row.ThreadID != nil:
		return r.threadRoot(ctx, row.ThreadID)
	}
	return &row, err
}
