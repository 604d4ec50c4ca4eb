package tutor

import (
	"context"

	"github.com/oselia-platform/oselia/app"
)

// demo fills the library. It makes up no lessons: a transcript is only ever what was said.
func demo(ctx context.Context, team app.Team) error {
	for _, made := range []struct {
		by         app.Scope
		companions []newCompanion
	}{
		{team.Admin, []newCompanion{
			{Name: "Тарас", Subject: "language", Topic: "Кличний відмінок", Language: "uk", DurationMinutes: 10},
			{Name: "Ada", Subject: "coding", Topic: "How if and else choose a path", DurationMinutes: 20},
			{Name: "Penny", Subject: "economics", Topic: "Supply and demand", Level: "intermediate", Style: "formal"},
		}},
		{team.Manager, []newCompanion{
			{Name: "Clio", Subject: "history", Topic: "Why the printing press changed Europe", Style: "formal"},
			{Name: "Flora", Subject: "science", Topic: "How plants turn light into food", Voice: "en_US-ljspeech-medium", DurationMinutes: 10},
			{Name: "Euclid", Subject: "maths", Topic: "Adding and comparing fractions", DurationMinutes: 10},
		}},
	} {
		if err := made.by.Write(ctx, func(tx app.Tx) error {
			// A demo's plan may allow fewer.
			left, err := tx.Left(ctx, companionQuota)
			for _, c := range made.companions[:min(left, int64(len(made.companions)))] {
				if err == nil {
					_, err = createCompanion(ctx, tx, &struct{ Body newCompanion }{c})
				}
			}
			return err
		}); err != nil {
			return err
		}
	}
	return nil
}
