package imports_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects"
	"github.com/oselia-platform/oselia/apptest"
)

// board describes a project: its columns, and then a line for each task.
func (w *workspace) board(name string) (text string, tasks map[string]projects.Task) {
	w.t.Helper()
	path := "/projects/" + w.admin.Do("GET /projects?q="+name, nil).Expect(200).Text("items.0.id")
	var detail projects.Detail
	var list app.List[projects.Task]
	w.admin.Do("GET "+path, nil).Expect(200).Decode(&detail)
	w.admin.Do("GET "+path+"/tasks", nil).Expect(200).Decode(&list)
	names, tasks := map[app.ID]string{}, map[string]projects.Task{}
	for _, c := range detail.Columns {
		names[c.ID], text = c.Name, text+fmt.Sprintf("%s:%s ", c.Name, c.Status)
	}
	for _, label := range detail.Labels {
		names[label.ID] = label.Name
	}
	for _, task := range list.Items {
		names[task.ID], tasks[task.Title] = task.Title, task
	}
	var lines []string
	for _, task := range list.Items {
		line := fmt.Sprintf("%s in %s", task.Title, names[task.ColumnID])
		if task.ParentID != nil {
			line += " under " + names[*task.ParentID]
		}
		if task.AssigneeID != nil {
			line += " for " + w.nameOf(*task.AssigneeID)
		}
		if task.DueDate != nil {
			line += " by " + task.DueDate.Time.Format(time.DateOnly)
		}
		for _, id := range task.LabelIDs {
			line += " #" + names[id]
		}
		if task.Archived {
			line += " archived"
		}
		lines = append(lines, line)
	}
	slices.Sort(lines)
	return fmt.Sprint(text, detail.TaskCount, "\n", strings.Join(lines, "\n")), tasks
}

func (w *workspace) comments(task projects.Task) (lines []string) {
	var list app.List[projects.Comment]
	w.admin.Do(fmt.Sprintf("GET /projects/%s/tasks/%s/comments", task.ProjectID, task.ID), nil).Expect(200).Decode(&list)
	for _, c := range list.Items {
		lines = append(lines, c.CreatedAt.UTC().Format("Jan 2 15:04 ")+w.nameOf(c.AuthorID)+": "+app.ReplaceMentions(c.Text, w.nameOf))
	}
	return lines
}

const asanaBoard = `Doing:in_progress Ideas:todo Done:done 4
Draft in Done under Launch
Launch in Doing for Олена Коваль by 2024-03-25 #web #пошта
Review in Done for Taras by 2024-04-02
Review in Ideas`

