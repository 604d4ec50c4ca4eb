package tutor

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/db"
)

type settings struct {
	AgeLevel    string   `json:"age_level" enum:"child,teen,adult"`
	Subjects    []string `json:"subjects" maxItems:"100" example:"[]" doc:"The only ones that companions may have. Empty allows any."`
	UseDefaults bool     `json:"use_defaults" doc:"Whether the platform's providers follow the workspace's own."`
}

func loadSettings(ctx context.Context, tx app.Tx) (settings, error) {
	row, err := db.New(tx).Settings(ctx)
	if errors.Is(err, pgx.ErrNoRows) {
		return settings{"adult", []string{}, true}, nil
	}
	return settings(row), err
}

func (s settings) allows(subject string) error {
	if len(s.Subjects) == 0 || slices.Contains(each(s.Subjects, app.Fold), app.Fold(subject)) {
		return nil
	}
	list := strings.Join(s.Subjects, ", ")
	return app.Invalid("subject", "subject_not_allowed", "This workspace allows only these subjects: "+list+".").With(map[string]any{"subjects": list})
}

func getSettings(ctx context.Context, tx app.Tx, _ *app.None) (settings, error) {
	return loadSettings(ctx, tx)
}

func putSettings(ctx context.Context, tx app.Tx, in *struct{ Body settings }) (settings, error) {
	before, err := loadSettings(ctx, tx)
	if err != nil {
		return before, err
	}
	after := in.Body
	after.Subjects = []string{}
	for _, subject := range in.Body.Subjects {
		if subject = strings.Join(strings.Fields(subject), " "); len([]rune(subject)) > 50 {
			return before, app.Invalid("subjects", "subject_too_long", "A subject can have 50 characters.")
		} else if subject != "" && !slices.Contains(each(after.Subjects, app.Fold), app.Fold(subject)) {
			after.Subjects = append(after.Subjects, subject)
		}
	}
	tx.Audit("tutor_settings.updated", app.ID{}, "", app.Diff(before, after))
	return after, db.New(tx).SaveSettings(ctx, db.SaveSettingsParams(after))
}

type monthUsage struct {
	Month      string `json:"month" example:"2027-01"`
	Lessons    int32  `json:"lessons"`
	Seconds    int64  `json:"seconds"`
	CostMicros int64  `json:"cost_micros" doc:"Millionths of the currency, at the prices that the providers were given."`
	Currency   string `json:"currency"`
}

func listUsage(ctx context.Context, tx app.Tx, _ *app.None) (app.List[monthUsage], error) {
	rows, err := db.New(tx).Usage(ctx)
	return app.List[monthUsage]{Items: each(rows, func(u db.UsageRow) monthUsage {
		return monthUsage{u.Month, u.Lessons, u.Seconds, u.CostMicros, "USD"}
	})}, err
}
