package projects

import (
	"cmp"
	"regexp"
	"strings"
)

var (
	wikiCode    = regexp.MustCompile(`(?s)\{(?:code|noformat)(?::(\w+)?[^}]*)?\}(.*?)\{(?:code|noformat)\}`)
	wikiQuote   = regexp.MustCompile(`(?s)\{quote\}(.*?)\{quote\}`)
	wikiWrapper = regexp.MustCompile(`\{(?:color|panel)(?::[^}]*)?\}`)
	wikiLine    = regexp.MustCompile(`(?m)^ *(h[1-6]\.|bq\.|[*#]{1,6}) +`)
	wikiInline  = regexp.MustCompile(`\{\{.+?\}\}|\[~[^\]\s]+\]|\[(?:[^\]|\n]*\|)?(?:https?://|mailto:)[^\]\n]+\]|\B\*[^*\s](?:[^*\n]*[^*\s])?\*\B`)
	wikiHeader  = regexp.MustCompile(`(?m)^\|\|.*\|\| *$`)
)

// fromWiki turns the common parts of Jira's markup into Markdown, and leaves the rest as it is.
func fromWiki(text string, mention func(account string) string) string {
	var out strings.Builder
	at := 0
	for _, span := range wikiCode.FindAllStringSubmatchIndex(text, -1) {
		out.WriteString(wikiProse(text[at:span[0]], mention))
		out.WriteString("\n```" + text[max(0, span[2]):max(0, span[3])] + "\n" + strings.Trim(text[span[4]:span[5]], "\n") + "\n```\n")
		at = span[1]
	}
	return strings.TrimSpace(out.String() + wikiProse(text[at:], mention))
}

func wikiProse(text string, mention func(account string) string) string {
	text = wikiLine.ReplaceAllStringFunc(wikiWrapper.ReplaceAllString(text, ""), func(found string) string {
		switch mark := strings.TrimSpace(found); {
		case mark[0] == 'h':
			return strings.Repeat("#", int(mark[1]-'0')) + " "
		case mark[0] == 'b':
			return "> "
		case strings.HasSuffix(mark, "#"):
			return strings.Repeat("   ", len(mark)-1) + "1. "
		default:
			return strings.Repeat("   ", len(mark)-1) + "- "
		}
	})
	text = wikiHeader.ReplaceAllStringFunc(text, func(row string) string {
		return strings.ReplaceAll(row, "||", "|") + "\n" + strings.Repeat("|---", strings.Count(row, "||")-1) + "|"
	})
	text = wikiQuote.ReplaceAllStringFunc(text, func(found string) string {
		return "\n> " + strings.ReplaceAll(strings.TrimSpace(strings.ReplaceAll(found, "{quote}", "")), "\n", "\n> ") + "\n\n"
	})
	return wikiInline.ReplaceAllStringFunc(text, func(found string) string {
		switch inner := found[1 : len(found)-1]; {
		case found[0] == '{':
			return "`" + inner[1:len(inner)-1] + "`"
		case found[0] == '*':
			return "*" + found + "*"
		case inner[0] == '~':
			return mention(strings.TrimPrefix(inner[1:], "accountid:"))
		default:
			parts := append(strings.Split(inner, "|"), "")
			return markdownLink(parts[0], cmp.Or(parts[1], parts[0]))
		}
	})
}
