package chat

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
)

// maxImportedText is above Slack's own limit, and keeps a row small enough to move.
const maxImportedText = 50_000

type slackMessage struct {
	Subtype, User, Text, Username string
	// A notice's details.
	Inviter, Name, Topic string

	TS          json.Number
	ThreadTS    json.Number  `json:"thread_ts"`
	BotID       string       `json:"bot_id"`
	BotProfile  slackNamed   `json:"bot_profile"`
	UserProfile slackProfile `json:"user_profile"`
	Edited      struct{ TS json.Number }
	Comment     struct{ User, Comment string }
	Reactions   []struct {
		Name  string
		Users []string
		Count int
	}
	File        *slackFile
	Files       []slackFile
	Attachments []slackAttachment
	// Blocks repeat Text, unless that is empty.
	Blocks json.RawMessage
}

type slackNamed struct{ Name string }

type slackFile struct {
	Name, Title, Permalink string
	URL                    string `json:"url_private"`
}

type slackAttachment struct {
	Pretext, Title, Text, Fallback string
	TitleLink                      string `json:"title_link"`
	FromURL                        string `json:"from_url"`
	IsShare                        bool   `json:"is_share"`
	Fields                         []struct {
		Title string
		Value any
	}
	Blocks json.RawMessage
}

// slackNotices are by subtype, without its channel_ or group_.
var slackNotices = map[string]string{
	"join": noticeJoined, "leave": noticeLeft, "topic": noticeTopic, "name": noticeRenamed,
	"archive": noticeArchived, "unarchive": noticeRestored, "convert_to_private": noticePrivate,
	"purpose": noticeOther, "pinned_item": noticeOther, "unpinned_item": noticeOther, "huddle_thread": noticeOther, "reminder_add": noticeOther,
	"bot_add": noticeOther, "bot_remove": noticeOther, "bot_enable": noticeOther, "bot_disable": noticeOther,
	"convert_to_public": noticeOther, "posting_permissions": noticeOther, "canvas_updated": noticeOther,
}

// convert is nil for what it has reported instead.
func (h *history) convert(ctx context.Context, m slackMessage) (*imported, error) {
	at, ok := timeOf(m.TS)
	if !ok {
		h.in.Omit(undatedMessage, h.channel.label()+" "+m.Subtype)
		return nil, nil
	}
	out := &imported{CreatedAt: at, Mentions: []app.ID{}, Deleted: m.Subtype == "tombstone"}
	if root, ok := timeOf(m.ThreadTS); ok && root.Before(at) {
		out.root = root
	}
	if out.Deleted {
		return out, nil
	}
	w := &markup{slack: h.slack, ctx: ctx}
	out.AuthorID = new(w.author(m))
	if out.Notice = slackNotices[strings.TrimPrefix(strings.TrimPrefix(m.Subtype, "channel_"), "group_")]; out.Notice != "" {
		h.fillNotice(w, m, out)
	} else {
		out.Text = w.markdown(h.body(m, at))
		if short := clip(out.Text, maxImportedText); short != out.Text {
			out.Text = short
			h.in.Omit(longMessage, h.where(at))
		}
		if out.Mentions, out.MentionsRoom = app.Mentions(out.Text), w.mentionsRoom; isBlank(out.Text) {
			h.in.Omit(emptyMessage, h.where(at))
			return nil, w.err
		}
	}
	if edited, ok := timeOf(m.Edited.TS); ok {
		out.EditedAt = &edited
	}
	for _, reaction := range m.Reactions {
		sign, known := emojiNamed(reaction.Name)
		if !known || reaction.Count > len(reaction.Users) {
			h.in.Omit(lostReaction, h.where(at)+" :"+reaction.Name+":")
		}
		if known {
			out.reactions = append(out.reactions, Reaction{sign, convert(reaction.Users, func(key string) app.ID { return w.user(key, "") })})
		}
	}
	return out, w.err
}

