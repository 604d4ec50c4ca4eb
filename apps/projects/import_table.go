package projects

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
)

// tableFields cover Jira's columns, Asana's, our own, and those that people make up.
var tableFields = []app.ImportField{
	{Name: "title", Identifies: true, Headers: []string{"Summary", "Title", "Task name", "Name", "Task", "Card name", "Subject", "Назва", "Завдання", "Задача", "Тема", "Резюме", "Заголовок"}},
	{Name: "description", Headers: []string{"Description", "Notes", "Details", "Опис", "Примітки", "Нотатки"}},
	{Name: "status", Headers: []string{"Status", "State", "Статус", "Стан"}},
	{Name: "status_category", Headers: []string{"Категорія статусу"}},
	{Name: "column", Headers: []string{"Column", "Section/Column", "Section", "List", "Стовпець", "Колонка", "Розділ"}},
	{Name: "done", Headers: []string{"Completed", "Виконано", "Готово"}},
	{Name: "priority", Headers: []string{"Пріоритет"}},
	{Name: "assignee", Headers: []string{"Assignee", "Assigned to", "Owner", "Responsible", "Виконавець", "Відповідальний"}},
	{Name: "assignee_email"},
	{Name: "assignee_id"},
	{Name: "creator", Headers: []string{"Reporter", "Created by", "Creator", "Author", "Автор"}},
	{Name: "creator_id", Headers: []string{"Reporter Id"}},
	{Name: "due", Dated: true, Headers: []string{"Due date", "Due on", "Deadline", "Термін", "Термін виконання", "Дедлайн"}},
	{Name: "labels", Headers: []string{"Labels", "Tags", "Label", "Мітки", "Теги"}},
	{Name: "comments", Dated: true, Headers: []string{"Comment", "Коментар", "Коментарі"}},
	{Name: "id", Headers: []string{"Issue id", "Task ID", "Work item id", "Ідентифікатор задачі"}},
	{Name: "key", Headers: []string{"Issue key", "Work item key", "Ключ задачі", "Ключ"}},
	{Name: "parent", Headers: []string{"Parent", "Parent id", "Parent task", "Батьківське завдання"}},
	{Name: "parent_key", Headers: []string{"Parent key", "Custom field (Epic Link)"}},
	{Name: "project", Headers: []string{"Project name", "Проєкт", "Проект", "Назва проєкту"}},
	{Name: "project_id", Headers: []string{"Project key", "Project ID"}},
	{Name: "projects"},
	{Name: "private", Headers: []string{"Private project"}},
	{Name: "archived", Headers: []string{"В архіві"}},
	{Name: "created", Dated: true, Headers: []string{"Created", "Created at", "Створено"}},
	{Name: "updated", Dated: true, Headers: []string{"Updated", "Updated at", "Last modified", "Оновлено"}},
	{Name: "completed", Dated: true, Headers: []string{"Completed at", "Resolved", "Вирішено"}},
}

var priorityWords = map[string][]string{
	"none":   {"", "none", "no priority", "немає"},
	"low":    {"low", "lowest", "minor", "trivial", "низький", "найнижчий"},
	"medium": {"medium", "normal", "середній", "звичайний"},
	"high":   {"high", "major", "високий"},
	"urgent": {"urgent", "highest", "critical", "blocker", "терміновий", "найвищий", "критичний"},
}

// signedComment is Jira's "date;account;text".
var signedComment = regexp.MustCompile(`(?s)^(\d{1,4}[-/. ][^;\n]{2,30}\d[^;\n]{0,6});([^;\n]*);(.*)$`)

// totalTitle heads the sums under a spreadsheet's rows.
var totalTitle = regexp.MustCompile(`(?i)^((grand |sub)?totals?|разом|[ву]сього|итого)( ?: ?\d*)?$`)

// tableTask is a row, until the whole table is known.
type tableTask struct {
	draftTask
	// These are as the file has them.
	ownID, key                     string
	parentID, parentRef, parentKey string
	projectKey, projectName        string
	columnName, columnStatus       string
	// open is for a task that the file says is not done, whatever its section is called.
	open, private, wiki     bool
	assigneeRef, creatorRef app.Author
	commentAuthors          []app.Author
	project                 *draftProject
}

// taskTable is one pass over a table of tasks.
type taskTable struct {
	in   app.Import
	rows []*tableTask
	room allowance
	// names is by account id. A comment or a mention has only that.
	names map[string]string
	// homes counts the values of Asana's "Projects".
	homes map[string]int
	// ordered is whether the file has columns of its own, in their order.
	ordered bool
}

