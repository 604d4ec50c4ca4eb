package chat

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

const eventsPerRead = 1000

// logEntry is a line of the JSON Lines log.
type logEntry struct {
	Message
	Author string `json:"author"`
	// plain is Text with names for its mentions.
	plain string
	// edit marks a line that repeats a message, because it has been edited.
	edit bool
}

// readLog passes a stretch of a room's messages to write, holding no connection meanwhile.
func readLog(ctx context.Context, scope app.Scope, room app.ID, after, last int64, withEdits bool, write func(logEntry) error) error {
	for ; after < last; after += eventsPerRead {
		var entries []logEntry
		err := scope.Read(ctx, func(tx app.Tx) error {
			events, err := eventsBetween(ctx, tx, room, after, min(after+eventsPerRead, last))
			if err == nil {
				entries, err = logEntries(ctx, tx, events, withEdits)
			}
			return err
		})
		for _, entry := range entries {
			if err == nil {
				err = write(entry)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func logEntries(ctx context.Context, tx app.Tx, events []Event, withEdits bool) (entries []logEntry, err error) {
	var ids []app.ID
	for _, event := range events {
		if edit := withEdits && event.Type == eventEdited; !event.Deleted && (edit || event.Type == eventMessage) {
			event.Seq = event.MessageSeq
			entries = append(entries, logEntry{Message: event.Message, edit: edit})
			ids = append(append(ids, app.Mentions(event.Text)...), *cmp.Or(event.AuthorID, &app.ID{}))
		}
	}
	people, err := tx.People(ctx, ids...)
	name := func(id app.ID) string { return cmp.Or(people[id].Name, formerMember) }
	for i, entry := range entries {
		entries[i].Author = name(*cmp.Or(entry.AuthorID, &app.ID{}))
		entries[i].plain = app.ReplaceMentions(entry.Text, func(id app.ID) string {
			if entry.Notice != nil {
				return name(id)
			}
			return "@" + name(id)
		})
	}
	return entries, err
}

// line indents the lines after the first, so that no text can pass for another entry.
func (e logEntry) line() string {
	at, text := e.CreatedAt, "<"+e.Author+"> "+e.plain
	switch {
	case e.Notice != nil:
		text = "* " + e.plain
	case e.edit:
		at, text = *cmp.Or(e.EditedAt, &at), "(edit) "+text
	case e.ThreadID != nil:
		text = "(reply) " + text
	}
	for _, file := range e.Files {
		text += " [file: " + file.Name + "]"
	}
	text = strings.Map(func(r rune) rune {
		if r != '\n' && r != '\t' && unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			return ' '
		}
		return r
	}, text)
	return fmt.Sprintf("[%sZ] %s\n", at.UTC().Format(time.DateTime), strings.ReplaceAll(text, "\n", "\n    "))
}

func logHeading(room db.ChatRoom) string {
	if room.Kind == direct {
		return "# A direct conversation\n"
	}
	return "# " + room.Name + "\n"
}

type logQuery struct {
	inRoom
	Format string `query:"format" enum:"text,jsonl" default:"text" doc:"Plain text, or JSON Lines."`
}

func downloadLog(ctx context.Context, scope app.Scope, in *logQuery) (app.Download, error) {
	var room db.ChatRoom
	err := scope.Read(ctx, func(tx app.Tx) (err error) {
		room, err = findRoom(ctx, tx, in.RoomID)
		return err
	})
	name := strings.NewReplacer("/", "-", `\`, "-").Replace(cmp.Or(room.Name, "conversation")) + "-" + scope.Now().Format(time.DateOnly)
	if in.Format == "jsonl" {
		return app.Download{Name: name + ".jsonl", ContentType: "application/jsonl", Write: func(w io.Writer) error {
			out := json.NewEncoder(w)
			out.SetEscapeHTML(false)
			return readLog(ctx, scope, room.ID, 0, room.HeadSeq, false, func(entry logEntry) error { return out.Encode(entry) })
		}}, err
	}
	return app.Download{Name: name + ".txt", ContentType: "text/plain; charset=utf-8", Write: func(w io.Writer) error {
		return writeText(ctx, scope, w, room, 0, room.HeadSeq)
	}}, err
}

// writeText starts with a heading. Only what continues an earlier text has edits of it.
func writeText(ctx context.Context, scope app.Scope, w io.Writer, room db.ChatRoom, after, last int64) error {
	if after == 0 {
		if _, err := io.WriteString(w, logHeading(room)); err != nil {
			return err
		}
	}
	return readLog(ctx, scope, room.ID, after, last, after > 0, func(entry logEntry) error {
		_, err := io.WriteString(w, entry.line())
		return err
	})
}
