package search_test

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
)

func TestSearchFindsWhatReadingEverythingWould(t *testing.T) {
	t.Parallel()
	server := apptest.New(t, app.App{Name: "one"}, app.App{Name: "other"})
	user, ctx := server.Tenant(apptest.Row).As(app.Member), t.Context()
	words := rapid.SliceOfN(rapid.SampledFrom([]string{"red", "green", "blue", "синій"}), 0, 3)
	rapid.Check(t, func(t *rapid.T) {
		ids, shelves := []app.ID{app.NewID(), app.NewID(), app.NewID(), app.NewID()}, []app.ID{app.NewID(), app.NewID()}
		stored := map[app.ID]app.Document{}
		write := func(name string, work func(tx app.Tx)) {
			if err := user.Scope(name).Write(ctx, func(tx app.Tx) error { work(tx); return nil }); err != nil {
				t.Fatal(err)
			}
		}
		write("other", func(tx app.Tx) { tx.Index(app.Document{ID: ids[0], Shelf: shelves[0], Text: "red green blue"}) })
		write("one", func(tx app.Tx) {
			for _, id := range rapid.SliceOfN(rapid.SampledFrom(ids), 0, 10).Draw(t, "changed") {
				stored[id] = app.Document{ID: id, Shelf: rapid.SampledFrom(shelves).Draw(t, "shelf"), Text: strings.Join(words.Draw(t, "text"), " ")}
				if tx.Index(stored[id]); rapid.IntRange(0, 4).Draw(t, "removed") == 0 {
					tx.Unindex(id)
					delete(stored, id)
				}
			}
		})
		asked, query := words.Draw(t, "query"), app.SearchQuery{Shelves: shelves[:rapid.IntRange(0, 2).Draw(t, "shelves")], Limit: 2}
		query.Text = strings.Join(asked, " ")
		var want, got []app.ID
		for _, id := range slices.Backward(ids) {
			lacks := func(word string) bool { return !strings.Contains(stored[id].Text, word) }
			if len(asked) > 0 && slices.Contains(query.Shelves, stored[id].Shelf) && !slices.ContainsFunc(asked, lacks) {
				want = append(want, id)
			}
		}
		for more := true; more; {
			if err := user.Scope("one").Read(ctx, func(tx app.Tx) error {
				page, err := tx.Search(ctx, query)
				if got, more = append(got, page...), len(page) == 2; more {
					query.Before = page[1]
				}
				return err
			}); err != nil {
				t.Fatal(err)
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestBestPutsRareWordsFirst(t *testing.T) {
	t.Parallel()
	scope, ctx := apptest.New(t, app.App{Name: "one"}).Tenant(apptest.Row).As(app.Member).Scope("one"), t.Context()
	shelf, texts, got := app.NewID(), map[app.ID]string{}, []string{}
	err := scope.Write(ctx, func(tx app.Tx) error {
		for _, text := range []string{"water", "water ice", "steam", "stone", "water steam"} {
			id := app.NewID()
			texts[id] = text
			tx.Index(app.Document{ID: id, Shelf: shelf, Text: text})
		}
		return nil
	})
	if err == nil {
		err = scope.Read(ctx, func(tx app.Tx) error {
			ids, err := tx.Search(ctx, app.SearchQuery{Text: "why does water become steam", Shelves: []app.ID{shelf}, Limit: 10, Best: true})
			for _, id := range ids {
				got = append(got, texts[id])
			}
			return err
		})
	}
	if want := []string{"water steam", "steam", "water", "water ice"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}
