package tutor

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/db"
)

const defaultMinutes = 15

var errNotAuthor = app.Forbidden("not_your_companion", "Only its author or a manager can change a companion.")

// companion is a tutor for one topic.
type companion struct {
	ID              app.ID    `json:"id"`
	AuthorID        app.ID    `json:"author_id"`
	Name            string    `json:"name"`
	Subject         string    `json:"subject"`
	Topic           string    `json:"topic"`
	Voice           string    `json:"voice" doc:"Empty for the default."`
	Style           string    `json:"style" enum:"casual,formal"`
	DurationMinutes int32     `json:"duration_minutes"`
	Language        string    `json:"language"`
	Level           string    `json:"level" enum:"beginner,intermediate,advanced"`
	Visibility      string    `json:"visibility" enum:"library,shared,private"`
	SharedWith      []app.ID  `json:"shared_with"`
	CreatedAt       time.Time `json:"created_at"`

	Lessons    int32    `json:"lessons"`
	Rating     float64  `json:"rating" doc:"The mean of its ratings, or 0."`
	Ratings    int32    `json:"ratings"`
	Stars      int32    `json:"stars" doc:"Your own rating, or 0."`
	Bookmarked bool     `json:"bookmarked"`
	TeacherIDs []app.ID `json:"teacher_ids" doc:"Who has assigned it to you, and will see your recaps and quiz results."`
}

// derived are the fields that nobody sets, and so are not audited.
var derived = []string{"id", "author_id", "created_at", "lessons", "rating", "ratings", "stars", "bookmarked", "teacher_ids"}

func toCompanion(row db.CompanionsRow) companion {
	c := row.TutorCompanion
	return companion{
		c.ID, c.AuthorID, c.Name, c.Subject, c.Topic, c.Voice, c.Style, c.DurationMinutes, c.Language, c.Level, c.Visibility, c.SharedWith, c.CreatedAt,
		c.Lessons, row.Rating, row.Ratings, row.Stars, row.Bookmarked, append([]app.ID{}, row.TeacherIds...),
	}
}

// searchText keeps a match from running across the end of the name.
func searchText(name, topic string) string { return app.Fold(name) + "\n" + app.Fold(topic) }

// audit keeps what is not in the library from those who read the log.
func (c companion) audit(tx app.Tx, action string, changes app.Changes) {
	if c.Visibility != "library" {
		c.Name, changes = "", nil
	}
	tx.Audit("companion."+action, c.ID, c.Name, changes)
}

func (c *companion) save(ctx context.Context, tx app.Tx, before companion) error {
	for _, field := range [][2]string{{"name", c.Name}, {"subject", c.Subject}, {"voice", c.Voice}} {
		if strings.ContainsFunc(field[1], unicode.IsControl) {
			return app.Invalid(field[0], "one_line", "Keep this on one line.")
		}
	}
	if c.Subject != before.Subject {
		settings, err := loadSettings(ctx, tx)
		if err := cmp.Or(err, settings.allows(c.Subject)); err != nil {
			return err
		}
	}
	people, err := tx.People(ctx, c.SharedWith...)
	if err != nil {
		return err
	}
	shared := []app.ID{}
	for _, id := range c.SharedWith {
		if _, known := people[id]; !known && !slices.Contains(before.SharedWith, id) {
			return app.Invalid("shared_with", "unknown_person", "One of these people is not in this workspace.")
		} else if known && !slices.Contains(shared, id) {
			shared = append(shared, id)
		}
	}
	c.SharedWith = shared
	return db.New(tx).SaveCompanion(ctx, db.SaveCompanionParams{
		ID: c.ID, Name: c.Name, Subject: c.Subject, Topic: c.Topic, SubjectSearch: app.Fold(c.Subject), Search: searchText(c.Name, c.Topic),
		Voice: c.Voice, Style: c.Style, DurationMinutes: c.DurationMinutes, Language: c.Language, Level: c.Level,
		Visibility: c.Visibility, SharedWith: c.SharedWith, AuthorID: c.AuthorID, CreatedAt: c.CreatedAt,
	})
}

