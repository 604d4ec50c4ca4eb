package risk

import (
	"context"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
)

// Outcomes counts decisions by what they asked for.
type Outcomes struct {
	Allow  int64 `json:"allow"`
	Factor int64 `json:"factor"`
	Strong int64 `json:"strong"`
	Deny   int64 `json:"deny"`
}

func (o *Outcomes) add(outcome string, n int64) {
	switch outcome {
	case identity.Allow:
		o.Allow += n
	case identity.AskFactor:
		o.Factor += n
	case identity.AskStrong:
		o.Strong += n
	case identity.Deny:
		o.Deny += n
	}
}

// Total is all of them.
func (o Outcomes) Total() int64 { return o.Allow + o.Factor + o.Strong + o.Deny }

// Day is one day's sign-ins.
type Day struct {
	Date string `json:"date" format:"date" doc:"In UTC."`
	Outcomes
}

// Figures sum up a period.
type Figures struct {
	Days          []Day    `json:"days"`
	SignIns       Outcomes `json:"sign_ins"`
	ChallengeRate float64  `json:"challenge_rate" doc:"The share of sign-ins that were asked for a factor."`
	Passed        int64    `json:"passed" doc:"How many of those gave it."`
	Later         Outcomes `json:"later" doc:"Step-ups, refreshes and changes of network or browser."`
	Shadow        Outcomes `json:"shadow" doc:"What the shadow policy chose, where there was one."`
	Differing     int64    `json:"differing" doc:"How often that was not what happened."`
	OpenIncidents int64    `json:"open_incidents"`
}

type period struct {
	Days int32 `query:"days" default:"30" minimum:"1" maximum:"366"`
}

func getFigures(ctx context.Context, tx app.Tx, in *period) (Figures, error) {
	since, f := tx.Now().Truncate(days(1)).Add(-days(in.Days-1)), Figures{Days: make([]Day, in.Days)}
	byDate := map[string]*Day{}
	for i := range in.Days {
		f.Days[i].Date = since.Add(days(i)).Format(time.DateOnly)
		byDate[f.Days[i].Date] = &f.Days[i]
	}
	rows, err := db.New(tx).Figures(ctx, since)
	if err != nil {
		return f, err
	}
	for _, row := range rows {
		if f.Shadow.add(row.Shadow, row.N); row.Shadow != "" && row.Shadow != row.Outcome {
			f.Differing += row.N
		}
		if !row.SignIn {
			f.Later.add(row.Outcome, row.N)
		} else if day := byDate[row.Day]; day != nil {
			day.add(row.Outcome, row.N)
			if f.SignIns.add(row.Outcome, row.N); row.Completed && row.Outcome != identity.Allow {
				f.Passed += row.N
			}
		}
	}
	f.ChallengeRate = float64(f.SignIns.Factor+f.SignIns.Strong) / float64(max(1, f.SignIns.Total()))
	f.OpenIncidents, err = db.New(tx).CountOpenIncidents(ctx)
	return f, err
}
