package app_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/oselia-platform/oselia/app"
)

func stems(text string) (all []string) {
	for _, stem := range app.Words(text) {
		all = append(all, stem)
	}
	return all
}

func TestTheFormsOfAWordShareAStem(t *testing.T) {
	seen := map[string]string{}
	for _, forms := range []string{
		"deploy deploys Deployed DEPLOYING", "meeting meetings", "user user's users user’s",
		"звіт звіти звіту ЗВІТОМ звітів звітами звіті", "стіл стола столом", "рахунок рахунку рахунки рахунків",
		"помилка помилки помилку помилці помилок помилками", "завдання завдань завданням завданнями", "новий нова нове нового новими нових",
		"компанія компанії компанією компаній компаніями", "комп'ютер комп’ютери компʼютера", "Київ Києва Києві", "зустріч зустрічі зустрічей",
		"перевірити перевірив перевірила перевірили", "за́мок замок замку",
	} {
		all := slices.Compact(stems(forms))
		if len(all) != 1 || seen[all[0]] != "" {
			t.Errorf("%s: %q, and before it %q", forms, all, seen[all[0]])
		}
		seen[all[0]] = forms
	}
}

func TestWhatCountsAsAWord(t *testing.T) {
	var written []string
	for word := range app.Words("The `tenant_id` of " + app.Mention(app.NewID()) + ", v2.1 і 東京: 'don't' 👍") {
		written = append(written, word)
	}
	if got := strings.Join(written, " "); got != "tenant id v2 1 東 京 don't" {
		t.Errorf("got %q", got)
	}
}

func TestMentionsInCodeDoNotCount(t *testing.T) {
	one, other := app.NewID(), app.NewID()
	text := app.Mention(one) + app.Mention(one) + " `" + app.Mention(other) + "` <@nobody>\n```\n" + app.Mention(other)
	if got := app.Mentions(text); !slices.Equal(got, []app.ID{one}) {
		t.Errorf("got %v", got)
	}
}
