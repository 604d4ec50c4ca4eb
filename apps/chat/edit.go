package chat

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

const maxEmojiPerMessage = 30

var (
	errNotYours = app.Forbidden("not_your_message", "This message is someone else's.")
	errDeleted  = app.Conflict("message_deleted", "This message has been deleted.")
	errSystem   = app.Conflict("system_message", "A system message cannot be changed.")
)

func (s *service) lockMessage(ctx context.Context, tx app.Tx, in inMessage) (*locked, db.ChatMessage, error) {
	r, err := s.lock(ctx, tx, in.RoomID)
	if err != nil {
		return nil, db.ChatMessage{}, err
	}
	row, err := messageIn(ctx, tx, r.ID, in.MessageID)
	if err == nil && row.Notice != "" {
		err = errSystem
	}
	return r, row, err
}

type messageEdit struct {
	Text string `json:"text" maxLength:"10000" example:"Hello again"`
}

type messagePatch struct {
	inMessage
	Body messageEdit
}

// editMessage is for the author alone: nobody may put words under another's name.
func (s *service) editMessage(ctx context.Context, tx app.Tx, in *messagePatch) (Message, error) {
	r, before, err := s.lockMessage(ctx, tx, in.inMessage)
	text := tidy(in.Body.Text)
	switch {
	case err != nil:
		return Message{}, err
	case !is(before.AuthorID, tx.User()):
		return Message{}, errNotYours
	case before.Deleted:
		return Message{}, errDeleted
	case r.mayWrite() != nil:
		return Message{}, r.mayWrite()
	case isBlank(text) && len(before.FileIds) == 0:
		return Message{}, errEmpty
	case text == before.Text:
		return describeOne(ctx, tx, before)
	}
	if err := r.q.EditMessage(ctx, db.EditMessageParams{
		ID: before.ID, Text: text, Mentions: app.Mentions(text), MentionsRoom: mentionsRoom(text), EditedAt: new(tx.Now()),
	}); err != nil {
		return Message{}, err
	}
	message, err := r.changed(ctx, eventEdited, before.ID)
	if err != nil {
		return Message{}, err
	}
	old := message
	old.Text = before.Text
	tx.Index(document(message))
	tx.Requote(r.topicOf(message.ThreadID, message.ID), document(old).Text, document(message).Text)
	r.notifyMentioned(message, without(message.Mentions, before.Mentions...))
	return message, nil
}

func (s *service) deleteMessage(ctx context.Context, tx app.Tx, in *inMessage) (app.None, error) {
	r, row, err := s.lockMessage(ctx, tx, *in)
	switch {
	case err != nil || row.Deleted:
		return app.None{}, err
	case !is(row.AuthorID, tx.User()) && !canManage(tx, r.ChatRoom):
		return app.None{}, errNotYours
	case r.Archived && !canManage(tx, r.ChatRoom):
		return app.None{}, errArchived
	}
	return app.None{}, r.delete(ctx, row)
}

// delete audits what moderators do. The text stays out of the log.
func (r *locked) delete(ctx context.Context, row db.ChatMessage) error {
	if err := r.blank(ctx, row); err != nil {
		return err
	}
	if err := r.q.RestartLog(ctx, r.ID); err != nil {
		return err
	}
	if !is(row.AuthorID, r.tx.User()) {
		r.audit("room.message_deleted", app.Diff(map[string]any{"author_id": row.AuthorID, "seq": row.Seq}, nil))
	}
	_, err := r.changed(ctx, eventDeleted, row.ID)
	return err
}

// blank removes messages' content from everywhere that it has reached, and leaves their places.
func (r *locked) blank(ctx context.Context, rows ...db.ChatMessage) error {
	var roots []app.ID
	for _, row := range rows {
		if row.ThreadID != nil {
			roots = append(roots, *row.ThreadID)
		}
		if !row.Deleted && row.Notice == "" && (row.ThreadID != nil || r.Kind == direct || row.MentionsRoom || len(row.Mentions) > 0 || row.EditedAt != nil) {
			r.tx.Retract(r.topicOf(row.ThreadID, row.ID))
		}
	}
	r.tx.Unindex(idsOf(rows)...)
	if err := r.tx.DeleteFiles(ctx, filesOf(rows)...); err != nil {
		return err
	}
	if err := r.q.Blank(ctx, db.BlankParams{Ids: idsOf(rows), FileIds: filesOf(rows)}); err != nil || roots == nil {
		return err
	}
	return r.q.RecountReplies(ctx, roots)
}

type reactionChange struct {
	Emoji string `json:"emoji" minLength:"1" maxLength:"16" example:"👍"`
	On    *bool  `json:"on,omitempty" doc:"False takes it back."`
}

type reactionPut struct {
	inMessage
	Body reactionChange
}

// isEmoji takes pictographs with what joins and shades them, flags, and keycaps.
func isEmoji(text string) bool {
	text = strings.NewReplacer("\ufe0f", "", "\u200d", "").Replace(text)
	if key, isKeycap := strings.CutSuffix(text, "\u20e3"); isKeycap {
		return len(key) == 1 && strings.ContainsAny(key, "0123456789#*")
	}
	return !isBlank(text) && !strings.ContainsFunc(text, func(r rune) bool {
		pictograph := (r >= 0x1f000 && r <= 0x1faff) || (r > unicode.MaxASCII && unicode.In(r, unicode.So, unicode.Sm)) || strings.ContainsRune("‼⁉ℹ〰〽", r)
		return !pictograph && (r < 0xe0020 || r > 0xe007f)
	})
}

func (s *service) putReaction(ctx context.Context, tx app.Tx, in *reactionPut) (Message, error) {
	r, row, err := s.lockMessage(ctx, tx, in.inMessage)
	switch {
	case err != nil:
		return Message{}, err
	case !isEmoji(in.Body.Emoji):
		return Message{}, app.Invalid("emoji", "not_an_emoji", "React with an emoji.")
	case row.Deleted:
		return Message{}, errDeleted
	case r.mayWrite() != nil:
		return Message{}, r.mayWrite()
	}
	before, err := describeOne(ctx, tx, row)
	if err != nil {
		return Message{}, err
	}
	// ❤ and ❤️ are one reaction, spelled as the first to use it did.
	bare := func(emoji string) string { return strings.ReplaceAll(emoji, "\ufe0f", "") }
	emoji, on := in.Body.Emoji, in.Body.On == nil || *in.Body.On
	if i := slices.IndexFunc(before.Reactions, func(other Reaction) bool { return bare(other.Emoji) == bare(emoji) }); i >= 0 {
		emoji = before.Reactions[i].Emoji
	} else if on && len(before.Reactions) >= maxEmojiPerMessage {
		return Message{}, app.Conflict("too_many_reactions", fmt.Sprintf("A message can have %d different reactions.", maxEmojiPerMessage))
	}
	var changed int64
	if on {
		changed, err = r.q.React(ctx, db.ReactParams{MessageID: row.ID, Emoji: emoji, UserID: tx.User(), CreatedAt: tx.Now()})
	} else {
		changed, err = r.q.Unreact(ctx, db.UnreactParams{MessageID: row.ID, Emoji: emoji, UserID: tx.User()})
	}
	if err != nil || changed == 0 {
		return before, err
	}
	return r.changed(ctx, eventReaction, row.ID)
}
