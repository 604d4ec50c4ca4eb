package risk

import (
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// Decision is one assessment that had an effect, with its explanation.
type Decision struct {
	ID     uuid.UUID `json:"id"`
	UserID uuid.UUID `json:"user_id"`
	Time   time.Time `json:"time"`
	Finding
	Outcome    string     `json:"outcome" enum:"allow,factor,strong,deny"`
	Shadow     string     `json:"shadow,omitempty" enum:"allow,factor,strong,deny" doc:"What the shadow policy chose."`
	Completed  bool       `json:"completed" doc:"Whether they got in."`
	Verdict    string     `json:"verdict,omitempty" enum:"fraud,fine"`
	Answer     string     `json:"answer,omitempty" enum:"yes,no" doc:"What the user said when asked whether it was them."`
	IncidentID *uuid.UUID `json:"incident_id,omitempty"`
}

// compact leaves out the texts that a reason's code and values give again.
func (f *Finding) compact() Finding {
	stored := *f
	stored.Reasons = slices.Clone(f.Reasons)
	for i, r := range stored.Reasons {
		if _, own := score.Explain(r); own {
			stored.Reasons[i].Text = ""
		}
	}
	return stored
}

func toDecision(row db.OseliaRiskDecision) (Decision, error) {
	d := Decision{
		ID: row.ID, UserID: row.UserID, Time: row.Time, Outcome: row.Outcome, Shadow: row.Shadow,
		Completed: row.Completed, Verdict: row.Verdict, Answer: row.Answer, IncidentID: row.IncidentID,
	}
	if err := json.Unmarshal([]byte(row.Details), &d.Finding); err != nil {
		return d, fmt.Errorf("read decision %s: %w", row.ID, err)
	}
	for i, r := range d.Reasons {
		if r.Text == "" {
			d.Reasons[i].Text, _ = score.Explain(r)
		}
	}
	return d, nil
}

func toDecisions(rows []db.OseliaRiskDecision, err error) ([]Decision, error) {
	decisions := make([]Decision, len(rows))
	for i := 0; i < len(rows) && err == nil; i++ {
		decisions[i], err = toDecision(rows[i])
	}
	return decisions, err
}

func getDecision(ctx context.Context, tx app.Tx, in *identity.ByID) (Decision, error) {
	row, err := db.New(tx).Decision(ctx, in.ID)
	if err != nil {
		return Decision{}, err
	}
	return toDecision(row)
}

// newestBefore is where a list of the newest first goes on.
func newestBefore(paging app.Paging) (uuid.UUID, error) {
	before, err := app.After[uuid.UUID](paging)
	if before == nil {
		return uuid.Max, err
	}
	return *before, nil
}

type decisionFilter struct {
	app.Paging
	UserID     *uuid.UUID `query:"user_id"`
	IncidentID *uuid.UUID `query:"incident_id" doc:"With this, no other filter applies."`
	Level      string     `query:"level" enum:"low,medium,high"`
	Outcome    string     `query:"outcome" enum:"allow,factor,strong,deny"`
	Differing  bool       `query:"differing" doc:"Only those that the shadow policy decided otherwise."`
}

func listDecisions(ctx context.Context, tx app.Tx, in *decisionFilter) (app.List[Decision], error) {
	before, err := newestBefore(in.Paging)
	if err != nil {
		return app.List[Decision]{}, err
	}
	var found []Decision
	switch queries := db.New(tx); {
	case in.IncidentID != nil:
		found, err = toDecisions(queries.DecisionsOfIncident(ctx, db.DecisionsOfIncidentParams{IncidentID: *in.IncidentID, Before: before, FetchRows: in.Fetch()}))
	case in.UserID != nil:
		found, err = toDecisions(queries.DecisionsOfUser(ctx, db.DecisionsOfUserParams{
			UserID: *in.UserID, Before: before, Level: in.Level, Outcome: in.Outcome, Differing: in.Differing, Search: in.Search(), FetchRows: in.Fetch(),
		}))
	default:
		found, err = toDecisions(queries.Decisions(ctx, db.DecisionsParams{
			Before: before, Level: in.Level, Outcome: in.Outcome, Differing: in.Differing, Search: in.Search(), FetchRows: in.Fetch(),
		}))
	}
	if err != nil {
		return app.List[Decision]{}, err
	}
	return app.Page(in.Paging, found, func(d Decision) uuid.UUID { return d.ID }, func(d Decision) Decision { return d })
}

// Question is a sign-in to imagine.
type Question struct {
	UserID    uuid.UUID `json:"user_id"`
	IP        string    `json:"ip" maxLength:"100" trim:"true" example:"203.0.113.7"`
	UserAgent string    `json:"user_agent,omitempty" doc:"Only its first 400 characters count."`
}

// Forecast is what would become of it.
type Forecast struct {
	Finding
	Outcome string `json:"outcome" enum:"allow,factor,strong,deny"`
}

func (s *Service) assessment(ctx context.Context, scope app.Scope, in *struct{ Body Question }) (forecast Forecast, err error) {
	addr, err := netip.ParseAddr(strings.Trim(in.Body.IP, "[]"))
	if err != nil {
		return forecast, app.Invalid("ip", "invalid_address", "Write the address like 203.0.113.7 or 2001:db8::1.")
	}
	err = txn.ScopeOf(scope).View(ctx, func(tx *txn.Tx) error {
		trial, err := s.users.Imagine(ctx, tx, in.Body.UserID, identity.Client{Addr: addr.String(), Agent: in.Body.UserAgent})
		if err != nil {
			return err
		}
		d, err := s.decide(ctx, tx, trial, tx.Now())
		if d.Finding == nil {
			return err
		}
		if forecast = (Forecast{*d.Finding, d.outcome}); err != nil {
			forecast.Reasons = append([]score.Reason{failure}, forecast.Reasons...)
		}
		return nil
	})
	return forecast, err
}