func TestBoards(t *testing.T) {
	server := newServer(t)
	w := newWorkspace(t, server, apptest.Row)

	r := w.bring("trello", fixture(t, "trello.json"))
	equal(t, "trello", r.counts()+" "+r.omitted(),
		"comments=2 labels=3 placeholders=3 projects=1 tasks=6 closed_list=1 linked_file=1 missing_comments=1 other_actions=1 other_assignees=1 other_column=1")
	text, tasks := w.board("Ремонт")
	equal(t, "its board", text, `Ideas:todo Doing:in_progress Done:done 4
Archived in Ideas #Old style archived
Buy paint in Done under Paint
In an old list in Ideas archived
Paid in Done by 2024-03-01
Paint in Doing for Olena Koval by 2024-03-20 #Urgent #sky
Two coats in Ideas under Paint`)
	paint := tasks["Paint"]
	equal(t, "counters", fmt.Sprint(paint.SubtasksDone, paint.SubtaskCount, paint.CommentCount), "1 2 2")
	equal(t, "comments", fmt.Sprint(w.comments(paint)), "[Mar 8 10:00 Olena Koval: First Mar 9 10:00 Has Left: Second]")
	w.admin.Do("PATCH /imports/placeholders/"+paint.AssigneeID.String(), map[string]any{"email": w.admin.Email}).Expect(200)
	equal(t, "a claimed task", w.admin.Do("GET /projects/my-tasks", nil).Text("items.0.title"), "Paint")

	r = w.bring("tasks", fixture(t, "jira.csv"))
	equal(t, "jira", r.counts()+" "+r.omitted(), "comments=2 labels=2 placeholders=3 projects=1 tasks=3 lost_parent=1 unknown_priority=1 unused_column=1")
	text, tasks = w.board("Shop")
	equal(t, "its board", text, `Backlog:todo QA:in_progress Won’t fix:done 3
Child first in QA under Оплата карткою for Olena Koval
Orphan in Backlog
Оплата карткою in Won’t fix for Olena Koval by 2024-03-20 #web #pay`)
	story := tasks["Оплата карткою"]
	equal(t, "markup", story.Priority+story.Description, "urgent## Goal\n- **fast** [docs](https://example.com/d)\n\n```go\na*b*c\n```")
	equal(t, "comments", fmt.Sprint(w.comments(story)), "[Mar 7 14:05 Taras: First; with a semicolon Mar 7 14:05 Olena Koval: Taras thanks]")
	if *story.AssigneeID == *tasks["Child first"].AssigneeID {
		t.Error("two accounts with one name became one person")
	}

	w.bring("tasks", fixture(t, "asana.csv"))
	text, _ = w.board("Website")
	equal(t, "asana", text, asanaBoard)

	equal(t, "xlsx", w.bring("tasks", fixture(t, "tasks.xlsx")).omitted(), "unused_sheet=1")
	text, _ = w.board("tasks")
	equal(t, "its board", text, "To do:todo В роботі:in_progress Done:done 2\nЗвіт in В роботі by 2024-03-07\nРахунок in Done")

	w.try("tasks", "Title,Parent\nA,C\nB,A\nC,B\nD,D\n", "name", "Circle").Expect(201)
	text, _ = w.board("Circle")
	equal(t, "a circle", text, "To do:todo In progress:in_progress Done:done 4\nA in To do\nB in To do under A\nC in To do under A\nD in To do")

	w.try("tasks", "Title,Status\nA,Не готово\nB,Not resolved\nC,Done\nTotal cost,Done\nРазом: 4\nTOTAL,4\n", "name", "Sums").Expect(201)
	text, _ = w.board("Sums")
	equal(t, "denials and totals", text, "Не готово:todo Not resolved:todo In progress:in_progress Done:done 4\nA in Не готово\nB in Not resolved\nC in Done\nTotal cost in Done")

	// The way out.
	own := "/projects/" + w.admin.Do("POST /projects", map[string]any{"name": "-Own", "private": true}).Expect(201).Text("id") + "/tasks"
	task := w.admin.Do("POST "+own, map[string]any{"title": `=HYPERLINK("x")`, "description": "- a\n'=b;@c"}).Expect(201).Text("id")
	w.admin.Do("POST "+own+"/"+task+"/comments", map[string]any{"text": "+1; yes"}).Expect(201)
	exported := w.export("tasks")
	if formula := regexp.MustCompile(`(?m)(^|[,;\t])"?[-=+@].*`).FindString(exported); formula != "" {
		t.Errorf("a cell is a formula: %s", formula)
	}
	equal(t, "into the same workspace", w.bring("tasks", []byte(exported)).counts(), "")
	other := newWorkspace(t, server, apptest.Schema)
	other.bring("tasks", []byte(exported))
	equal(t, "exported again", other.export("tasks"), exported)
}

func TestATableAsPeopleSaveIt(t *testing.T) {
	server := newServer(t)
	clean := string(fixture(t, "asana.csv"))
	dated := func(layout string) string {
		return regexp.MustCompile(`2024-\d\d-\d\d`).ReplaceAllStringFunc(clean, func(date string) string {
			at, _ := time.Parse(time.DateOnly, date)
			return at.Format(layout)
		})
	}
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(strings.ReplaceAll(dated("1/2/2006"), ",", "\t"), "\n", "\r\n"))
	narrow, _ := charmap.Windows1251.NewEncoder().String("Звіт\n\n" + strings.Replace(strings.ReplaceAll(dated("02/01/06"), ",", ";"), "Due Date", " DUE  date", 1))
	for _, file := range []string{strings.Replace(wide, "b\x00\t\x00?\x04", "b\x00,\x00?\x04", 1), regexp.MustCompile(`12034\d+`).ReplaceAllString(narrow, "1,20346E+15")} {
		w := newWorkspace(t, server, apptest.Row)
		w.bring("tasks", []byte(file))
		text, _ := w.board("Website")
		equal(t, "the board", text, asanaBoard)
	}

	w := newWorkspace(t, server, apptest.Row)
	unclear := "Що,Коли\nЗвіт,01/02/2026\n"
	w.try("tasks", unclear).ExpectProblem(422, "columns_needed")
	mapping := `{"title": "що", "due": "Коли"}`
	if refusal := w.try("tasks", unclear, "mapping", mapping).ExpectProblem(422, "date_order").Text("detail"); !strings.Contains(refusal, "line 2, 01/02/2026") || !strings.Contains(refusal, "--dates") {
		t.Errorf("the refusal is %s", refusal)
	}
	w.try("tasks", unclear, "mapping", mapping, "dates", "day-first").Expect(201)
	_, tasks := w.board("tasks")
	equal(t, "the month", tasks["Звіт"].DueDate.Time.Month(), time.February)
}
