package projects

import (
	"context"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

var (
	errNotYourTask    = app.Forbidden("not_your_task", "You can change only tasks that you created or are assigned to.")
	errNotCreator     = app.Forbidden("not_task_creator", "Only a task's creator or a manager can delete it. You can archive your own.")
	errOthersSubtasks = app.Forbidden("others_subtasks", "This would also affect other people's subtasks. Ask a manager to do it.")
	errNotYourComment = app.Forbidden("not_your_comment", "This comment is someone else's.")
)

// visibleSQL is canSee for lists, of a project named p. It takes visibleArgs.
const visibleSQL = "(NOT p.private OR ? OR p.owner_id = ? OR ? = ANY (p.member_ids))"

func visibleArgs(caller app.Context) []any {
	return []any{caller.Can(seePrivate), caller.User(), caller.User()}
}

func canSee(caller app.Context, p Project) bool {
	return !p.Private || caller.Can(seePrivate) || p.includes(caller.User())
}

func (p Project) includes(user app.ID) bool {
	return is(p.OwnerID, user) || slices.Contains(p.MemberIDs, user)
}

func canChange(caller app.Context, t Task) bool {
	return canDelete(caller, t) || is(t.AssigneeID, caller.User())
}

func canDelete(caller app.Context, t Task) bool {
	return caller.Can(manage) || is(t.CreatedBy, caller.User())
}

func is(optional *app.ID, id app.ID) bool { return optional != nil && *optional == id }

// findProject answers alike for a project that is hidden and one that does not exist.
func findProject(ctx context.Context, tx app.Tx, id app.ID) (Project, error) {
	row, err := db.New(tx).Project(ctx, id)
	if err != nil {
		return Project{}, err
	}
	project := toProject(row)
	if !canSee(tx, project) {
		return Project{}, app.ErrNotFound
	}
	return project, nil
}

func unknownUser(field string) error {
	return app.Invalid(field, "unknown_user", "There is no such person in this workspace.")
}

// checkPeople refuses those who cannot be given work.
func checkPeople(ctx context.Context, tx app.Tx, field string, ids ...app.ID) error {
	people, err := tx.People(ctx, ids...)
	if err != nil {
		return err
	}
	for _, id := range ids {
		switch person, known := people[id]; {
		case !known:
			return unknownUser(field)
		case !person.Active:
			return app.Invalid(field, "user_blocked", "This person is blocked.")
		}
	}
	return nil
}

// checkKnown is checkPeople for where a blocked person will do.
func checkKnown(ctx context.Context, tx app.Tx, field string, ids ...app.ID) error {
	people, err := tx.People(ctx, ids...)
	if err != nil {
		return err
	}
	for _, id := range ids {
		if _, known := people[id]; !known {
			return unknownUser(field)
		}
	}
	return nil
}