type newCompanion struct {
	Name            string   `json:"name" minLength:"1" maxLength:"100" trim:"true" example:"Countsy"`
	Subject         string   `json:"subject" minLength:"1" maxLength:"50" trim:"true" example:"maths"`
	Topic           string   `json:"topic" minLength:"1" maxLength:"1000" trim:"true" example:"Fractions"`
	Voice           string   `json:"voice,omitempty" maxLength:"100" trim:"true"`
	Style           string   `json:"style,omitempty" enum:"casual,formal" doc:"If absent, casual."`
	DurationMinutes int32    `json:"duration_minutes,omitempty" minimum:"1" maximum:"120" doc:"Of a lesson. If absent, 15."`
	Language        string   `json:"language,omitempty" enum:"en,uk,de,es,fr,it,pl,pt" doc:"If absent, en."`
	Level           string   `json:"level,omitempty" enum:"beginner,intermediate,advanced" doc:"If absent, beginner."`
	Visibility      string   `json:"visibility,omitempty" enum:"library,shared,private" doc:"If absent, library."`
	SharedWith      []app.ID `json:"shared_with,omitempty" maxItems:"200" doc:"Who sees it while its visibility is shared."`
}

func createCompanion(ctx context.Context, tx app.Tx, in *struct{ Body newCompanion }) (companion, error) {
	sent := in.Body
	c := companion{
		ID: app.NewID(), AuthorID: tx.User(), Name: sent.Name, Subject: sent.Subject, Topic: sent.Topic, Voice: sent.Voice,
		Style: cmp.Or(sent.Style, "casual"), DurationMinutes: cmp.Or(sent.DurationMinutes, defaultMinutes), Language: cmp.Or(sent.Language, "en"),
		Level: cmp.Or(sent.Level, "beginner"), Visibility: cmp.Or(sent.Visibility, "library"), SharedWith: sent.SharedWith,
		CreatedAt: tx.Now(), TeacherIDs: []app.ID{},
	}
	if err := c.save(ctx, tx, companion{}); err != nil {
		return c, err
	}
	c.audit(tx, "created", app.Diff(nil, c, derived...))
	return c, tx.Take(ctx, companionQuota, 1)
}

type companionFilter struct {
	app.Paging
	Subject string `query:"subject" maxLength:"50" doc:"In any letter case."`
	Shelf   string `query:"shelf" enum:"mine,bookmarked,assigned"`
}

type rankedID struct {
	Rank int32
	ID   app.ID
}

func joinedGroups(ctx context.Context, tx app.Tx) ([]app.ID, error) {
	groups, err := tx.Groups(ctx)
	return each(slices.DeleteFunc(groups, func(g app.Group) bool { return !g.Joined }), func(g app.Group) app.ID { return g.ID }), err
}

func listCompanions(ctx context.Context, tx app.Tx, in *companionFilter) (page app.List[companion], err error) {
	before, err := app.After[rankedID](in.Paging)
	if err != nil {
		return page, err
	}
	before = cmp.Or(before, &rankedID{math.MaxInt32, uuid.Max})
	groups, err := joinedGroups(ctx, tx)
	if err != nil {
		return page, err
	}
	rows, err := db.New(tx).Companions(ctx, db.CompanionsParams{
		Me: tx.User(), GroupIds: groups, LastID: uuid.Max, Sort: in.Sort, BeforeRank: before.Rank, BeforeID: before.ID,
		Subject: app.Fold(in.Subject), Search: in.Search(), Shelf: in.Shelf, FetchRows: in.Fetch(),
	})
	if err != nil {
		return page, err
	}
	return app.Page(in.Paging, rows, func(row db.CompanionsRow) rankedID { return rankedID{row.Rank, row.TutorCompanion.ID} }, toCompanion)
}

func getCompanion(ctx context.Context, tx app.Tx, in *byID) (companion, error) {
	groups, err := joinedGroups(ctx, tx)
	if err != nil {
		return companion{}, err
	}
	rows, err := db.New(tx).Companions(ctx, db.CompanionsParams{Me: tx.User(), GroupIds: groups, FirstID: in.ID, LastID: in.ID, BeforeRank: 1, FetchRows: 1})
	if len(rows) == 0 {
		return companion{}, cmp.Or(err, error(app.ErrNotFound))
	}
	return toCompanion(rows[0]), nil
}

func ownCompanion(ctx context.Context, tx app.Tx, id app.ID) (companion, error) {
	c, err := getCompanion(ctx, tx, &byID{id})
	if err == nil && c.AuthorID != tx.User() && (!tx.Can(manage) || c.Visibility != "library") {
		err = errNotAuthor
	}
	return c, err
}

