package tutor

import (
	"context"
	"math"
	"strings"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/db"
)

func export(ctx context.Context, tx app.Tx, out app.Archive) error {
	for _, part := range []func(context.Context, app.Tx, app.Archive) error{exportCompanions, exportLessons} {
		if err := part(ctx, tx, out); err != nil {
			return err
		}
	}
	marks, err := db.New(tx).MarksOf(ctx, tx.User())
	if err != nil {
		return err
	}
	assignments, err := db.New(tx).Assignments(ctx, db.AssignmentsParams{TeacherID: tx.User(), Before: uuid.Max, FetchRows: math.MaxInt32})
	if err != nil {
		return err
	}
	if err := out.JSON("assignments.json", each(assignments, func(row db.AssignmentsRow) assignment { return assignment(row) })); err != nil {
		return err
	}
	return out.JSON("marks.json", each(marks, func(m db.MarksOfRow) map[string]any {
		return map[string]any{"companion_id": m.CompanionID, "bookmarked": m.Bookmarked, "stars": m.Stars}
	}))
}

func exportCompanions(ctx context.Context, tx app.Tx, out app.Archive) error {
	queries := db.New(tx)
	rows, err := queries.CompanionsOf(ctx, tx.User())
	if err != nil {
		return err
	}
	for _, c := range rows {
		materials, err := queries.Materials(ctx, c.ID)
		if err != nil {
			return err
		}
		for _, m := range materials {
			passages, err := queries.PassagesOf(ctx, m.ID)
			if err != nil {
				return err
			}
			text := m.Name + "\n\n" + strings.Join(each(passages, func(p db.PassagesOfRow) string { return p.Text }), "\n\n")
			if err := out.File("materials/"+m.ID.String()+".txt", strings.NewReader(text)); err != nil {
				return err
			}
		}
	}
	return out.JSON("companions.json", each(rows, func(c db.TutorCompanion) companion { return toCompanion(db.CompanionsRow{TutorCompanion: c}) }))
}

func exportLessons(ctx context.Context, tx app.Tx, out app.Archive) error {
	rows, err := db.New(tx).Sessions(ctx, db.SessionsParams{UserID: tx.User(), Before: uuid.Max, FetchRows: math.MaxInt32})
	if err != nil {
		return err
	}
	for _, row := range rows {
		whole, err := getSession(ctx, tx, &byID{row.ID})
		if err == nil {
			err = out.JSON("lessons/"+row.ID.String()+".json", whole)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func erase(ctx context.Context, tx app.Tx) error {
	queries := db.New(tx)
	own, err := queries.CompanionsOf(ctx, tx.User())
	if err != nil {
		return err
	}
	for _, c := range own {
		if err := removeCompanion(ctx, tx, c.ID, c.AuthorID); err != nil {
			return err
		}
	}
	if err := queries.BeginErasing(ctx); err != nil {
		return err
	}
	if err := queries.EraseSessions(ctx, tx.User()); err != nil {
		return err
	}
	return queries.ForgetUser(ctx, tx.User())
}
