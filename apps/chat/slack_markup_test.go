package chat

import "testing"

func TestSlacksLinesStayAsTheyLooked(t *testing.T) {
	for slack, want := range map[string]string{
		"# 5 is broken":                `\# 5 is broken`,
		"done\n---":                    "done\n\\---",
		"&gt; one\n&gt; two\nmy reply": "> one\n> two\n\nmy reply",
		"&gt; one\n&gt; two":           "> one\n> two",
		"`a` # b\n```# c```":           "`a` # b\n\n```\n# c\n```",
	} {
		if got := new(markup).markdown(slack); got != want {
			t.Errorf("%q became %q, and not %q", slack, got, want)
		}
	}
}
