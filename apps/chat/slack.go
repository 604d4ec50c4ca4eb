package chat

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

const (
	maxSlackUsers    = 500_000
	maxSlackChannels = 200_000
)

// slackLists are the files that list conversations, and the kind of room for each.
var slackLists = []struct{ file, kind string }{{"channels.json", public}, {"groups.json", private}, {"dms.json", direct}, {"mpims.json", direct}}

type slackProfile struct {
	Email       string
	RealName    string `json:"real_name"`
	DisplayName string `json:"display_name"`
}

type slackUser struct {
	ID, Name string
	Deleted  bool
	IsBot    bool `json:"is_bot"`
	IsAdmin  bool `json:"is_admin"`
	IsGuest  bool `json:"is_restricted"`
	Profile  slackProfile
}

type slackChannel struct {
	ID, Name, Creator string
	Created           float64
	IsArchived        bool `json:"is_archived"`
	IsPrivate         bool `json:"is_private"`
	Members           []string
	Topic, Purpose    struct{ Value string }

	kind string
}

// slack is one pass over a workspace's export.
type slack struct {
	*service
	tx app.Tx
	in app.Import
	// users and channelNames are by Slack's ids.
	users        map[string]app.ID
	channelNames map[string]string
	// days holds the files in each folder that no channel has taken yet.
	days        map[string][]string
	read, total int
}

func (s *service) importSlack(ctx context.Context, tx app.Tx, in app.Import) error {
	x := &slack{service: s, tx: tx, in: in, users: map[string]app.ID{}, channelNames: map[string]string{}, days: map[string][]string{}}
	channels, err := x.readLists(ctx)
	if err != nil {
		return err
	}
	for _, c := range channels {
		if err := x.importChannel(ctx, c); err != nil {
			return err
		}
	}
	for _, folder := range slices.Sorted(maps.Keys(x.days)) {
		in.Omit(unlistedFolder, folder)
	}
	days, err := db.New(tx).Retention(ctx)
	if days > 0 {
		in.Omit(pastRetention, fmt.Sprint(days))
	}
	return err
}

func (x *slack) readLists(ctx context.Context) (channels []slackChannel, err error) {
	var top []string
	for _, file := range x.in.Files() {
		if folder := path.Dir(file); folder == "." {
			top = append(top, file)
		} else if _, err := time.Parse(time.DateOnly+".json", path.Base(file)); err == nil {
			x.days[app.Fold(folder)] = append(x.days[app.Fold(folder)], file)
			x.total++
		} else {
			x.in.Omit(otherFile, file)
		}
	}
	has := func(file string) bool {
		before := len(top)
		top = slices.DeleteFunc(top, func(other string) bool { return other == file })
		return len(top) < before
	}
	lists := 0
	for _, list := range slackLists {
		if !has(list.file) {
			continue
		}
		lists++
		err := x.in.JSON(list.file, map[string]app.Visitor{"[]": app.Visit(func(c slackChannel) error {
			if c.ID, c.kind = cmp.Or(c.ID, c.Name), list.kind; c.IsPrivate && c.kind == public {
				c.kind = private
			}
			if _, repeated := x.channelNames[c.ID]; !repeated {
				x.channelNames[c.ID], channels = c.Name, append(channels, c)
			}
			if len(channels) > maxSlackChannels {
				return app.BadImport("It has more than %d conversations.", maxSlackChannels)
			}
			return nil
		})})
		if err != nil {
			return nil, err
		}
	}
	if lists == 0 {
		return nil, app.BadImport("There is no channels.json in it. Choose the zip of a Slack workspace's export, or the folder that it unpacks to.")
	}
	for _, file := range []string{"users.json", "org_users.json"} {
		if err == nil && has(file) {
			err = x.readUsers(ctx, file)
		}
	}
	for _, file := range top {
		x.in.Omit(otherFile, file)
	}
	return channels, err
}

func (x *slack) readUsers(ctx context.Context, file string) error {
	var authors []app.Author
	err := x.in.JSON(file, map[string]app.Visitor{"[]": app.Visit(func(u slackUser) error {
		author := app.Author{Key: u.ID, Name: cmp.Or(u.Profile.RealName, u.Profile.DisplayName, u.Name), Blocked: u.Deleted || u.IsGuest}
		if !u.IsBot {
			author.Email = u.Profile.Email
		}
		if u.IsGuest && !u.Deleted {
			x.in.Omit(slackGuest, author.Name)
		} else if u.IsAdmin {
			x.in.Omit(slackAdmin, author.Name)
		}
		if authors = append(authors, author); len(authors) > maxSlackUsers {
			return app.BadImport("It has more than %d people.", maxSlackUsers)
		}
		return nil
	})})
	if err != nil {
		return err
	}
	ids, err := x.in.People(ctx, authors...)
	for i, id := range ids {
		x.users[authors[i].Key] = id
	}
	return err
}