func lockOwn(ctx context.Context, tx app.Tx, id app.ID) (companion, error) {
	if err := db.New(tx).LockCompanion(ctx, id); err != nil {
		return companion{}, err
	}
	return ownCompanion(ctx, tx, id)
}

type companionChange struct {
	Name            *string   `json:"name,omitempty" minLength:"1" maxLength:"100" trim:"true" example:"Countsy"`
	Subject         *string   `json:"subject,omitempty" minLength:"1" maxLength:"50" trim:"true"`
	Topic           *string   `json:"topic,omitempty" minLength:"1" maxLength:"1000" trim:"true"`
	Voice           *string   `json:"voice,omitempty" maxLength:"100" trim:"true"`
	Style           *string   `json:"style,omitempty" enum:"casual,formal"`
	DurationMinutes *int32    `json:"duration_minutes,omitempty" minimum:"1" maximum:"120"`
	Language        *string   `json:"language,omitempty" enum:"en,uk,de,es,fr,it,pl,pt"`
	Level           *string   `json:"level,omitempty" enum:"beginner,intermediate,advanced"`
	Visibility      *string   `json:"visibility,omitempty" enum:"library,shared,private"`
	SharedWith      *[]app.ID `json:"shared_with,omitempty" maxItems:"200"`
}

type companionPatch struct {
	byID
	Body companionChange
}

func set[T any](field, sent *T) { *field = *cmp.Or(sent, field) }

func patchCompanion(ctx context.Context, tx app.Tx, in *companionPatch) (companion, error) {
	before, err := lockOwn(ctx, tx, in.ID)
	if err != nil {
		return before, err
	}
	c, sent := before, in.Body
	for field, value := range map[*string]*string{
		&c.Name: sent.Name, &c.Subject: sent.Subject, &c.Topic: sent.Topic, &c.Voice: sent.Voice, &c.Style: sent.Style,
		&c.Language: sent.Language, &c.Level: sent.Level, &c.Visibility: sent.Visibility,
	} {
		set(field, value)
	}
	set(&c.DurationMinutes, sent.DurationMinutes)
	set(&c.SharedWith, sent.SharedWith)
	if err := c.save(ctx, tx, before); err != nil {
		return c, err
	}
	if changes := app.Diff(before, c); len(changes) > 0 {
		c.audit(tx, "updated", changes)
	}
	return c, nil
}

func deleteCompanion(ctx context.Context, tx app.Tx, in *byID) (app.None, error) {
	c, err := lockOwn(ctx, tx, in.ID)
	if err != nil {
		return app.None{}, err
	}
	c.audit(tx, "deleted", app.Diff(c, nil, derived...))
	return app.None{}, removeCompanion(ctx, tx, c.ID, c.AuthorID)
}

func removeCompanion(ctx context.Context, tx app.Tx, id, author app.ID) error {
	materials, err := db.New(tx).Materials(ctx, id)
	for _, m := range materials {
		if err == nil {
			err = removeMaterial(ctx, tx, m, author)
		}
	}
	if err == nil {
		err = db.New(tx).DeleteCompanion(ctx, id)
	}
	if err != nil {
		return err
	}
	tx.Retract(app.Topic{id})
	return tx.Release(ctx, companionQuota.For(author), 1)
}

type mark struct {
	Bookmarked *bool  `json:"bookmarked,omitempty" example:"true"`
	Stars      *int32 `json:"stars,omitempty" minimum:"0" maximum:"5" doc:"After a lesson with it. 0 takes a rating back."`
}

func markCompanion(ctx context.Context, tx app.Tx, in *struct {
	byID
	Body mark
}) (companion, error) {
	c, err := getCompanion(ctx, tx, &in.byID)
	if err != nil {
		return c, err
	}
	if in.Body.Stars != nil && *in.Body.Stars > 0 {
		if had, err := db.New(tx).HadLesson(ctx, db.HadLessonParams{UserID: tx.User(), CompanionID: c.ID}); !had {
			return c, cmp.Or(err, error(app.Conflict("no_lesson_yet", "Have a lesson with this companion before you rate it.")))
		}
	}
	if err := db.New(tx).Mark(ctx, db.MarkParams{CompanionID: c.ID, UserID: tx.User(), Bookmarked: in.Body.Bookmarked, Stars: in.Body.Stars}); err != nil {
		return c, err
	}
	return getCompanion(ctx, tx, &in.byID)
}
