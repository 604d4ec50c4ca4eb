package chat

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/kyokomi/emoji/v2"

	"github.com/oselia-platform/oselia/app"
)

var (
	unescape = strings.NewReplacer("&lt;", "<", "&gt;", ">", "&amp;", "&")

	slackCode = regexp.MustCompile("(?s)```.+?```|`[^`\n]+`")
	slackTag  = regexp.MustCompile(`<([^<>|\n]*)(?:\|([^<>]*))?>`)
	// A tag is matched too, so that nothing inside one is taken for a style.
	slackStyle = regexp.MustCompile(`<[^<>\n]*>|\B\*[^*\s](?:[^*\n]*[^*\s])?\*\B|\B~[^~\s](?:[^~\n]*[^~\s])?~\B|:[a-z0-9_+-]+:(?::skin-tone-\d:)?`)

	// Slack has no headings or rules, and its quote ends with the line.
	blockMark = regexp.MustCompile(`(?m)^( {0,3})(#{1,6} |[-=_]{3,}$)`)
	lastQuote = regexp.MustCompile(`(?m)^&gt;.*\n(?:&gt;.*\n)*`)

	linkLabel   = strings.NewReplacer("[", `\[`, "]", `\]`)
	linkAddress = strings.NewReplacer("(", "%28", ")", "%29", " ", "%20")
)

// markup turns one message's mrkdwn into Markdown.
type markup struct {
	*slack
	ctx context.Context
	// err is the first failure to look someone up.
	err          error
	mentionsRoom bool
}

func (w *markup) user(key, name string) app.ID {
	id, err := w.slack.user(w.ctx, key, name)
	w.err = cmp.Or(w.err, err)
	return id
}

// markdown unescapes last, so that a typed <@U1> stays text.
func (w *markup) markdown(text string) string {
	var out strings.Builder
	at := 0
	if strings.Contains(text, "`") {
		for _, span := range slackCode.FindAllStringIndex(text, -1) {
			out.WriteString(w.prose(asLines(text[at:span[0]], at == 0)))
			code := bareTags(text[span[0]:span[1]])
			// Slack's fences may share a line with the code, and Markdown's may not.
			if inner, fenced := strings.CutPrefix(code, "```"); fenced {
				code = "\n```\n" + strings.Trim(strings.TrimSuffix(inner, "```"), "\n") + "\n```\n"
			}
			out.WriteString(code)
			at = span[1]
		}
	}
	out.WriteString(w.prose(asLines(text[at:], at == 0)))
	return tidy(unescape.Replace(out.String()))
}

// asLines keeps Markdown from reading blocks into text where Slack has none.
func asLines(text string, startsLine bool) string {
	var rest string
	if !startsLine {
		end := strings.IndexByte(text+"\n", '\n')
		rest, text = text[:end], text[end:]
	}
	if strings.ContainsAny(text, "#-=_") {
		text = blockMark.ReplaceAllString(text, `$1\$2`)
	}
	for _, quote := range slices.Backward(lastQuote.FindAllStringIndex(text, -1)) {
		if after := text[quote[1]:]; after != "" && after[0] != '\n' && !strings.HasPrefix(after, "&gt;") {
			text = text[:quote[1]] + "\n" + after
		}
	}
	return rest + text
}

func (w *markup) prose(text string) string {
	if !strings.ContainsAny(text, "<*~:") {
		return text
	}
	return slackStyle.ReplaceAllStringFunc(text, func(found string) string {
		switch mark := found[:1]; mark {
		case "<":
			return w.tag(found)
		case ":":
			sign, _ := emojiNamed(found[1 : len(found)-1])
			return cmp.Or(sign, found)
		default:
			return mark + mark + w.prose(found[1:len(found)-1]) + mark + mark
		}
	})
}

func (w *markup) tag(found string) string {
	target, label, _ := strings.Cut(found[1:len(found)-1], "|")
	switch {
	case len(target) < 2:
		return found
	case target[0] == '@':
		return app.Mention(w.user(target[1:], label))
	case target[0] == '#':
		return "#" + cmp.Or(label, w.channelNames[target[1:]], target[1:])
	case target == "!channel", target == "!everyone", target == "!group", target == "!here":
		w.mentionsRoom = true
		return "@room"
	case target[0] == '!':
		return cmp.Or(label, "@"+strings.TrimPrefix(target[1:], "subteam^"))
	case label == "" || label == target || "mailto:"+label == target:
		return strings.TrimPrefix(target, "mailto:")
	}
	return "[" + linkLabel.Replace(label) + "](" + linkAddress.Replace(target) + ")"
}

// bareTags undoes the links that Slack makes even in code.
func bareTags(text string) string {
	return slackTag.ReplaceAllStringFunc(text, func(found string) string {
		target, label, _ := strings.Cut(found[1:len(found)-1], "|")
		return cmp.Or(label, target)
	})
}

func plainText(text string) string { return unescape.Replace(bareTags(text)) }

// emojiNamed takes Slack's names, such as "+1::skin-tone-2". A workspace's own are not known.
func emojiNamed(name string) (sign string, known bool) {
	name, tone, toned := strings.Cut(name, "::")
	if name == "simple_smile" {
		name = "slightly_smiling_face"
	}
	if sign, known = emoji.CodeMap()[":"+name+":"]; known && toned && !strings.Contains(sign, "\u200d") {
		sign = strings.TrimSuffix(sign, "\ufe0f") + emoji.CodeMap()[":"+tone+":"]
	}
	return sign, known
}
