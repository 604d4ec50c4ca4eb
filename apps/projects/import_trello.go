package projects

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
)

// trelloPos is a number, or in some exports a text that holds one.
type trelloPos float64

func (p *trelloPos) UnmarshalJSON(data []byte) error {
	n, _ := strconv.ParseFloat(strings.Trim(string(data), `"`), 64) // without one, the file's order holds
	*p = trelloPos(n)
	return nil
}

type trelloList struct {
	ID, Name string
	Closed   bool
	Pos      trelloPos
}

type trelloLabel struct{ ID, Name, Color string }

type trelloMember struct{ ID, FullName, Username string }

type trelloCard struct {
	ID, Name, Desc, IDList, IDMemberCreator string
	Due, Start, DateLastActivity            string
	Closed, DueComplete                     bool
	Pos                                     trelloPos
	IDLabels, IDMembers                     []string
	Labels                                  []trelloLabel
	Attachments                             []struct{ Name, URL string }
	CustomFieldItems                        []struct{}
	Badges                                  struct{ Comments int }
}

type trelloChecklist struct {
	IDCard, Name string
	Pos          trelloPos
	CheckItems   []trelloItem
}

type trelloItem struct {
	ID, Name, State, Due, IDMember string
	Pos                            trelloPos
}

type trelloAction struct {
	ID, Type, Date, IDMemberCreator string
	MemberCreator                   trelloMember
	Data                            struct {
		Text string
		Card struct{ ID string }
	}
}

// trello is a board's export.
type trello struct {
	in         app.Import
	draft      draftProject
	id         string
	lists      []trelloList
	labels     []trelloLabel
	members    []trelloMember
	cards      []trelloCard
	checklists []trelloChecklist
	actions    []trelloAction

	// users is by Trello's id, and by "@username".
	users map[string]app.ID
	tasks map[string]*draftTask
}

func set[T any](field *T) app.Visitor {
	return func(decode func(any) error) error { return decode(field) }
}

func gather[T any](room *allowance, into *[]T, text func(T) string) app.Visitor {
	return app.Visit(func(item T) error {
		*into = append(*into, item)
		return room.take(text(item))
	})
}

func importTrello(ctx context.Context, tx app.Tx, in app.Import) error {
	b := &trello{in: in, users: map[string]app.ID{}, tasks: map[string]*draftTask{}}
	if err := b.read(); err != nil {
		return err
	}
	if err := b.findPeople(ctx); err != nil {
		return err
	}
	b.addCards()
	b.addChecklists()
	b.addActions()
	return writeProjects(ctx, tx, in, &b.draft)
}

func (b *trello) read() error {
	files := b.in.Files()
	if len(files) != 1 {
		return app.BadImport("Choose one board's JSON file.")
	}
	var prefs struct{ PermissionLevel string }
	room := new(allowance)
	err := b.in.JSON(files[0], map[string]app.Visitor{
		"id": set(&b.id), "name": set(&b.draft.name), "desc": set(&b.draft.description), "closed": set(&b.draft.archived), "prefs": set(&prefs),
		"lists[]":   gather(room, &b.lists, func(l trelloList) string { return l.Name }),
		"labels[]":  gather(room, &b.labels, func(l trelloLabel) string { return l.Name }),
		"members[]": gather(room, &b.members, func(m trelloMember) string { return m.FullName }),
		"cards[]":   gather(room, &b.cards, func(c trelloCard) string { return fmt.Sprint(c) }),
		"actions[]": gather(room, &b.actions, func(a trelloAction) string { return a.Data.Text }),
		"checklists[]": app.Visit(func(list trelloChecklist) (err error) {
			for _, item := range list.CheckItems {
				err = cmp.Or(err, room.take(item.Name))
			}
			b.checklists = append(b.checklists, list)
			return cmp.Or(err, room.take(list.Name))
		}),
	})
	if err == nil && b.lists == nil && b.cards == nil {
		return app.BadImport("It has no lists and no cards. In Trello's menu, choose Export as JSON.")
	}
	b.draft.name = cmp.Or(b.draft.name, b.in.Name())
	b.draft.id, b.draft.private = importedID("trello", cmp.Or(b.id, b.draft.name)), prefs.PermissionLevel == "private"
	return err
}

