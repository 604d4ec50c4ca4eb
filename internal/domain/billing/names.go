package billing

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
)

// QuotaName is something that a plan can limit.
type QuotaName struct {
	Name  string `json:"name"`
	Title string `json:"title,omitempty"`
	Per   string `json:"per,omitempty" doc:"day or month for use that starts again; minute for api_rate."`
	Bytes bool   `json:"bytes,omitempty"`
}

// FeatureName is something that a plan can include.
type FeatureName struct {
	Name  string `json:"name"`
	Title string `json:"title,omitempty"`
}

// Names is what one seller's plans can speak of.
type Names struct {
	Quotas   []QuotaName   `json:"quotas"`
	Features []FeatureName `json:"features"`

	// tenants is whether the seller is the platform, and others are the names that only the other kind of seller can use.
	tenants bool
	others  []string
}

// builtIn lists the names of the platform and its apps, for a seller to tenants or to users.
func (s *Service) builtIn(tenants bool) Names {
	names := Names{Features: []FeatureName{}, tenants: tenants}
	applies := func(name string, by app.Payer) bool {
		if by != app.ByBoth && (by == app.ByTenant) != tenants {
			names.others = append(names.others, name)
			return false
		}
		return true
	}
	for _, owner := range append([]*app.App{{Quotas: quota.Platform}}, s.Runner.Owners...) {
		for _, q := range owner.Quotas {
			if name := quota.FullName(owner.Name, q); applies(name, q.By) {
				names.Quotas = append(names.Quotas, QuotaName{Name: name, Per: string(q.Per), Bytes: q.Bytes})
			}
		}
		for _, f := range owner.Features {
			if name := owner.Name + "." + f.Name; applies(name, f.By) {
				names.Features = append(names.Features, FeatureName{Name: name})
			}
		}
	}
	names.Quotas = append(names.Quotas, QuotaName{Name: quota.Rate, Per: "minute"})
	return names
}

// names is builtIn, with what a stored catalog declares.
func (s *Service) names(tenants bool, c Catalog) Names {
	names := s.builtIn(tenants)
	names.Quotas, names.Features = append(names.Quotas, c.Quotas...), append(names.Features, c.Features...)
	return names
}

// with adds what a catalog declares, and checks it.
func (n Names) with(c Catalog) (Names, *app.Error) {
	n.Quotas, n.Features = slices.Clone(n.Quotas), slices.Clone(n.Features)
	declare := func(field, name, title string, taken []string) *app.Error {
		switch {
		case !namePattern.MatchString(name):
			return bad(field+".name", "Write a name like reports or crm.contacts: lowercase Latin letters, digits and underscores.")
		case slices.Contains(taken, name) || slices.Contains(n.others, name):
			return bad(field+".name", "%s is built in, or declared twice.", name)
		case title != "" && tenant.CheckName(title) != nil:
			return bad(field+".title", "Use up to 100 characters, on one line.")
		}
		return nil
	}
	for i, q := range c.Quotas {
		field := fmt.Sprintf("quotas[%d]", i)
		if err := declare(field, q.Name, q.Title, n.quotaNames()); err != nil {
			return n, err
		}
		if !slices.Contains([]app.Period{"", app.Day, app.Month}, app.Period(q.Per)) {
			return n, bad(field+".per", "A quota is counted per day or per month. Leave this out for a count of things.")
		}
		n.Quotas = append(n.Quotas, q)
	}
	for i, f := range c.Features {
		if err := declare(fmt.Sprintf("features[%d]", i), f.Name, f.Title, n.featureNames()); err != nil {
			return n, err
		}
		n.Features = append(n.Features, f)
	}
	return n, nil
}

func (n Names) quota(name string) (QuotaName, bool) {
	if i := slices.Index(n.quotaNames(), name); i >= 0 {
		return n.Quotas[i], true
	}
	return QuotaName{}, false
}

func (n Names) quotaNames() []string {
	return convert(n.Quotas, func(q QuotaName) string { return q.Name })
}

func (n Names) featureNames() []string {
	return convert(n.Features, func(f FeatureName) string { return f.Name })
}

func convert[A, B any](from []A, each func(A) B) []B {
	to := make([]B, len(from))
	for i, item := range from {
		to[i] = each(item)
	}
	return to
}

func (n Names) checkQuota(field, name string) *app.Error {
	return n.checkName(field, "limit", name, n.quotaNames())
}

func (n Names) checkFeature(field, name string) *app.Error {
	return n.checkName(field, "feature", name, n.featureNames())
}

func (n Names) checkName(field, kind, name string, known []string) *app.Error {
	switch {
	case slices.Contains(known, name):
		return nil
	case !slices.Contains(n.others, name):
		return bad(field, "%s", unknown(kind, name, known))
	case n.tenants:
		return bad(field, "%s is for each user, so only a tenant's own plans can set it.", name)
	}
	return bad(field, "%s is for a whole tenant, so only the platform's plans can set it.", name)
}

func (n Names) checkLimits(limits map[string]int64, least int64) *app.Error {
	for _, name := range slices.Sorted(maps.Keys(limits)) {
		field := "limits." + name
		switch err, limit := n.checkQuota(field, name), limits[name]; {
		case err != nil:
			return err
		case limit < least || limit > maxLimit:
			return bad(field, "A limit is from 0 to %d. Leave it out for no limit.", int64(maxLimit))
		case name == quota.Rate && limit == 0:
			return bad(field, "The rate must be at least 1 request a minute.")
		}
	}
	return nil
}

// unknown refuses a name, and offers the nearest of the known ones.
func unknown(kind, typed string, known []string) string {
	typed = fmt.Sprintf("%.80s", typed)
	if len(known) == 0 {
		return fmt.Sprintf("There is no %s %q, nor any other.", kind, typed)
	}
	// A name that lacks its app is as near as one wrong letter.
	gap := func(name string) int {
		_, bare, _ := strings.Cut(name, ".")
		return min(distance(typed, name), distance(typed, bare)+1)
	}
	return fmt.Sprintf("There is no %s %q. The nearest is %q.", kind, typed, slices.MinFunc(known, func(a, b string) int { return gap(a) - gap(b) }))
}

// distance is Levenshtein's.
func distance(a, b string) int {
	to := []rune(b)
	row := make([]int, len(to)+1)
	for j := range row {
		row[j] = j
	}
	for _, r := range a {
		diagonal := row[0]
		row[0]++
		for j := range to {
			if r != to[j] {
				diagonal++
			}
			row[j+1], diagonal = min(diagonal, row[j]+1, row[j+1]+1), row[j+1]
		}
	}
	return row[len(to)]
}
