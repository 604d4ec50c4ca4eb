package chat

import (
	"context"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

// unsentLifetime is how long an upload waits to be sent.
const unsentLifetime = 24 * time.Hour

var unsentJob = app.Job[app.ID]{Name: "drop_unsent"}

type upload struct {
	inRoom
	Name string     `query:"name" maxLength:"1000" example:"notes.txt" doc:"The file's name."`
	Body app.Upload `maxBytes:"26214400"`
}

// uploadFile does not lock the room, which would make its messages wait for the file.
func uploadFile(ctx context.Context, tx app.Tx, in *upload) (app.File, error) {
	room, err := findRoom(ctx, tx, in.RoomID)
	if err != nil {
		return app.File{}, err
	}
	standing, err := db.New(tx).Standing(ctx, db.StandingParams{RoomID: room.ID, UserID: tx.User(), Now: tx.Now()})
	if err == nil {
		err = mayWrite(room, standing.Restriction)
	}
	if err != nil {
		return app.File{}, err
	}
	file, err := tx.SaveFile(ctx, in.Name, in.Body.Data)
	if err != nil {
		return app.File{}, err
	}
	tx.Enqueue(unsentJob.With(file.ID).After(unsentLifetime))
	return file, db.New(tx).AddFile(ctx, db.AddFileParams{ID: file.ID, RoomID: room.ID, UploaderID: tx.User()})
}

func (r *locked) claimFiles(ctx context.Context, ids []app.ID) error {
	if len(ids) == 0 {
		return nil
	}
	claimed, err := r.q.SendFiles(ctx, db.SendFilesParams{Ids: ids, RoomID: r.ID, UploaderID: r.tx.User()})
	if err == nil && claimed != int64(len(ids)) {
		return app.Invalid("file_ids", "unknown_file", "One of these files is not yours to send, or has expired. Upload it again.")
	}
	return err
}

// dropUnsent runs as the uploader.
func dropUnsent(ctx context.Context, tx app.Tx, id app.ID) error {
	dropped, err := db.New(tx).DropUnsentFile(ctx, db.DropUnsentFileParams{ID: id, UploaderID: tx.User()})
	if err != nil || dropped == 0 {
		return err
	}
	return tx.DeleteFiles(ctx, id)
}

type inFile struct {
	inRoom
	FileID app.ID `path:"file" doc:"The id of one of the room's files."`
}

func findFile(ctx context.Context, tx app.Tx, in *inFile) (db.ChatFile, error) {
	if _, err := findRoom(ctx, tx, in.RoomID); err != nil {
		return db.ChatFile{}, err
	}
	row, err := db.New(tx).File(ctx, db.FileParams{ID: in.FileID, RoomID: in.RoomID})
	if err == nil && !row.Sent && row.UploaderID != tx.User() {
		err = app.ErrNotFound
	}
	return row, err
}

func discardFile(ctx context.Context, tx app.Tx, in *inFile) (app.None, error) {
	row, err := findFile(ctx, tx, in)
	switch {
	case err != nil:
		return app.None{}, err
	case row.Sent:
		return app.None{}, app.Conflict("file_sent", "This file has been sent. Delete its message.")
	}
	return app.None{}, dropUnsent(ctx, tx, row.ID)
}

func downloadFile(ctx context.Context, scope app.Scope, in *inFile) (app.Download, error) {
	var files map[app.ID]app.File
	err := scope.Read(ctx, func(tx app.Tx) (err error) {
		if _, err = findFile(ctx, tx, in); err == nil {
			files, err = tx.Files(ctx, in.FileID)
		}
		return err
	})
	file, found := files[in.FileID]
	if err == nil && !found {
		err = app.ErrNotFound
	}
	return file.Download(ctx, scope), err
}