// findPeople includes those who have commented, and since left the board.
func (b *trello) findPeople(ctx context.Context) error {
	people := slices.Clone(b.members)
	for i, a := range b.actions {
		if a.MemberCreator.ID = cmp.Or(a.IDMemberCreator, a.MemberCreator.ID, "unknown"); a.isComment() {
			people = append(people, a.MemberCreator)
		}
		b.actions[i] = a
	}
	ids, err := b.in.People(ctx, convert(people, func(m trelloMember) app.Author {
		return app.Author{Key: m.ID, Name: cmp.Or(m.FullName, m.Username)}
	})...)
	for i, id := range ids {
		b.users[people[i].ID], b.users["@"+people[i].Username] = id, id
	}
	b.draft.members = ids[:min(len(ids), len(b.members))]
	return err
}

func (a trelloAction) isComment() bool { return a.Type == "commentCard" || a.Type == "copyCommentCard" }

func (b *trello) user(key string) *app.ID {
	if id, known := b.users[key]; known && key != "" {
		return &id
	}
	return nil
}

var trelloMention = regexp.MustCompile(`\B@[a-z0-9_]+`)

func (b *trello) withMentions(text string) string {
	return trelloMention.ReplaceAllStringFunc(text, func(name string) string {
		if id := b.user(name); id != nil {
			return app.Mention(*id)
		}
		return name
	})
}

func (b *trello) timeOf(text string) time.Time {
	at, err := time.Parse(time.RFC3339, strings.Replace(text, " ", "T", 1))
	if err != nil {
		at, err = time.Parse("2006-01-02T15:04:05Z0700", text)
	}
	if text != "" && (err != nil || at.Year() < 1900 || at.Year() > 2999) {
		b.in.Omit(badDate, text)
		return time.Time{}
	}
	return at.UTC()
}

// madeAt reads the time that each of Trello's ids starts with.
func madeAt(id string) time.Time {
	if seconds, err := strconv.ParseUint(fmt.Sprintf("%.8s", id), 16, 31); err == nil && len(id) == 24 {
		return time.Unix(int64(seconds), 0).UTC()
	}
	return time.Time{}
}

func (l trelloLabel) label() Label {
	color, _, _ := strings.Cut(l.Color, "_") // green_dark
	if color = cmp.Or(map[string]string{"sky": "teal", "lime": "green"}[color], color); !slices.Contains(labelColors, color) {
		color = "gray"
	}
	return Label{Name: cmp.Or(strings.TrimSpace(l.Name), strings.ReplaceAll(l.Color, "_", " "), color), Color: color}
}

func (b *trello) addCards() {
	columns, closed, labels := map[string]*draftColumn{}, map[string]bool{}, map[string]trelloLabel{}
	slices.SortStableFunc(b.lists, func(x, y trelloList) int { return cmp.Compare(x.Pos, y.Pos) })
	for _, list := range b.lists {
		// An archived list is no column: its cards are archived in one of the same status.
		columns[list.ID], closed[list.ID] = &draftColumn{list.ID, list.Name, cmp.Or(statusOf(list.Name), todo)}, list.Closed
		if list.Closed {
			b.in.Omit(closedList, list.Name)
		} else {
			b.draft.columns = append(b.draft.columns, columns[list.ID])
		}
	}
	for _, l := range b.labels {
		if labels[l.ID] = l; l.Name != "" {
			b.draft.labels = append(b.draft.labels, l.label())
		}
	}
	slices.SortStableFunc(b.cards, func(x, y trelloCard) int { return cmp.Compare(x.Pos, y.Pos) })
	for i, card := range b.cards {
		task := &draftTask{
			title: card.Name, description: b.withMentions(card.Desc), column: columns[card.IDList], archived: card.Closed || closed[card.IDList],
			due: b.timeOf(card.Due), created: madeAt(card.ID), updated: b.timeOf(card.DateLastActivity),
			assignee: b.user(cmp.Or(card.IDMembers...)), creator: b.user(card.IDMemberCreator),
		}
		if !b.add(cmp.Or(card.ID, strconv.Itoa(i)), task) {
			continue
		}
		if card.DueComplete {
			task.status = done
		}
		for _, id := range card.IDLabels {
			if l, known := labels[id]; known {
				card.Labels = append(card.Labels, l)
			}
		}
		for _, l := range card.Labels {
			task.labels, b.draft.labels = append(task.labels, l.label().Name), append(b.draft.labels, l.label())
		}
		b.addExtras(card, task)
	}
}

