package projects

import (
	"context"
	"time"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

// Comment is one person's remark on a task.
type Comment struct {
	ID        app.ID     `json:"id"`
	TaskID    app.ID     `json:"task_id"`
	AuthorID  app.ID     `json:"author_id"`
	Text      string     `json:"text"`
	CreatedAt time.Time  `json:"created_at"`
	EditedAt  *time.Time `json:"edited_at"`
}

func toComment(row db.ProjectsComment) Comment {
	return Comment{row.ID, row.TaskID, row.AuthorID, row.Text, row.CreatedAt, row.EditedAt}
}

// audited is what the audit log keeps of a comment. The text stays out, so that
// erasing its author leaves none of their words behind.
func (c Comment) audited(task Task) map[string]any {
	return map[string]any{"task": task.Title, "author_id": c.AuthorID, "text_length": utf8.RuneCountInString(c.Text), "edited_at": c.EditedAt}
}

var commentOrders = map[string]order[db.ProjectsComment]{
	"created_at": {[]sortKey{timeKey("c.created_at"), idKey("c.id")}, func(c db.ProjectsComment) place { return place{Time: c.CreatedAt, ID: c.ID} }},
}

type commentsQuery struct {
	inTask
	app.Paging
}

func listComments(ctx context.Context, tx app.Tx, in *commentsQuery) (app.List[Comment], error) {
	if _, err := getTask(ctx, tx, &in.inTask); err != nil {
		return app.List[Comment]{}, err
	}
	l := selectFrom("SELECT c.id, c.task_id, c.author_id, c.text, c.created_at, c.edited_at FROM projects_comments c")
	l.where("c.task_id = ?", in.TaskID)
	l.search("c", in.Paging)
	return fetchPage(ctx, tx, l, in.Paging, commentOrders, pgx.RowToStructByNameLax[db.ProjectsComment], toComment)
}

type newComment struct {
	Text string `json:"text" minLength:"1" maxLength:"20000" trim:"true" example:"Looks good to me."`
}

type commentPost struct {
	inTask
	Body newComment
}

func createComment(ctx context.Context, tx app.Tx, in *commentPost) (Comment, error) {
	b, task, err := openTask(ctx, tx, in.inTask)
	if err != nil {
		return Comment{}, err
	}
	row, err := b.q.CreateComment(ctx, db.CreateCommentParams{
		ProjectID: task.ProjectID, TaskID: task.ID, ID: app.NewID(), AuthorID: tx.User(),
		Text: in.Body.Text, Search: app.Fold(in.Body.Text), CreatedAt: tx.Now(),
	})
	if err != nil {
		return Comment{}, err
	}
	if err := b.q.CountComments(ctx, db.CountCommentsParams{ProjectID: task.ProjectID, ID: task.ID, Change: 1}); err != nil {
		return Comment{}, err
	}
	comment := toComment(row)
	b.notifyOfComment(task, "", comment)
	return comment, b.record(ctx, "comment.created", comment.ID, task.Title, app.Diff(nil, comment.audited(task)))
}

type inComment struct {
	inTask
	CommentID app.ID `path:"comment" doc:"The id of one of the task's comments."`
}

func openComment(ctx context.Context, tx app.Tx, in inComment) (*board, Task, Comment, error) {
	b, task, err := openTask(ctx, tx, in.inTask)
	if err != nil {
		return nil, Task{}, Comment{}, err
	}
	row, err := b.q.Comment(ctx, db.CommentParams{ProjectID: task.ProjectID, TaskID: task.ID, ID: in.CommentID})
	return b, task, toComment(row), err
}

type commentBase struct {
	Text *string `json:"text,omitempty"`
}

type commentChange struct {
	Text string      `json:"text" minLength:"1" maxLength:"20000" trim:"true" example:"Looks good to me."`
	Base commentBase `json:"base,omitzero" doc:"What you last saw. If the text has changed since, the answer is 409 edit_conflict."`
}

type commentPatch struct {
	inComment
	Body commentChange
}

// patchComment is for the author alone: nobody may put words under another's name.
func patchComment(ctx context.Context, tx app.Tx, in *commentPatch) (Comment, error) {
	b, task, before, err := openComment(ctx, tx, in.inComment)
	if err != nil {
		return Comment{}, err
	}
	if before.AuthorID != tx.User() {
		return Comment{}, errNotYourComment
	}
	after, found := before, conflicts{}
	edit(found, "text", &after.Text, &in.Body.Text, in.Body.Base.Text)
	if err := found.err(); err != nil || after.Text == before.Text {
		return before, err
	}
	after.EditedAt = new(tx.Now())
	if err := b.q.SaveComment(ctx, db.SaveCommentParams{ID: after.ID, Text: after.Text, Search: app.Fold(after.Text), EditedAt: after.EditedAt}); err != nil {
		return Comment{}, err
	}
	b.notifyOfComment(task, before.Text, after)
	return after, b.record(ctx, "comment.updated", after.ID, task.Title, app.Diff(before.audited(task), after.audited(task)))
}

func deleteComment(ctx context.Context, tx app.Tx, in *inComment) (app.None, error) {
	b, task, comment, err := openComment(ctx, tx, *in)
	if err != nil {
		return app.None{}, err
	}
	if comment.AuthorID != tx.User() && !tx.Can(manage) {
		return app.None{}, errNotYourComment
	}
	if err := b.q.DeleteComment(ctx, comment.ID); err != nil {
		return app.None{}, err
	}
	if err := b.q.CountComments(ctx, db.CountCommentsParams{ProjectID: task.ProjectID, ID: task.ID, Change: -1}); err != nil {
		return app.None{}, err
	}
	tx.Retract(append(task.topic(), comment.ID))
	return app.None{}, b.record(ctx, "comment.deleted", comment.ID, task.Title, app.Diff(comment.audited(task), nil))
}
