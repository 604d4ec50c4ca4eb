package projects

import (
	"cmp"
	"context"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/projects/internal/db"
)

const (
	maxLabels     = 200
	maxTaskLabels = 50
)

// Label is a coloured tag for a project's tasks.
type Label struct {
	ID    app.ID `json:"id"`
	Name  string `json:"name"`
	Color string `json:"color" enum:"gray,red,orange,yellow,green,teal,blue,purple,pink"`
}

func labelsOf(ctx context.Context, tx app.Tx, project app.ID) ([]Label, error) {
	rows, err := db.New(tx).Labels(ctx, project)
	return convert(rows, func(row db.LabelsRow) Label { return Label(row) }), err
}

// checkLabels refuses ids that are not the project's labels.
func checkLabels(ctx context.Context, tx app.Tx, project app.ID, field string, ids ...app.ID) error {
	if len(ids) == 0 {
		return nil
	}
	labels, err := labelsOf(ctx, tx, project)
	if err != nil {
		return err
	}
	if len(without(ids, convert(labels, func(l Label) app.ID { return l.ID }))) > 0 {
		return app.Invalid(field, "unknown_label", "This project has no such label.")
	}
	return nil
}

func checkLabelName(labels []Label, label Label) error {
	if err := checkLine("name", label.Name); err != nil {
		return err
	}
	name := app.Fold(label.Name)
	if slices.ContainsFunc(labels, func(other Label) bool { return other.ID != label.ID && app.Fold(other.Name) == name }) {
		return app.Invalid("name", "label_exists", "This project already has a label with this name.")
	}
	return nil
}

type newLabel struct {
	Name  string `json:"name" minLength:"1" maxLength:"60" trim:"true" doc:"Unique in the project, in any letter case."`
	Color string `json:"color,omitempty" enum:"gray,red,orange,yellow,green,teal,blue,purple,pink" doc:"If absent, gray."`
}

type labelPost struct {
	inProject
	Body newLabel
}

func createLabel(ctx context.Context, tx app.Tx, in *labelPost) (Label, error) {
	b, err := openBoard(ctx, tx, in.ProjectID)
	if err != nil {
		return Label{}, err
	}
	labels, err := labelsOf(ctx, tx, in.ProjectID)
	if err != nil {
		return Label{}, err
	}
	if len(labels) >= maxLabels {
		return Label{}, tooMany("name", "labels in a project", maxLabels)
	}
	label := Label{app.NewID(), in.Body.Name, cmp.Or(in.Body.Color, "gray")}
	if err := checkLabelName(labels, label); err != nil {
		return Label{}, err
	}
	if err := b.q.CreateLabel(ctx, db.CreateLabelParams{ProjectID: in.ProjectID, ID: label.ID, Name: label.Name, Color: label.Color}); err != nil {
		return Label{}, err
	}
	return label, b.record(ctx, "label.created", label.ID, label.Name, app.Diff(nil, label, "id"))
}

type inLabel struct {
	inProject
	LabelID app.ID `path:"label" doc:"The id of one of the project's labels."`
}

// openLabel also returns all of the project's labels.
func openLabel(ctx context.Context, tx app.Tx, in inLabel) (*board, Label, []Label, error) {
	b, err := openBoard(ctx, tx, in.ProjectID)
	if err != nil {
		return nil, Label{}, nil, err
	}
	labels, err := labelsOf(ctx, tx, in.ProjectID)
	if err != nil {
		return nil, Label{}, nil, err
	}
	label, found := find(labels, func(l Label) bool { return l.ID == in.LabelID })
	if !found {
		return nil, Label{}, nil, app.ErrNotFound
	}
	return b, label, labels, nil
}

type labelChange struct {
	Name  *string `json:"name,omitempty" minLength:"1" maxLength:"60" trim:"true" doc:"Unique in the project, in any letter case."`
	Color *string `json:"color,omitempty" enum:"gray,red,orange,yellow,green,teal,blue,purple,pink"`
}

type labelPatch struct {
	inLabel
	Body labelChange
}

func patchLabel(ctx context.Context, tx app.Tx, in *labelPatch) (Label, error) {
	b, before, labels, err := openLabel(ctx, tx, in.inLabel)
	if err != nil {
		return Label{}, err
	}
	after := Label{before.ID, *cmp.Or(in.Body.Name, &before.Name), *cmp.Or(in.Body.Color, &before.Color)}
	if after == before {
		return before, nil
	}
	if err := checkLabelName(labels, after); err != nil {
		return Label{}, err
	}
	if err := b.q.SaveLabel(ctx, db.SaveLabelParams{ProjectID: in.ProjectID, ID: after.ID, Name: after.Name, Color: after.Color}); err != nil {
		return Label{}, err
	}
	return after, b.record(ctx, "label.updated", after.ID, after.Name, app.Diff(before, after))
}

func deleteLabel(ctx context.Context, tx app.Tx, in *inLabel) (app.None, error) {
	b, label, _, err := openLabel(ctx, tx, *in)
	if err != nil {
		return app.None{}, err
	}
	if err := b.q.Unlabel(ctx, db.UnlabelParams{ProjectID: in.ProjectID, LabelID: label.ID}); err != nil {
		return app.None{}, err
	}
	if err := b.q.DeleteLabel(ctx, db.DeleteLabelParams{ProjectID: in.ProjectID, ID: label.ID}); err != nil {
		return app.None{}, err
	}
	return app.None{}, b.record(ctx, "label.deleted", label.ID, label.Name, app.Diff(label, nil, "id"))
}