func (b *trello) add(key string, task *draftTask) (added bool) {
	if b.tasks[key] != nil {
		b.in.Omit(repeatedTask, task.title)
		return false
	}
	task.id, b.tasks[key], b.draft.tasks = importedID("task", b.draft.id.String(), key), task, append(b.draft.tasks, task)
	return true
}

func (b *trello) addExtras(card trelloCard, task *draftTask) {
	links := convert(card.Attachments, func(a struct{ Name, URL string }) string {
		b.in.Omit(linkedFile, card.Name+": "+a.Name)
		return "- " + markdownLink(cmp.Or(a.Name, a.URL), a.URL)
	})
	task.description = strings.TrimSpace(task.description + "\n\n" + strings.Join(links, "\n"))
	if len(card.IDMembers) > 1 || (len(card.IDMembers) == 1 && task.assignee == nil) {
		b.in.Omit(otherAssignees, card.Name)
	}
	if card.Start != "" || len(card.CustomFieldItems) > 0 {
		b.in.Omit(otherFields, card.Name)
	}
}

func markdownLink(label, address string) string {
	return "[" + strings.NewReplacer("[", `\[`, "]", `\]`).Replace(label) + "](" + strings.NewReplacer("(", "%28", ")", "%29", " ", "%20").Replace(address) + ")"
}

// addChecklists keeps a checklist's name in the description of each of its items.
func (b *trello) addChecklists() {
	slices.SortStableFunc(b.checklists, func(x, y trelloChecklist) int { return cmp.Compare(x.Pos, y.Pos) })
	for n, list := range b.checklists {
		slices.SortStableFunc(list.CheckItems, func(x, y trelloItem) int { return cmp.Compare(x.Pos, y.Pos) })
		for i, item := range list.CheckItems {
			task := &draftTask{
				parent: b.tasks[list.IDCard], title: item.Name, description: list.Name, status: todo,
				due: b.timeOf(item.Due), created: madeAt(item.ID), assignee: b.user(item.IDMember),
			}
			if item.State == "complete" {
				task.status = done
			}
			// A copied card's items keep their ids.
			if b.add(list.IDCard+" "+cmp.Or(item.ID, fmt.Sprint(n, i)), task) && task.parent == nil {
				b.in.Omit(lostParent, item.Name)
			}
		}
	}
}

func (b *trello) addActions() {
	others := 0
	for _, a := range slices.Backward(b.actions) {
		switch task := b.tasks[a.Data.Card.ID]; {
		case a.isComment() && (task == nil || strings.TrimSpace(a.Data.Text) == ""):
			b.in.Omit(strayComment, a.Date)
		case a.isComment():
			task.comments = append(task.comments, draftComment{cmp.Or(a.ID, a.Date+a.Data.Text), b.users[a.MemberCreator.ID], b.withMentions(a.Data.Text), b.timeOf(a.Date)})
		case a.Type == "createCard" && task != nil:
			task.creator = cmp.Or(task.creator, b.user(a.MemberCreator.ID))
		default:
			others++
		}
	}
	for _, card := range b.cards {
		if task := b.tasks[card.ID]; task != nil && card.Badges.Comments > len(task.comments) {
			b.in.Omit(missingComments, fmt.Sprintf("%.150s: %d/%d", card.Name, card.Badges.Comments-len(task.comments), card.Badges.Comments))
		}
	}
	if others > 0 {
		b.in.Omit(otherActions, strconv.Itoa(others))
	}
}
