package app

import (
	"regexp"
	"slices"

	"github.com/google/uuid"
)

var (
	mention = regexp.MustCompile(`<@[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}>`)
	code    = regexp.MustCompile("(?s)```.*?(```|$)|`[^`\n]+`")
)

// Mention is how stored text names a user: <@id>. It follows a change of name, and
// leaves none behind after an erasure.
func Mention(user ID) string { return "<@" + user.String() + ">" }

func mentioned(text string) ID { return uuid.MustParse(text[2 : len(text)-1]) }

// Mentions lists, once each, the users whom a Markdown text mentions outside code.
func Mentions(text string) []ID {
	ids := []ID{}
	for _, found := range mention.FindAllString(WithoutCode(text), -1) {
		if id := mentioned(found); !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

// WithoutCode leaves out a Markdown text's code spans and fenced blocks.
func WithoutCode(text string) string { return code.ReplaceAllString(text, " ") }

// ReplaceMentions puts what replacement returns in place of each mention.
func ReplaceMentions(text string, replacement func(user ID) string) string {
	return mention.ReplaceAllStringFunc(text, func(found string) string { return replacement(mentioned(found)) })
}
