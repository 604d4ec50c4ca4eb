package chat

import (
	"bufio"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

const eventsPerLogJob = 50_000

var logJob = app.Job[app.ID]{Name: "write_log"}

// scheduleLog keeps to one job for a room at a time, so no two write its file.
func (r *locked) scheduleLog(ctx context.Context) error {
	if !r.logged || r.LogDue {
		return nil
	}
	r.LogDue = true
	r.tx.Enqueue(logJob.With(r.ID))
	return r.q.LogDue(ctx, db.LogDueParams{ID: r.ID, Due: true})
}

// writeLog brings a room's file up to date. The room records how much of the file is
// good, so a job that runs twice writes no line twice. A deletion starts the file again.
func (s *service) writeLog(ctx context.Context, scope app.Scope, id app.ID) error {
	var rooms []db.ChatRoom
	err := scope.Read(ctx, func(tx app.Tx) (err error) {
		rooms, err = db.New(tx).RoomsByID(ctx, []app.ID{id})
		return err
	})
	if err != nil {
		return err
	}
	if len(rooms) == 0 {
		return s.removeLog(scope, id)
	}
	written := rooms[0]
	if s.logDir != "" {
		if written, err = s.appendLog(ctx, scope, written); err != nil {
			return err
		}
	}
	err = scope.Write(ctx, func(tx app.Tx) error {
		q := db.New(tx)
		room, err := q.LockRoom(ctx, id)
		if err != nil {
			return err
		}
		current := room.LogEdition == written.LogEdition
		if s.logDir == "" || (current && written.LogSeq == room.HeadSeq) {
			err = q.LogDue(ctx, db.LogDueParams{ID: id, Due: false})
		} else {
			tx.Enqueue(logJob.With(id))
		}
		if err != nil || !current {
			return err
		}
		return q.LogWritten(ctx, db.LogWrittenParams{ID: id, Seq: written.LogSeq, Size: written.LogSize})
	})
	if errors.Is(err, pgx.ErrNoRows) {
		return s.removeLog(scope, id)
	}
	return err
}

// logPath has no part that a user chose, besides the tenant's slug.
func (s *service) logPath(scope app.Scope, room app.ID) string {
	return filepath.Join(s.logDir, scope.Tenant().Slug, room.String()+".log")
}

func (s *service) removeLog(scope app.Scope, room app.ID) error {
	if s.logDir == "" {
		return nil
	}
	if err := os.Remove(s.logPath(scope, room)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (s *service) removeLogs(_ context.Context, _ app.Node, tenant app.Tenant) error {
	if s.logDir == "" {
		return nil
	}
	return os.RemoveAll(filepath.Join(s.logDir, tenant.Slug))
}

// appendLog returns the room with how far its file is now written.
func (s *service) appendLog(ctx context.Context, scope app.Scope, room db.ChatRoom) (_ db.ChatRoom, err error) {
	path := s.logPath(scope, room.ID)
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return room, err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o640) //nolint:gosec // the operator's folder, for their group to read
	if err != nil {
		return room, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	if size, err := file.Seek(0, io.SeekEnd); err != nil {
		return room, err
	} else if size < room.LogSize {
		room.LogSeq, room.LogSize = 0, 0 // someone has moved or cut it
	}
	if err := file.Truncate(room.LogSize); err != nil {
		return room, err
	}
	out, last := bufio.NewWriter(file), min(room.HeadSeq, room.LogSeq+eventsPerLogJob)
	if err := errors.Join(writeText(ctx, scope, out, room, room.LogSeq, last), out.Flush(), file.Sync()); err != nil {
		return room, err
	}
	room.LogSeq = last
	room.LogSize, err = file.Seek(0, io.SeekEnd)
	return room, err
}