// author tells bots apart by the names that they post under, since one webhook serves many.
func (w *markup) author(m slackMessage) app.ID {
	name := cmp.Or(m.UserProfile.RealName, m.UserProfile.DisplayName, m.Username, m.BotProfile.Name)
	if key := cmp.Or(m.User, m.Comment.User); key != "" {
		return w.user(key, name)
	}
	return w.user("bot "+m.BotID+" "+name, cmp.Or(name, m.BotID, "Bot"))
}

func (h *history) fillNotice(w *markup, m slackMessage, out *imported) {
	switch out.Notice {
	case noticeJoined:
		if m.Inviter != "" {
			out.Notice, out.SubjectID, out.AuthorID = noticeInvited, out.AuthorID, new(w.user(m.Inviter, ""))
		}
	case noticeTopic:
		out.Text = unescape.Replace(m.Topic)
	case noticeRenamed:
		out.Text = m.Name
	case noticeOther:
		text := m.Text
		if strings.HasPrefix(text, "<@"+m.User) {
			_, text, _ = strings.Cut(text, ">")
		}
		out.Text = plainText(cmp.Or(text, strings.ReplaceAll(m.Subtype, "_", " ")))
	}
	out.Text = clip(oneLine(out.Text), 1000)
}

// body is all that a message says, in Slack's markup.
func (h *history) body(m slackMessage, at time.Time) string {
	parts := []string{cmp.Or(m.Comment.Comment, m.Text)}
	if parts[0] == "" {
		parts[0] = blocksText(m.Blocks)
	} else if m.Subtype == "me_message" {
		parts[0] = "_" + parts[0] + "_"
	}
	for _, a := range m.Attachments {
		// The preview of a link says nothing that its author did.
		if a.FromURL == "" || a.IsShare || parts[0] == "" {
			parts = append(parts, a.text())
		}
	}
	if m.File != nil && m.Files == nil {
		m.Files = []slackFile{*m.File}
	}
	for _, f := range m.Files {
		// An export's links carry a token that opens every file of the workspace.
		address, _, _ := strings.Cut(cmp.Or(f.Permalink, f.URL), "?")
		parts = append(parts, slackLink(address, cmp.Or(f.Name, f.Title, "file")))
		h.in.Omit(linkedFile, h.where(at))
	}
	return joinLines(parts)
}

func joinLines(parts []string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), "\n")
}

func slackLink(address, label string) string {
	if address == "" || label == "" {
		return cmp.Or(label, address)
	}
	return "<" + address + "|" + strings.NewReplacer("<", "&lt;", ">", "&gt;").Replace(label) + ">"
}

func (a slackAttachment) text() string {
	parts := []string{a.Pretext, slackLink(a.TitleLink, a.Title), a.Text, blocksText(a.Blocks)}
	for _, field := range a.Fields {
		value, isText := field.Value.(string)
		if !isText {
			encoded, _ := json.Marshal(field.Value) // it came from JSON
			value = string(encoded)
		}
		parts = append(parts, strings.TrimPrefix(field.Title+": "+value, ": "))
	}
	return cmp.Or(joinLines(parts), a.Fallback)
}

func blocksText(raw json.RawMessage) string {
	var blocks any
	if raw == nil || json.Unmarshal(raw, &blocks) != nil {
		return ""
	}
	return blockText(blocks, "\n")
}

// blockText gathers the words of Block Kit's elements.
func blockText(node any, between string) string {
	switch node := node.(type) {
	case string:
		return node
	case []any:
		return strings.Join(convert(node, func(item any) string { return blockText(item, "\n") }), between)
	case map[string]any:
		of := func(key string) string { return blockText(node[key], "\n") }
		switch node["type"] {
		case "user":
			return "<@" + of("user_id") + ">"
		case "channel":
			return "<#" + of("channel_id") + ">"
		case "emoji":
			return ":" + of("name") + ":"
		case "link", "button", "image":
			return slackLink(of("url")+of("image_url"), of("text")+of("alt_text"))
		case "rich_text_section", "rich_text_quote", "rich_text_preformatted":
			return blockText(node["elements"], "")
		}
		return joinLines([]string{of("text"), of("fields"), of("elements")})
	}
	return ""
}