func importTasks(ctx context.Context, tx app.Tx, in app.Import) error {
	t := &taskTable{in: in, names: map[string]string{}, homes: map[string]int{}}
	if err := in.Rows(t.read); err != nil {
		return err
	}
	t.linkParents()
	projects := t.group()
	if err := t.findPeople(ctx); err != nil {
		return err
	}
	return writeProjects(ctx, tx, in, projects...)
}

func isTrue(flag *bool) bool { return flag != nil && *flag }

func (t *taskTable) read(r app.ImportRow) error {
	if title := r.Text("title"); totalTitle.MatchString(title) && r.Text("id")+r.Text("key") == "" {
		t.in.Omit(totalRow, fmt.Sprintf("line %d: %s", r.Line(), title))
		return t.room.take()
	}
	task := &tableTask{
		draftTask: draftTask{
			title: r.Text("title"), description: r.Text("description"), labels: r.List("labels"), archived: isTrue(r.Flag("archived")),
			due: r.Time(r.Text("due")), created: r.Time(r.Text("created")), updated: r.Time(r.Text("updated")), completed: r.Time(r.Text("completed")),
		},
		ownID: r.ID("id"), key: r.Text("key"), parentID: r.ID("parent"), parentRef: r.Text("parent"), parentKey: r.Text("parent_key"),
		projectName: r.Text("project"), projectKey: app.Fold(cmp.Or(r.Text("project_id"), r.Text("project"))),
		private: isTrue(r.Flag("private")), wiki: r.Has("key") && r.Has("id"),
		assigneeRef: t.author(r.Text("assignee"), r.Text("assignee_id"), r.Text("assignee_email")),
		creatorRef:  t.author(r.Text("creator"), r.Text("creator_id"), ""),
	}
	if task.title == "" {
		if t.in.Omit(untitledTask, fmt.Sprint("line ", r.Line())); task.description+task.ownID+task.key == "" {
			return t.room.take()
		}
	}
	if home := r.Text("projects"); home != "" {
		t.homes[home]++
	}
	t.readStatus(r, task)
	for name, words := range priorityWords {
		if slices.Contains(words, app.Fold(r.Text("priority"))) {
			task.priority = name
		}
	}
	if task.priority == "" {
		t.in.Omit(unknownPriority, task.title+": "+r.Text("priority"))
	}
	for _, cell := range r.Texts("comments") {
		comment, author := draftComment{text: cell}, app.Author{}
		if parts := signedComment.FindStringSubmatch(cell); parts != nil {
			if comment.at = r.Time(parts[1]); !comment.at.IsZero() {
				comment.text, author = cmp.Or(strings.TrimSpace(parts[3]), "…"), app.ParseAuthor(strings.TrimSpace(parts[2]))
			}
		}
		if author.Key == "" {
			author = app.Author{Key: "\x00", Name: "Unknown author"}
		}
		task.comments, task.commentAuthors = append(task.comments, comment), append(task.commentAuthors, author)
		if err := t.room.take(cell); err != nil {
			return err
		}
	}
	t.rows = append(t.rows, task)
	return t.room.take(task.title, task.description, task.parentRef, r.Text("labels"))
}

func (t *taskTable) author(name, account, email string) app.Author {
	author := app.ParseAuthor(name)
	if email != "" {
		author.Key, author.Email = app.Fold(email), email
	}
	if account != "" {
		author.Key = app.Fold(account)
		t.names[author.Key] = cmp.Or(t.names[author.Key], author.Name)
	}
	return author
}

func (t *taskTable) readStatus(r app.ImportRow, task *tableTask) {
	status, flag := r.Text("status"), r.Flag("done")
	task.status = cmp.Or(statusOf(r.Text("status_category")), statusOf(status))
	// Our own names for statuses are no names for columns.
	if usual, found := find(firstColumns, func(c Column) bool { return c.Status == status }); found {
		status = usual.Name
	}
	t.ordered = r.Has("column")
	task.columnName = cmp.Or(r.Text("column"), status)
	task.columnStatus = cmp.Or(task.status, statusOf(task.columnName), todo)
	switch {
	case isTrue(flag), task.status == "" && r.Text("completed") != "":
		task.status = done
	case task.status == "":
		task.open = flag != nil || r.Has("completed")
	}
}

// linkParents goes by id, then by key, and then by title, as Asana does: the nearest above, or
// else the first below.
func (t *taskTable) linkParents() {
	byID, first, titled := map[string]*tableTask{}, map[string]*tableTask{}, map[string]int{}
	for _, task := range slices.Backward(t.rows) {
		byID[task.ownID], byID[task.key] = task, task
		if titled[task.title]++; task.parentRef != task.title {
			first[task.title] = task
		}
	}
	delete(byID, "")
	above := map[string]*tableTask{}
	for _, task := range t.rows {
		parent := cmp.Or(byID[task.parentKey], byID[task.parentID])
		if parent == nil && task.parentRef != "" {
			if parent = cmp.Or(above[task.parentRef], first[task.parentRef]); titled[task.parentRef] > 1 {
				t.in.Omit(guessedParent, task.title+" → "+task.parentRef)
			}
		}
		switch {
		case parent != nil && (task.projectKey == "" || task.projectKey == parent.projectKey):
			task.parent = &parent.draftTask
		case task.parentRef+task.parentKey != "":
			t.in.Omit(lostParent, task.title)
		}
		above[task.title] = task
	}
}

