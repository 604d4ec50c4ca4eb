// Package chat is Oselia's app for talking in a team: rooms, direct messages,
// threads and files. docs/chat.md is its manual.
package chat

import (
	"embed"
	"net/http"

	"github.com/oselia-platform/oselia/app"
)

//go:embed migrations ui
var files embed.FS

var (
	read = app.Permission{Name: "read", From: app.Member}
	// write covers sending, joining, and making and managing rooms of one's own.
	write = app.Permission{Name: "write", From: app.Member}
	// moderate covers every room that its holder can see, and reported messages.
	moderate  = app.Permission{Name: "moderate", From: app.Manager}
	configure = app.Permission{Name: "configure", From: app.Admin}
)

// service has the handlers that change a room, since any change may reach its log file.
type service struct {
	// logDir is a folder in which to keep a log file for each room. Empty keeps none.
	logDir string
}

// New describes the chat app. It opens nothing and starts nothing.
func New() app.App {
	s := &service{}
	return app.App{
		Name:          "chat",
		Title:         "Chat",
		Migrations:    app.Dir(files, "migrations"),
		UI:            app.Dir(files, "ui"),
		Permissions:   []app.Permission{read, write, moderate, configure},
		Channels:      []app.AnyChannel{eventChannel, roomChannel, typingChannel},
		Notifications: []app.NotificationKind{mentioned, wroteDirectly, replied, invited, reported},
		Settings:      []app.Setting{{Name: "chat-log-dir", Usage: "a `folder` in which to keep a log file for each chat room", Value: &s.logDir}},
		Routes:        s.routes(),
		Workers:       []app.Worker{unsentJob.Work(dropUnsent), sweepJob.Work(s.sweep), emptyJob.Work(s.emptyRoom), logJob.WorkLong(s.writeLog)},
		Export:        export,
		Erase:         s.erase,
		Importers:     []app.Importer{{Kind: "slack", Title: "Slack workspace", Run: s.importSlack}},
		Claim:         s.claim,
		Purge:         s.removeLogs,
		Demo:          s.demo,
	}
}

func (s *service) routes() []app.Route {
	return []app.Route{
		app.Post("/rooms", write, s.createRoom).Named("create_room", "Create a room"),
		app.Post("/direct", write, s.openDirect).Named("open_direct", "Find or start a conversation with some people").Answers(http.StatusOK),
		app.Get("/rooms", read, listRooms).Named("rooms", "List public rooms, and those that you are in").SortedBy("name"),
		app.Get("/rooms/{id}", read, getRoom).Named("room", "Get a room"),
		app.Patch("/rooms/{id}", write, s.patchRoom).Named("update_room", "Change, archive or restore a room"),
		app.Delete("/rooms/{id}", write, s.deleteRoom).Named("delete_room", "Delete a room and all that is in it"),

		app.Get("/rooms/{id}/members", read, listMembers).Named("members", "List a room's members, those online first"),
		app.Put("/rooms/{id}/members/{user}", write, s.putMember).Named("add_member", "Join a room, or invite someone"),
		app.Delete("/rooms/{id}/members/{user}", write, s.deleteMember).Named("remove_member", "Leave a room, or remove someone"),
		app.Put("/rooms/{id}/read", read, markRead).Named("mark_read", "Say how far you have read"),
		app.Put("/rooms/{id}/quiet", read, setQuiet).Named("set_quiet", "Quieten a room for yourself, or undo that"),
		app.Post("/rooms/{id}/typing", write, signalTyping).Named("typing", "Tell a room that you are typing"),

		app.Post("/rooms/{id}/messages", write, s.send).Named("send", "Send a message, joining a public room if need be"),
		app.Get("/rooms/{id}/messages", read, listMessages).Named("messages", "List a room's or a thread's messages").SortedBy("seq", "-seq"),
		app.Get("/rooms/{id}/messages/{message}", read, getMessage).Named("message", "Get a message"),
		app.Patch("/rooms/{id}/messages/{message}", write, s.editMessage).Named("edit", "Edit your message"),
		app.Delete("/rooms/{id}/messages/{message}", write, s.deleteMessage).Named("delete", "Delete a message"),
		app.Put("/rooms/{id}/messages/{message}/reaction", write, s.putReaction).Named("react", "Add or take back a reaction"),
		app.Get("/rooms/{id}/events", read, listEvents).Named("events", "List every change after a sequence number, with no gap"),
		app.Get("/search", read, search).Named("search", "Search the messages that you can see").SortedBy("-created_at"),
		app.Long(http.MethodGet, "/rooms/{id}/log", read, downloadLog).Named("log", "Download a room's log"),

		app.Post("/rooms/{id}/files", write, uploadFile).Named("upload", "Upload a file, to send within a day"),
		app.Long(http.MethodGet, "/rooms/{id}/files/{file}", read, downloadFile).Named("file", "Download a file"),
		app.Delete("/rooms/{id}/files/{file}", write, discardFile).Named("discard_file", "Remove a file that you have not sent"),

		app.Get("/rooms/{id}/restrictions", write, listRestrictions).Named("restrictions", "List who is muted or banned in a room"),
		app.Put("/rooms/{id}/restrictions/{user}", write, s.restrict).Named("restrict", "Mute or ban someone in a room"),
		app.Delete("/rooms/{id}/restrictions/{user}", write, s.lift).Named("lift", "Lift a mute or a ban"),
		app.Post("/rooms/{id}/messages/{message}/reports", write, report).Named("report", "Show a message to the moderators"),
		app.Get("/reports", moderate, listReports).Named("reports", "List reported messages").SortedBy("created_at"),
		app.Delete("/reports/{report}", moderate, s.closeReport).Named("close_report", "Close a report, keeping or deleting its message"),
		app.Get("/settings", read, getSettings).Named("settings", "Get how long messages are kept"),
		app.Put("/settings", configure, putSettings).Named("set_settings", "Choose how long messages are kept"),
	}
}

func is(optional *app.ID, id app.ID) bool { return optional != nil && *optional == id }

// convert maps a list, and never gives nil.
func convert[R, T any](rows []R, to func(R) T) []T {
	items := make([]T, len(rows))
	for i, row := range rows {
		items[i] = to(row)
	}
	return items
}

func itself[T any](item T) T { return item }
