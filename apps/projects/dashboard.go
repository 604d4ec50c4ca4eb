package projects

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

const (
	dashboardWeeks  = 8
	dashboardPeople = 20
)

// Dashboard sums up tasks and subtasks. Open ones are neither done nor archived.
type Dashboard struct {
	Projects   int            `json:"projects" doc:"How many projects are summed up."`
	Counts     Counts         `json:"counts" doc:"Tasks that are not archived."`
	Overdue    int32          `json:"overdue" doc:"Open tasks that were due before today."`
	DueSoon    int32          `json:"due_soon" doc:"Open tasks that are due today or in the next six days."`
	Priorities []PriorityLoad `json:"priorities" doc:"Open tasks, the most urgent first."`
	Workload   []Workload     `json:"workload" doc:"Open tasks of the 20 busiest assignees, the busiest first."`
	Weeks      []Week         `json:"weeks" doc:"Eight spans of seven days, of which the last ends today. Archived tasks count here."`
}

// PriorityLoad is the number of open tasks with one priority.
type PriorityLoad struct {
	Priority string `json:"priority" enum:"none,low,medium,high,urgent"`
	Open     int32  `json:"open"`
}

// Workload is one person's open tasks.
type Workload struct {
	AssigneeID *app.ID `json:"assignee_id" doc:"Null for tasks with no assignee."`
	Todo       int32   `json:"todo"`
	InProgress int32   `json:"in_progress"`
}

// Week is what happened in seven days.
type Week struct {
	Start     string `json:"start" format:"date"`
	Created   int32  `json:"created"`
	Completed int32  `json:"completed"`
}

type dashboardQuery struct {
	UTCOffset int `query:"utc_offset" minimum:"-720" maximum:"840" doc:"Your time zone in minutes east of UTC, which says when a day begins."`
}

func getDashboard(ctx context.Context, tx app.Tx, in *dashboardQuery) (Dashboard, error) {
	rows, err := db.New(tx).ActiveProjects(ctx, db.ActiveProjectsParams{SeePrivate: tx.Can(seePrivate), UserID: tx.User()})
	if err != nil {
		return Dashboard{}, err
	}
	var counts Counts
	for _, row := range rows {
		counts = Counts{counts.Todo + row.TodoCount, counts.InProgress + row.InProgressCount, counts.Done + row.DoneCount}
	}
	return in.sumUp(ctx, tx, counts, convert(rows, func(row db.ActiveProjectsRow) app.ID { return row.ID }))
}

type projectDashboardQuery struct {
	inProject
	dashboardQuery
}

func getProjectDashboard(ctx context.Context, tx app.Tx, in *projectDashboardQuery) (Dashboard, error) {
	project, err := findProject(ctx, tx, in.ProjectID)
	if err != nil {
		return Dashboard{}, err
	}
	return in.sumUp(ctx, tx, project.Counts, []app.ID{project.ID})
}

func (in dashboardQuery) sumUp(ctx context.Context, tx app.Tx, counts Counts, projects []app.ID) (Dashboard, error) {
	zone := time.FixedZone("", in.UTCOffset*60)
	year, month, day := tx.Now().In(zone).Date()
	today := time.Date(year, month, day, 0, 0, 0, 0, zone)
	since := today.AddDate(0, 0, 1-7*dashboardWeeks)

	open, err := db.New(tx).OpenTasks(ctx, db.OpenTasksParams{ProjectIds: projects, Today: pgtype.Date{Time: today, Valid: true}})
	if err != nil {
		return Dashboard{}, err
	}
	recent, err := db.New(tx).RecentTasks(ctx, db.RecentTasksParams{ProjectIds: projects, Since: since})
	if err != nil {
		return Dashboard{}, err
	}
	dashboard := Dashboard{Projects: len(projects), Counts: counts, Workload: workload(open), Weeks: weeks(since, recent)}
	dashboard.Priorities = convert(priorities, func(name string) PriorityLoad { return PriorityLoad{Priority: name} })
	for _, row := range open {
		dashboard.Overdue += row.Overdue
		dashboard.DueSoon += row.DueSoon
		dashboard.Priorities[row.Priority].Open += row.Tasks
	}
	slices.Reverse(dashboard.Priorities)
	return dashboard, nil
}

func workload(open []db.OpenTasksRow) []Workload {
	assignee := func(id *app.ID) app.ID { return *cmp.Or(id, &app.ID{}) }
	loads, index := []Workload{}, map[app.ID]int{}
	for _, row := range open {
		i, known := index[assignee(row.AssigneeID)]
		if !known {
			i, index[assignee(row.AssigneeID)] = len(loads), len(loads)
			loads = append(loads, Workload{AssigneeID: row.AssigneeID})
		}
		if row.Status == todo {
			loads[i].Todo += row.Tasks
		} else {
			loads[i].InProgress += row.Tasks
		}
	}
	slices.SortFunc(loads, func(a, b Workload) int {
		first, second := assignee(a.AssigneeID), assignee(b.AssigneeID)
		return cmp.Or(cmp.Compare(b.Todo+b.InProgress, a.Todo+a.InProgress), bytes.Compare(first[:], second[:]))
	})
	return loads[:min(len(loads), dashboardPeople)]
}

func weeks(since time.Time, recent []db.RecentTasksRow) []Week {
	spans := make([]Week, dashboardWeeks)
	for i := range spans {
		spans[i].Start = since.AddDate(0, 0, 7*i).Format(time.DateOnly)
	}
	for _, row := range recent {
		if row.CreatedWeek >= 0 && row.CreatedWeek < dashboardWeeks {
			spans[row.CreatedWeek].Created += row.Tasks
		}
		if row.CompletedWeek >= 0 && row.CompletedWeek < dashboardWeeks {
			spans[row.CompletedWeek].Completed += row.Tasks
		}
	}
	return spans
}
