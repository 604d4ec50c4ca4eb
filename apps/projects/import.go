package projects

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

// An import holds its tasks in memory, since a parent may come last.
const (
	maxImportedItems = 300_000
	maxImportedBytes = 64 << 20
	// maxImportedText is above Jira's and Trello's own limits, and keeps a row small enough to move.
	maxImportedText = 70_000
)

func importers() []app.Importer {
	return []app.Importer{
		{Kind: "trello", Title: "Trello board", Run: importTrello},
		{Kind: "tasks", Title: "Jira, Asana or a spreadsheet of tasks", Fields: tableFields, Run: importTasks, Export: exportTasks},
	}
}

// draftProject is a project as a file has it.
type draftProject struct {
	id                app.ID
	name, description string
	private, archived bool
	members           []app.ID
	columns           []*draftColumn
	// labels need not list those that tasks name.
	labels []Label
	tasks  []*draftTask
}

type draftColumn struct{ key, name, status string }

type draftTask struct {
	id                 app.ID
	parent             *draftTask
	title, description string
	// column may be nil. Status, unless it is empty, overrules it.
	column                           *draftColumn
	status, priority                 string
	labels                           []string
	assignee, creator                *app.ID
	archived                         bool
	due, created, updated, completed time.Time
	comments                         []draftComment
}

type draftComment struct {
	key    string
	author app.ID
	text   string
	at     time.Time
}

func importedID(keys ...string) app.ID { return app.ImportedID(time.Time{}, keys...) }

// allowance refuses a file that would not fit in memory.
type allowance struct{ items, bytes int }

func (a *allowance) take(texts ...string) error {
	for _, text := range texts {
		a.bytes += len(text)
	}
	if a.items++; a.items > maxImportedItems || a.bytes > maxImportedBytes {
		return app.BadImport("It has more than %d tasks and comments, or %d MiB of their text. Split it.", maxImportedItems, maxImportedBytes>>20)
	}
	return nil
}

// statusWords are how columns and statuses are usually named.
var statusWords = map[string][]string{
	todo: {"todo", "to do", "open", "new", "backlog", "not started", "not done", "incomplete", "до виконання", "зробити", "нове", "заплановано", "не виконано", "к выполнению"},
	inProgress: {
		"in progress", "doing", "started", "wip", "review", "testing", "qa", "in development",
		"в роботі", "у роботі", "виконується", "в процесі", "на перевірці", "в работе",
	},
	done: {"done", "complete", "completed", "closed", "resolved", "finished", "shipped", "готово", "виконано", "зроблено", "завершено", "закрито"},
}

// negations turn the word after them into its opposite, as in "Not resolved".
var negations = []string{"not", "not yet", "не"}

// statusOf guesses from a name, and is empty if it cannot.
func statusOf(name string) string {
	words := " " + strings.Join(strings.FieldsFunc(app.Fold(name), func(r rune) bool { return !unicode.IsLetter(r) }), " ") + " "
	for _, status := range []string{todo, inProgress, done} {
		for _, word := range statusWords[status] {
			before, _, found := strings.Cut(words, " "+word+" ")
			if !found {
				continue
			}
			if slices.ContainsFunc(negations, func(not string) bool { return strings.HasSuffix(before, " "+not) }) {
				return todo
			}
			return status
		}
	}
	return ""
}

// line makes any text fit for a name.
func line(text string, length int) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	return strings.TrimSpace(fmt.Sprintf("%.*s", length, strings.Join(words, " ")))
}

// fit brings a task within the limits. A title that is too long goes on in the description.
func (t *draftTask) fit(in app.Import) {
	if title := line(t.title, 400); title != line(t.title, 401) {
		t.description = strings.TrimSpace(t.title + "\n\n" + t.description)
		in.Omit(longTitle, title)
	}
	t.title = cmp.Or(line(t.title, 400), line(t.description, 80), "Untitled")
	cut := func(text *string) {
		if short := fmt.Sprintf("%.*s", maxImportedText, *text); len(short) < len(*text) {
			*text = short
			in.Omit(longText, t.title)
		}
	}
	cut(&t.description)
	for i := range t.comments {
		cut(&t.comments[i].text)
	}
}

// flatten puts each task right under its topmost ancestor, since a subtask has none of its own.
func flatten(in app.Import, tasks []*draftTask) {
	tops, children := make(map[*draftTask]*draftTask, len(tasks)), map[*draftTask]int{}
	for _, task := range tasks {
		var path []*draftTask
		onPath, at := map[*draftTask]bool{}, task
		for ; tops[at] == nil && at.parent != nil; at = at.parent {
			if onPath[at] {
				in.Omit(lostParent, at.title)
				at.parent = nil
				break
			}
			path, onPath[at] = append(path, at), true
		}
		top := cmp.Or(tops[at], at)
		for _, below := range append(path, at) {
			tops[below] = top
		}
	}
	for _, task := range tasks {
		switch top := tops[task]; {
		case top == task:
		case children[top] >= maxSubtasks:
			task.parent = nil
			in.Omit(manySubtasks, task.title)
		default:
			if children[top]++; task.parent != top {
				in.Omit(deepSubtask, task.title)
			}
			task.parent = top
		}
	}
}

// claim gives tx.User() a placeholder's tasks, comments and projects.
func claim(ctx context.Context, tx app.Tx, placeholder app.ID) error {
	tx.Signal(overviewChannel.Event(app.None{}))
	return db.New(tx).ClaimWork(ctx, db.ClaimWorkParams{Old: placeholder, Heir: tx.User(), OldMention: app.Mention(placeholder), HeirMention: app.Mention(tx.User())})
}