// home names the project of rows that name none. Asana lists every project that a task is
// in, and the commonest is the one that was exported.
func (t *taskTable) home() (name string) {
	for home, n := range t.homes {
		if most := t.homes[name]; n > most || (n == most && home < name) {
			name = home
		}
	}
	if len(t.homes) > 1 {
		t.in.Omit(otherProjects, name)
	}
	return cmp.Or(name, t.in.Name())
}

// group makes projects of the rows, and gives each task an id that the next import will too.
func (t *taskTable) group() (projects []*draftProject) {
	home, byKey, owners := t.home(), map[string]*draftProject{}, make(map[*draftTask]*tableTask, len(t.rows))
	for _, task := range t.rows {
		owners[&task.draftTask] = task
	}
	drafts := convert(t.rows, func(task *tableTask) *draftTask { return &task.draftTask })
	flatten(t.in, drafts)
	columns, repeats := map[string]*draftColumn{}, map[string]int{}
	for _, task := range t.rows {
		top := cmp.Or(owners[task.parent], task)
		key := cmp.Or(top.projectKey, app.Fold(home))
		if byKey[key] == nil {
			byKey[key] = &draftProject{id: ownID(key, "project"), name: cmp.Or(top.projectName, home)}
			projects = append(projects, byKey[key])
		}
		project := byKey[key]
		task.project, project.private, project.tasks = project, project.private || task.private, append(project.tasks, &task.draftTask)

		// Rows are never merged: ids that are the same may have been rounded.
		identity := cmp.Or(task.key, task.ownID, "title "+task.title)
		if uuid.Validate(identity) != nil {
			identity = key + "\x00" + identity
		}
		if repeats[strings.ToLower(identity)]++; repeats[strings.ToLower(identity)] > 1 {
			identity += fmt.Sprint("\x00", repeats[strings.ToLower(identity)])
		}
		task.id = ownID(identity, "task")

		if task.columnName == "" {
			continue
		}
		name := key + "\x00" + app.Fold(task.columnName)
		if columns[name] == nil {
			columns[name] = &draftColumn{app.Fold(task.columnName), task.columnName, task.columnStatus}
			project.columns = append(project.columns, columns[name])
		}
		if task.column = columns[name]; task.open && task.column.status == done {
			task.status = todo
		}
	}
	for _, project := range projects {
		if !t.ordered {
			slices.SortStableFunc(project.columns, func(a, b *draftColumn) int { return rankOf(a.status) - rankOf(b.status) })
		}
	}
	return projects
}

// ownID keeps the ids of our own export, so that it finds what it was made from.
func ownID(key, kind string) app.ID {
	if id, err := uuid.Parse(key); err == nil && id != uuid.Nil {
		return id
	}
	return importedID(kind, key)
}

func (t *taskTable) findPeople(ctx context.Context) (err error) {
	find := func(author app.Author) *app.ID {
		if author.Key == "" || err != nil {
			return nil
		}
		author.Name = cmp.Or(t.names[author.Key], author.Name)
		var ids []app.ID
		if ids, err = t.in.People(ctx, author); err != nil {
			return nil
		}
		return &ids[0]
	}
	mention := func(account string) string {
		return app.Mention(*cmp.Or(find(app.Author{Key: app.Fold(account), Name: account}), &app.ID{}))
	}
	members := map[[2]app.ID]bool{}
	for _, task := range t.rows {
		task.assignee, task.creator = find(task.assigneeRef), find(task.creatorRef)
		for _, id := range []*app.ID{task.assignee, task.creator} {
			if p := task.project; id != nil && p.private && !members[[2]app.ID{p.id, *id}] {
				members[[2]app.ID{p.id, *id}], p.members = true, append(p.members, *id)
			}
		}
		repeats := map[string]int{}
		for i := range task.comments {
			c := &task.comments[i]
			repeats[c.text]++
			if c.key, c.author = importedID(c.text, fmt.Sprint(repeats[c.text])).String(), *cmp.Or(find(task.commentAuthors[i]), &app.ID{}); task.wiki {
				c.text = fromWiki(c.text, mention)
			}
		}
		if task.wiki {
			task.description = fromWiki(task.description, mention)
		}
	}
	return err
}
