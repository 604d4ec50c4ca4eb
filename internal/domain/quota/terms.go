package quota

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/quota/db"
)

// The holders that are not users. Everyone stands for each user with no terms of their own.
var (
	Tenant   = uuid.Nil
	Everyone = uuid.Max
)

// Rate is the limit on API requests in a minute. Nothing is stored of it.
const Rate = "api_rate"

// Terms is what a holder's plan allows. The zero value allows everything.
type Terms struct {
	// Plan, PlanName, Status and Until are only shown.
	Plan     string     `json:"plan,omitempty"`
	PlanName string     `json:"plan_name,omitempty"`
	Status   string     `json:"status,omitempty"`
	Until    *time.Time `json:"until,omitempty"`

	// Restricted leaves the holder's data to be read and exported.
	Restricted bool `json:"restricted,omitempty"`
	// Features is nil for every feature.
	Features []string         `json:"features"`
	Limits   map[string]int64 `json:"limits,omitempty"`
	// Priced names the quotas whose use is charged for.
	Priced []string `json:"priced,omitempty"`
}

// Has reports whether a feature is included, by its full name.
func (t Terms) Has(feature string) bool {
	return t.Features == nil || slices.Contains(t.Features, feature)
}

// Holders lists whose plans decide. The user comes first, so that the tenant's
// counter, for which more are waiting, is locked for less long.
func Holders(by app.Payer, user uuid.UUID) (holders []uuid.UUID) {
	if by != app.ByTenant && user != uuid.Nil {
		holders = append(holders, user)
	}
	if by != app.ByUser {
		holders = append(holders, Tenant)
	}
	return holders
}

func fallback(holder uuid.UUID) uuid.UUID {
	if holder == Tenant {
		return Tenant
	}
	return Everyone
}

func decode(stored []byte) (terms Terms, err error) {
	err = json.Unmarshal(stored, &terms)
	return terms, err
}

// TermsOf reads a holder's terms.
func TermsOf(ctx context.Context, tx db.DBTX, holder uuid.UUID) (Terms, error) {
	stored, err := db.New(tx).Terms(ctx, db.TermsParams{Holder: holder, Fallback: fallback(holder)})
	if errors.Is(err, pgx.ErrNoRows) {
		return Terms{}, nil
	} else if err != nil {
		return Terms{}, err
	}
	return decode(stored)
}

// Grant stores a holder's terms, unless that version or a later one is there. What
// is over a new limit stays.
func Grant(ctx context.Context, tx db.DBTX, holder uuid.UUID, version int64, terms Terms) (stored bool, err error) {
	encoded, err := json.Marshal(terms)
	if err != nil {
		return false, err
	}
	rows, err := db.New(tx).Grant(ctx, db.GrantParams{Holder: holder, Version: version, Terms: encoded})
	return rows > 0, err
}

// Forget removes a user's counters and terms, and reports whether they had terms of their own.
func Forget(ctx context.Context, tx db.DBTX, user uuid.UUID) (had bool, err error) {
	if err := db.New(tx).ForgetCounters(ctx, user); err != nil {
		return false, err
	}
	rows, err := db.New(tx).ForgetTerms(ctx, user)
	return rows > 0, err
}

// ErrExceeded is in every refusal by a plan.
var ErrExceeded = &app.Error{Status: http.StatusPaymentRequired, Code: "subscription_required"}

func refuse(holder uuid.UUID, message string, details map[string]any) error {
	if details["payer"] = "me"; holder == Tenant {
		details["payer"] = "workspace"
	}
	refusal := ErrExceeded.With(details)
	refusal.Message = message
	return refusal
}

func restricted(holder uuid.UUID) error {
	return refuse(holder, "Until the subscription is paid, data can be read and exported, but not changed.", map[string]any{"restricted": true})
}
