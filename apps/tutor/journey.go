package tutor

import (
	"context"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/db"
	"github.com/oselia-platform/oselia/apps/tutor/internal/shape"
)

type topicProgress struct {
	Topic string `json:"topic"`
	shape.Tally
}

type subjectProgress struct {
	Subject string `json:"subject"`
	shape.Tally
	Topics []topicProgress `json:"topics"`
}

type journey struct {
	shape.Tally
	Companions int               `json:"companions" doc:"How many you have made."`
	StreakDays int               `json:"streak_days" doc:"Days in a row with a lesson, up to today or yesterday."`
	Subjects   []subjectProgress `json:"subjects" doc:"The most recent first."`
}

func getJourney(ctx context.Context, tx app.Tx, in *struct {
	TimeZone string `query:"time_zone" maxLength:"64" doc:"Whose days make the streak. If absent, UTC."`
}) (j journey, err error) {
	zone, err := time.LoadLocation(in.TimeZone)
	if err != nil {
		return j, app.Invalid("time_zone", "invalid", "Name a time zone, such as Europe/Kyiv.")
	}
	own, err := db.New(tx).CompanionsOf(ctx, tx.User())
	if err != nil {
		return j, err
	}
	rows, err := db.New(tx).Progress(ctx, tx.User())
	j = journey{Companions: len(own), Subjects: []subjectProgress{}}
	days, subjects, topics := map[string]bool{}, map[string]int{}, map[[2]string]int{}
	for _, row := range rows {
		days[row.CreatedAt.In(zone).Format(time.DateOnly)] = true
		key := [2]string{app.Fold(row.Subject), app.Fold(row.Topic)}
		if _, seen := subjects[key[0]]; !seen {
			subjects[key[0]], j.Subjects = len(j.Subjects), append(j.Subjects, subjectProgress{Subject: row.Subject})
		}
		subject := &j.Subjects[subjects[key[0]]]
		if _, seen := topics[key]; !seen {
			topics[key], subject.Topics = len(subject.Topics), append(subject.Topics, topicProgress{Topic: row.Topic})
		}
		for _, t := range []*shape.Tally{&j.Tally, &subject.Tally, &subject.Topics[topics[key]].Tally} {
			t.Lessons, t.Seconds, t.Questions, t.Correct = t.Lessons+1, t.Seconds+row.ElapsedMs/1000, t.Questions+row.Questions, t.Correct+row.Correct
		}
	}
	year, month, date := tx.Now().In(zone).Date()
	for ago := 0; ; ago++ {
		if days[time.Date(year, month, date-ago, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)] {
			j.StreakDays++
		} else if ago > 0 {
			return j, err
		}
	}
}
