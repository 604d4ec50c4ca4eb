package chat

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

const (
	messagesPerBatch = 1000
	// A day is put in order in memory. Slack itself stops at about one message a second in a channel.
	maxPerDay      = 100_000
	maxBytesPerDay = 48 << 20
)

// imported is a row of chat_messages, under its columns' names.
type imported struct {
	ID           app.ID     `json:"id"`
	Seq          int64      `json:"seq"`
	AuthorID     *app.ID    `json:"author_id"`
	ThreadID     *app.ID    `json:"thread_id"`
	Notice       string     `json:"notice"`
	SubjectID    *app.ID    `json:"subject_id"`
	Text         string     `json:"text"`
	Mentions     []app.ID   `json:"mentions"`
	MentionsRoom bool       `json:"mentions_room"`
	Deleted      bool       `json:"deleted"`
	CreatedAt    time.Time  `json:"created_at"`
	EditedAt     *time.Time `json:"edited_at"`

	// root is when the message that it replies to was sent, or zero.
	root      time.Time
	reactions []Reaction
}

// history writes one channel's messages, a batch at a time.
type history struct {
	*slack
	channel slackChannel
	room    *locked
	isNew   bool
	oldHead int64
	// seen holds the microsecond of each message so far, which is its key.
	seen   map[int64]bool
	batch  []*imported
	latest time.Time
}

// timeOf reads "1700000000.000200" without a float, which would round it.
func timeOf(ts json.Number) (at time.Time, ok bool) {
	whole, fraction, _ := strings.Cut(string(ts), ".")
	seconds, err := strconv.ParseUint(whole, 10, 33)
	micros, microsErr := strconv.ParseUint((fraction + "000000")[:6], 10, 20)
	return time.Unix(int64(seconds), int64(micros)*1000).UTC(), err == nil && microsErr == nil
}

func (h *history) idAt(at time.Time) app.ID {
	return app.ImportedID(at, "slack", h.channel.ID)
}

func (h *history) where(at time.Time) string {
	return h.channel.label() + " " + at.Format(time.DateTime)
}

func (h *history) readDay(ctx context.Context, file string) error {
	var day []*imported
	size := 0
	err := h.in.JSON(file, map[string]app.Visitor{"[]": app.Visit(func(m slackMessage) error {
		message, err := h.convert(ctx, m)
		if message == nil {
			return err
		}
		if day, size = append(day, message), size+len(message.Text); len(day) > maxPerDay || size > maxBytesPerDay {
			return app.BadImport("%s has more than %d messages, or %d MiB of text.", file, maxPerDay, maxBytesPerDay>>20)
		}
		return err
	})})
	if err != nil {
		return err
	}
	slices.SortStableFunc(day, func(a, b *imported) int { return a.CreatedAt.Compare(b.CreatedAt) })
	for _, m := range day {
		if h.seen[m.CreatedAt.UnixMicro()] {
			h.in.Omit(repeatedMessage, h.where(m.CreatedAt))
			continue
		}
		if !m.root.IsZero() {
			// A deleted message holds the thread of one that the export does not have.
			if m.ThreadID = new(h.idAt(m.root)); !h.seen[m.root.UnixMicro()] {
				h.add(&imported{CreatedAt: m.root, Deleted: true, Mentions: []app.ID{}})
				h.in.Omit(missingRoot, h.where(m.root))
			}
		}
		h.add(m)
	}
	return nil
}

func (h *history) add(m *imported) {
	m.ID, h.seen[m.CreatedAt.UnixMicro()], h.batch = h.idAt(m.CreatedAt), true, append(h.batch, m)
}

func (h *history) flush(ctx context.Context) error {
	for batch := range slices.Chunk(h.batch, messagesPerBatch) {
		total := len(batch)
		if !h.isNew {
			ids, err := h.room.q.KnownMessages(ctx, convert(batch, func(m *imported) app.ID { return m.ID }))
			if err != nil {
				return err
			}
			known := setOf(ids)
			batch = slices.DeleteFunc(batch, func(m *imported) bool { return known[m.ID] })
		}
		h.in.Count("messages", len(batch), total-len(batch))
		if err := cmp.Or(h.write(ctx, batch), h.in.Progress(ctx, h.read, h.total)); err != nil {
			return err
		}
	}
	h.batch = nil
	return nil
}

func (h *history) write(ctx context.Context, batch []*imported) error {
	var documents []app.Document
	var reactions db.ImportReactionsParams
	var replies db.AddRepliesParams
	threads := map[app.ID]int{}
	for _, m := range batch {
		h.room.HeadSeq++
		if m.Seq = h.room.HeadSeq; m.CreatedAt.After(h.latest) {
			h.latest = m.CreatedAt
		}
		if m.Notice == "" && !m.Deleted {
			documents = append(documents, app.Document{ID: m.ID, Shelf: h.room.ID, Text: m.Text})
		}
		for _, reaction := range m.reactions {
			for _, user := range reaction.UserIDs {
				// Slack keeps their order, and not their times.
				at := m.CreatedAt.Add(time.Duration(len(reactions.Emoji)) * time.Microsecond)
				reactions.MessageIds, reactions.Emoji = append(reactions.MessageIds, m.ID), append(reactions.Emoji, reaction.Emoji)
				reactions.UserIds, reactions.Times = append(reactions.UserIds, user), append(reactions.Times, at)
			}
		}
		if m.ThreadID == nil || m.Deleted {
			continue
		}
		i, known := threads[*m.ThreadID]
		if !known {
			i, threads[*m.ThreadID] = len(replies.Ids), len(replies.Ids)
			replies.Ids, replies.Counts, replies.Times = append(replies.Ids, *m.ThreadID), append(replies.Counts, 0), append(replies.Times, time.Time{})
		}
		replies.Counts[i]++
		replies.Times[i] = m.CreatedAt
	}
	if h.in.Count("reactions", len(reactions.Emoji), 0); h.in.DryRun() || len(batch) == 0 {
		return nil
	}
	h.tx.Index(documents...)
	rows, err := json.Marshal(batch)
	if err == nil {
		err = h.room.q.ImportMessages(ctx, db.ImportMessagesParams{RoomID: h.room.ID, Rows: rows})
	}
	if err == nil && reactions.Emoji != nil {
		err = h.room.q.ImportReactions(ctx, reactions)
	}
	if err == nil && replies.Ids != nil {
		err = h.room.q.AddReplies(ctx, replies)
	}
	return err
}

func (h *history) end(ctx context.Context) error {
	r := h.room
	if err := h.flush(ctx); err != nil || h.in.DryRun() || (!h.isNew && r.HeadSeq == h.oldHead) {
		return err
	}
	if err := r.q.EndImport(ctx, db.EndImportParams{RoomID: r.ID, HeadSeq: r.HeadSeq, OldHeadSeq: h.oldHead, ActiveAt: h.latest}); err != nil {
		return err
	}
	if !h.isNew {
		return r.reset(ctx)
	}
	announceRoom(h.tx, r.ID, r.members...)
	return r.scheduleLog(ctx)
}