// user also serves those whom the export does not list, such as bots and people of other workspaces.
func (x *slack) user(ctx context.Context, key, name string) (app.ID, error) {
	if id, known := x.users[key]; known {
		return id, nil
	}
	if key == "USLACKBOT" {
		name = "Slackbot"
	}
	ids, err := x.in.People(ctx, app.Author{Key: key, Name: name})
	if err != nil {
		return app.ID{}, err
	}
	x.users[key] = ids[0]
	return ids[0], nil
}

func (x *slack) importChannel(ctx context.Context, c slackChannel) error {
	var days []string
	for _, folder := range []string{app.Fold(c.Name), app.Fold(c.ID)} {
		days = append(days, x.days[folder]...)
		delete(x.days, folder)
	}
	r, isNew, err := x.room(ctx, c)
	if err != nil {
		return err
	}
	if r.Deleted {
		x.in.Omit(deletedRoom, c.label())
		return nil
	}
	if isNew {
		x.in.Count("rooms", 1, 0)
	} else {
		x.in.Count("rooms", 0, 1)
	}
	h := &history{slack: x, channel: c, room: r, isNew: isNew, seen: map[int64]bool{}, oldHead: r.HeadSeq}
	for _, day := range days {
		if err := h.readDay(ctx, day); err != nil {
			return err
		}
		if x.read++; len(h.batch) < messagesPerBatch {
			continue
		}
		if err := h.flush(ctx); err != nil {
			return err
		}
	}
	return h.end(ctx)
}

// label keeps a private conversation's name out of the report, which any admin can read.
func (c slackChannel) label() string {
	if c.kind == public {
		return "#" + c.Name
	}
	return c.ID
}

// room finds the room of an earlier import, or the same people's conversation, and else adds one.
func (x *slack) room(ctx context.Context, c slackChannel) (r *locked, isNew bool, err error) {
	var members []app.ID
	for _, key := range c.Members {
		id, err := x.user(ctx, key, "")
		if err != nil {
			return nil, false, err
		}
		members = append(members, id)
	}
	members = slices.Collect(maps.Keys(setOf(members)))
	created := time.Unix(int64(min(max(c.Created, 0), float64(x.tx.Now().Unix()))), 0)
	name, topic := clip(oneLine(cmp.Or(c.Name, c.ID)), 80), oneLine(unescape.Replace(cmp.Or(c.Topic.Value, c.Purpose.Value)))
	draft := db.CreateRoomParams{ID: app.ImportedID(time.Time{}, "slack", c.ID), Kind: c.kind, Name: name, NameSearch: app.Fold(name), Topic: clip(topic, 250), Now: created}
	if c.kind == direct {
		draft.Name, draft.NameSearch, draft.Topic = "", "", ""
		if len(members) > 0 {
			draft.DirectKey = new(directKey(members))
		}
	} else if owner, known := x.users[c.Creator]; known && slices.Contains(members, owner) {
		draft.OwnerID = &owner
	}

	q := db.New(x.tx)
	found, err := q.RoomsByID(ctx, []app.ID{draft.ID})
	id := draft.ID
	if err == nil && len(found) == 0 {
		id, err = q.DirectRoom(ctx, draft.DirectKey)
	}
	if err == nil {
		r, err = x.lockAny(ctx, x.tx, id)
	}
	if !errors.Is(err, pgx.ErrNoRows) {
		return r, false, err
	}

	if both := c.Topic.Value != "" && c.Purpose.Value != "" && c.Topic.Value != c.Purpose.Value; c.kind != direct && (both || draft.Topic != topic) {
		x.in.Omit(lostPurpose, c.label())
	}
	if len(members) > maxMembers {
		x.in.Omit(fullRoom, c.label())
		members = members[:maxMembers]
	}
	r = &locked{ChatRoom: db.ChatRoom{ID: draft.ID}, tx: x.tx, q: q, logged: x.logDir != ""}
	if x.in.DryRun() {
		return r, true, nil
	}
	if r.ChatRoom, err = q.CreateRoom(ctx, draft); err != nil {
		return nil, false, err
	}
	r.Archived = c.IsArchived && c.kind != direct
	return r, true, r.admit(ctx, members...)
}

func clip(text string, length int) string {
	if len(text) <= length {
		return text
	}
	return strings.TrimSpace(fmt.Sprintf("%.*s", length, text))
}
