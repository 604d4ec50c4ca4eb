package tutor

import (
	"context"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/db"
	"github.com/oselia-platform/oselia/apps/tutor/internal/live"
	"github.com/oselia-platform/oselia/apps/tutor/internal/passage"
)

const (
	maxMaterials = 20
	// passagesShown is few, since a model on a CPU reads slowly.
	passagesShown = 2
)

type material struct {
	ID       app.ID `json:"id"`
	Name     string `json:"name"`
	Size     int64  `json:"size" doc:"Of its text, in bytes. The file itself is not kept."`
	Passages int32  `json:"passages"`
}

type newMaterial struct {
	byID
	Name string     `query:"name" required:"true" minLength:"1" maxLength:"200" example:"notes.md"`
	Body app.Upload `maxBytes:"20000000"`
}

func addMaterial(ctx context.Context, scope app.Scope, in *newMaterial) (m material, err error) {
	if err := scope.Read(ctx, func(tx app.Tx) error {
		_, err := ownCompanion(ctx, tx, in.ID)
		return err
	}); err != nil {
		return m, err
	}
	passages, err := passage.Read(ctx, in.Body.Data, scope.DecodeText)
	if err != nil {
		return m, err
	}
	m = material{ID: app.NewID(), Name: in.Name}
	rows, documents := db.AddPassagesParams{MaterialID: m.ID}, []app.Document{}
	for _, p := range passages {
		id := app.NewID()
		m.Size, m.Passages = m.Size+int64(len(p.Text)), m.Passages+1
		rows.Ids, rows.Pages, rows.Texts = append(rows.Ids, id), append(rows.Pages, p.Page), append(rows.Texts, p.Text)
		documents = append(documents, app.Document{ID: id, Shelf: in.ID, Text: p.Text})
	}
	return m, scope.Write(ctx, func(tx app.Tx) error {
		c, err := lockOwn(ctx, tx, in.ID)
		if err != nil {
			return err
		}
		queries := db.New(tx)
		if others, err := queries.Materials(ctx, c.ID); err != nil {
			return err
		} else if len(others) >= maxMaterials {
			return app.Conflict("too_many_materials", "A companion can have 20 materials.")
		}
		if err := tx.Take(ctx, app.Storage.For(c.AuthorID), m.Size); err != nil {
			return err
		}
		if err := queries.AddMaterial(ctx, db.AddMaterialParams{ID: m.ID, CompanionID: c.ID, Name: m.Name, Size: m.Size, Passages: m.Passages}); err != nil {
			return err
		}
		tx.Index(documents...)
		c.audit(tx, "material_added", app.Changes{"material": {To: m.Name}})
		return queries.AddPassages(ctx, rows)
	})
}

func listMaterials(ctx context.Context, tx app.Tx, in *byID) (list app.List[material], err error) {
	if _, err := getCompanion(ctx, tx, in); err != nil {
		return list, err
	}
	rows, err := db.New(tx).Materials(ctx, in.ID)
	return app.List[material]{Items: each(rows, func(row db.MaterialsRow) material { return material(row) })}, err
}

func deleteMaterial(ctx context.Context, tx app.Tx, in *struct {
	byID
	Material app.ID `path:"material"`
}) (none app.None, err error) {
	c, err := lockOwn(ctx, tx, in.ID)
	if err != nil {
		return none, err
	}
	rows, err := db.New(tx).Materials(ctx, c.ID)
	if err != nil {
		return none, err
	}
	i := slices.IndexFunc(rows, func(row db.MaterialsRow) bool { return row.ID == in.Material })
	if i < 0 {
		return none, app.ErrNotFound
	}
	c.audit(tx, "material_removed", app.Changes{"material": {From: rows[i].Name}})
	return none, removeMaterial(ctx, tx, rows[i], c.AuthorID)
}

func removeMaterial(ctx context.Context, tx app.Tx, m db.MaterialsRow, author app.ID) error {
	passages, err := db.New(tx).PassagesOf(ctx, m.ID)
	if err != nil {
		return err
	}
	tx.Unindex(each(passages, func(p db.PassagesOfRow) app.ID { return p.ID })...)
	if err := db.New(tx).DeleteMaterial(ctx, m.ID); err != nil {
		return err
	}
	return tx.Release(ctx, app.Storage.For(author), m.Size)
}

// findPassages looks a question up in a companion's materials.
func findPassages(ctx context.Context, scope app.Scope, companion app.ID, question string) (found []live.Citation, err error) {
	err = scope.Read(ctx, func(tx app.Tx) error {
		ids, err := tx.Search(ctx, app.SearchQuery{Text: question, Shelves: []app.ID{companion}, Limit: passagesShown, Best: true})
		if found = nil; len(ids) == 0 {
			return err
		}
		rows, err := db.New(tx).Passages(ctx, ids)
		for i, row := range rows {
			found = append(found, live.Citation{Number: i + 1, Source: row.Name, Page: row.Page, Text: row.Text})
		}
		return err
	})
	return found, err
}
