package tutor

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/db"
)

var assigned = app.NotificationKind{
	Name:      "assigned",
	English:   "{person} assigned you {companion}, and will see your recaps and quiz results with it",
	Ukrainian: "{person} призначає вам компаньйона {companion} і бачитиме підсумки та результати тестів із ним",
}

type group struct {
	ID   app.ID `json:"id"`
	Name string `json:"name"`
}

func listGroups(ctx context.Context, tx app.Tx, _ *app.None) (app.List[group], error) {
	groups, err := tx.Groups(ctx)
	return app.List[group]{Items: each(groups, func(g app.Group) group { return group{g.ID, g.Name} })}, err
}

type assignment struct {
	ID          app.ID    `json:"id"`
	CompanionID app.ID    `json:"companion_id"`
	Name        string    `json:"name" doc:"The companion's."`
	Topic       string    `json:"topic"`
	GroupID     app.ID    `json:"group_id"`
	CreatedAt   time.Time `json:"created_at"`
}

type newAssignment struct {
	CompanionID app.ID `json:"companion_id" doc:"One of your own, or of the library."`
	GroupID     app.ID `json:"group_id"`
}

func assign(ctx context.Context, tx app.Tx, in *struct{ Body newAssignment }) (a assignment, err error) {
	c, err := getCompanion(ctx, tx, &byID{in.Body.CompanionID})
	if err != nil {
		return a, err
	} else if c.Visibility != "library" && c.AuthorID != tx.User() {
		return a, errNotAuthor
	}
	groups, err := tx.Groups(ctx)
	i := slices.IndexFunc(groups, func(g app.Group) bool { return g.ID == in.Body.GroupID })
	if i < 0 {
		return a, cmp.Or(err, error(app.ErrNotFound))
	}
	a = assignment{app.NewID(), c.ID, c.Name, c.Topic, in.Body.GroupID, tx.Now()}
	// Assigning it again only reminds the learners.
	a.ID, err = db.New(tx).Assign(ctx, db.AssignParams{ID: a.ID, CompanionID: c.ID, GroupID: a.GroupID, TeacherID: tx.User(), CreatedAt: a.CreatedAt})
	if err != nil {
		return a, err
	}
	learners, err := tx.GroupMembers(ctx, a.GroupID)
	tx.Notify(app.Notification{
		Kind: assigned, To: learners, Person: tx.User(), Args: map[string]string{"companion": c.Name},
		Link: "/tutor/companions/" + c.ID.String(), About: app.Topic{c.ID, a.ID},
	})
	tx.Audit("assignment.created", a.ID, c.Name, app.Changes{"group": {To: groups[i].Name}})
	return a, err
}

func listAssignments(ctx context.Context, tx app.Tx, in *struct{ app.Paging }) (page app.List[assignment], err error) {
	before, err := app.After[app.ID](in.Paging)
	if err != nil {
		return page, err
	}
	rows, err := db.New(tx).Assignments(ctx, db.AssignmentsParams{TeacherID: tx.User(), Before: *cmp.Or(before, &uuid.Max), Search: in.Search(), FetchRows: in.Fetch()})
	if err != nil {
		return page, err
	}
	return app.Page(in.Paging, rows, func(row db.AssignmentsRow) app.ID { return row.ID }, func(row db.AssignmentsRow) assignment { return assignment(row) })
}

func unassign(ctx context.Context, tx app.Tx, in *byID) (app.None, error) {
	a, err := db.New(tx).Assignment(ctx, db.AssignmentParams{ID: in.ID, TeacherID: tx.User()})
	if err != nil {
		return app.None{}, err
	}
	tx.Retract(app.Topic{a.CompanionID, a.ID})
	tx.Audit("assignment.deleted", a.ID, a.Name, nil)
	return app.None{}, db.New(tx).Unassign(ctx, a.ID)
}

type result struct {
	ID        app.ID    `json:"id" doc:"The lesson's."`
	UserID    app.ID    `json:"user_id"`
	Seconds   int32     `json:"seconds"`
	CreatedAt time.Time `json:"created_at"`
	Review    review    `json:"review"`
}

func listResults(ctx context.Context, tx app.Tx, in *struct {
	byID
	app.Paging
}) (page app.List[result], err error) {
	before, err := app.After[app.ID](in.Paging)
	if err != nil {
		return page, err
	}
	a, err := db.New(tx).Assignment(ctx, db.AssignmentParams{ID: in.ID, TeacherID: tx.User()})
	if err != nil {
		return page, err
	}
	rows, err := db.New(tx).Results(ctx, db.ResultsParams{CompanionID: a.CompanionID, AssignmentID: a.ID, Before: *cmp.Or(before, &uuid.Max), FetchRows: in.Fetch()})
	if err != nil {
		return page, err
	}
	return app.Page(in.Paging, rows, func(row db.TutorReview) app.ID { return row.SessionID }, func(row db.TutorReview) result {
		return result{row.SessionID, row.UserID, row.Seconds, row.CreatedAt, toReview(row)}
	})
}
