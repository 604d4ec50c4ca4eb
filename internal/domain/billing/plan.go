package billing

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/currency"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

const (
	maxPlans = 50
	maxNames = 100
	// Stripe looks up ten prices at once, and a plan has two besides these.
	maxMetered   = 8
	maxPrice     = 99_999_999
	maxLimit     = 1_000_000_000_000_000
	maxTrialDays = 365
	maxText      = 2000
)

var (
	keyPattern  = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,29}$`)
	namePattern = regexp.MustCompile(`^[a-z][a-z0-9_]{0,29}(\.[a-z][a-z0-9_]{0,29})?$`)
)

// Plan is something to sell. Prices are in minor units of its currency.
type Plan struct {
	Key         string `json:"key" example:"pro"`
	Name        string `json:"name" example:"Pro"`
	Description string `json:"description,omitempty"`
	Default     bool   `json:"default,omitempty" doc:"Whether it is for those who have no other."`
	Hidden      bool   `json:"hidden,omitempty" doc:"Whether it is off sale. Those who have it keep it."`

	Currency  string           `json:"currency,omitempty"`
	Price     Prices           `json:"price,omitzero"`
	SeatPrice Prices           `json:"seat_price,omitzero" doc:"For each user who is not blocked."`
	Metered   map[string]int64 `json:"metered,omitempty" doc:"The price of a unit, by quota."`
	TrialDays int64            `json:"trial_days,omitempty"`

	Features []string         `json:"features,omitempty"`
	Limits   map[string]int64 `json:"limits,omitempty" doc:"A quota that is not named is unlimited."`
	Tier     string           `json:"tier,omitempty" doc:"The isolation tier that a tenant is moved to: row, schema or database."`
}

// Prices has one for each interval by which a plan is sold.
type Prices struct {
	Month int64 `json:"month,omitempty"`
	Year  int64 `json:"year,omitempty"`
}

func (p Prices) per(interval string) int64 {
	if interval == payment.Year {
		return p.Year
	}
	return p.Month
}

// intervals is empty for a free plan. One that charges only for use is monthly.
func (p Plan) intervals() (sold []string) {
	for _, interval := range []string{payment.Month, payment.Year} {
		if p.Price.per(interval)+p.SeatPrice.per(interval) > 0 {
			sold = append(sold, interval)
		}
	}
	if sold == nil && len(p.Metered) > 0 {
		return []string{payment.Month}
	}
	return sold
}

func (p Plan) free() bool { return p.intervals() == nil }

// offer takes "" for the plan's shortest interval.
func (p Plan) offer(interval string) (payment.Offer, error) {
	sold := p.intervals()
	interval = cmp.Or(interval, append(sold, payment.Month)[0])
	if sold != nil && !slices.Contains(sold, interval) {
		return payment.Offer{}, app.Invalid("interval", "interval_not_sold", fmt.Sprintf("%s is not sold by the %s.", p.Name, interval))
	}
	return payment.Offer{
		Plan: p.Key, Name: p.Name, Interval: interval, Currency: p.Currency,
		Base: p.Price.per(interval), PerSeat: p.SeatPrice.per(interval), Metered: p.Metered,
	}, nil
}

// rank orders plans by what a month of them costs, by their shortest interval.
func (p Plan) rank(seats int64) int64 {
	offer, _ := p.offer("") // that interval is always sold
	return offer.Monthly(seats)
}

func (p Plan) terms() quota.Terms {
	return quota.Terms{Plan: p.Key, PlanName: p.Name, Features: append([]string{}, p.Features...), Limits: maps.Clone(p.Limits)}
}

// Catalog is all that a seller offers.
type Catalog struct {
	Version  int64         `json:"version,omitempty" doc:"Rises with each change. Send it back, and a change made meanwhile is refused with 409."`
	Plans    []Plan        `json:"plans"`
	Quotas   []QuotaName   `json:"quotas,omitempty" doc:"Those of a product that counts over HTTP."`
	Features []FeatureName `json:"features,omitempty" doc:"Likewise."`
	SignUp   bool          `json:"sign_up,omitempty" doc:"Whether anyone may create a tenant."`
	// Instructions says where to send the money.
	Instructions string `json:"payment_instructions,omitempty" doc:"Shown on the manual provider's invoices."`
}

func (c Catalog) find(fits func(Plan) bool) (Plan, bool) {
	if i := slices.IndexFunc(c.Plans, fits); i >= 0 {
		return c.Plans[i], true
	}
	return Plan{}, false
}

func (c Catalog) byKey(key string) (Plan, bool) {
	return c.find(func(p Plan) bool { return p.Key == key })
}

func (c Catalog) defaultPlan() (Plan, bool) { return c.find(func(p Plan) bool { return p.Default }) }

// choose finds a plan by its key as a person would type it.
func (c Catalog) choose(typed string) (Plan, error) {
	key := strings.ToLower(strings.TrimSpace(typed))
	if plan, found := c.byKey(key); found {
		return plan, nil
	}
	var keys []string
	for _, plan := range c.Plans {
		keys = append(keys, plan.Key)
	}
	return Plan{}, app.Invalid("plan", "unknown_plan", unknown("plan", key, keys))
}

// onSale leaves out the hidden plans.
func (c Catalog) onSale() Catalog {
	c.Plans = slices.DeleteFunc(append([]Plan{}, c.Plans...), func(p Plan) bool { return p.Hidden })
	return c
}

func bad(field, format string, args ...any) *app.Error {
	reason := fmt.Sprintf(format, args...)
	return app.Invalid(field, "invalid_plan", reason).With(map[string]any{"reason": reason})
}

func under(field string, err *app.Error) *app.Error {
	if err != nil {
		err.Field = field + "." + err.Field
	}
	return err
}

// check holds the catalog against the names that are built in, and those that it declares.
func (c Catalog) check(builtIn Names) *app.Error {
	switch {
	case len(c.Plans) > maxPlans:
		return bad("plans", "There can be up to %d plans.", maxPlans)
	case len(c.Quotas) > maxNames || len(c.Features) > maxNames:
		return bad("quotas", "Up to %d quotas and %d features can be declared.", maxNames, maxNames)
	case len([]rune(c.Instructions)) > maxText:
		return bad("payment_instructions", "Use up to %d characters.", maxText)
	case c.SignUp && !builtIn.tenants:
		return bad("sign_up", "Only the platform signs up tenants.")
	}
	names, err := builtIn.with(c)
	if err != nil {
		return err
	}
	for i, plan := range c.Plans {
		earlier, field := Catalog{Plans: c.Plans[:i]}, fmt.Sprintf("plans[%d]", i)
		if _, twice := earlier.byKey(plan.Key); twice {
			return bad(field+".key", "There is a plan %q already.", plan.Key)
		}
		if other, has := earlier.defaultPlan(); has && plan.Default {
			return bad(field+".default", "Only one plan can be the default, and %q is.", other.Key)
		}
		if err := under(field, cmp.Or(plan.checkWords(names), plan.checkPrices(names), names.checkLimits(plan.Limits, 0))); err != nil {
			return err
		}
	}
	return nil
}

func (p Plan) checkWords(names Names) *app.Error {
	switch {
	case !keyPattern.MatchString(p.Key):
		return bad("key", "A plan needs a key of up to 30 lowercase Latin letters, digits, hyphens and underscores.")
	case tenant.CheckName(p.Name) != nil:
		return bad("name", "A plan needs a name of up to 100 characters, on one line.")
	case len([]rune(p.Description)) > maxText:
		return bad("description", "Use up to %d characters.", maxText)
	case p.Tier != "" && !names.tenants:
		return bad("tier", "Only the platform's plans have a tier.")
	case !slices.Contains([]string{"", "row", "schema", "database"}, p.Tier):
		return bad("tier", "The tier is row, schema or database.")
	}
	for i, feature := range p.Features {
		if err := names.checkFeature(fmt.Sprintf("features[%d]", i), feature); err != nil {
			return err
		}
	}
	return nil
}

func (p Plan) checkPrices(names Names) *app.Error {
	amounts := map[string]int64{"price.month": p.Price.Month, "price.year": p.Price.Year, "seat_price.month": p.SeatPrice.Month, "seat_price.year": p.SeatPrice.Year}
	for _, name := range slices.Sorted(maps.Keys(p.Metered)) {
		field := "metered." + name
		if err := names.checkQuota(field, name); err != nil {
			return err
		}
		if q, _ := names.quota(name); q.Per != string(app.Day) && q.Per != string(app.Month) {
			return bad(field, "%s is not counted per day or month, so it cannot be charged by the unit.", name)
		}
		amounts[field] = p.Metered[name]
	}
	for _, field := range slices.Sorted(maps.Keys(amounts)) {
		if amount := amounts[field]; amount < 0 || amount > maxPrice {
			return bad(field, "A price is from 0 to %d minor units.", maxPrice)
		}
	}
	_, unknown := currency.ParseISO(p.Currency)
	switch {
	case len(p.Metered) > maxMetered:
		return bad("metered", "Up to %d quotas can be charged by the unit.", maxMetered)
	case p.SeatPrice != Prices{} && !names.tenants:
		return bad("seat_price", "Only the platform's plans have seats.")
	case (p.Currency != "" || !p.free()) && (unknown != nil || p.Currency != strings.ToUpper(p.Currency)):
		return bad("currency", "A plan with a price needs a currency's three capital letters, such as USD, EUR or UAH.")
	case p.TrialDays < 0 || p.TrialDays > maxTrialDays:
		return bad("trial_days", "A trial is up to %d days.", maxTrialDays)
	}
	return nil
}
