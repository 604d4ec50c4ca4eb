package risk

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/infra/expr"
)

// DefaultPreset is a new tenant's.
const DefaultPreset = "balanced"

// custom stands in for a preset when the tenant has written its own policy.
const custom = "custom"

// Presets are the policies that most tenants need, by name.
var Presets = map[string]string{
	"relaxed": `level != "high" || (loopback && !watched) ? "allow" :
"factor"`,

	DefaultPreset: `level == "low" || (loopback && !watched) ? "allow" :
level == "high" && has_strong_factor ? "strong" :
"factor"`,

	"strict": `listed || tor || (score > 0.99 && !first_sign_in) ? "deny" :
level == "low" && known_device && (!has_strong_factor || since_strong < duration("168h")) ? "allow" :
has_strong_factor ? "strong" :
"factor"`,
}

var language = sync.OnceValue(func() *expr.Language {
	sample := new(Finding).variables()
	words := map[string][]string{
		"level": {score.Low, score.Medium, score.High}, "event": {identity.AtSignIn, identity.AtStepUp, identity.AtRefresh, identity.AtActivity},
		"signals": slices.Sorted(maps.Keys(sample["signals"].(map[string]float64))),
	}
	return expr.NewLanguage(sample, words, identity.Allow, identity.AskFactor, identity.AskStrong, identity.Deny)
})

// Policy maps a finding to an outcome.
type Policy struct{ compiled *expr.Policy }

// typographic undoes what a word processor does to quotes.
var typographic = strings.NewReplacer("“", `"`, "”", `"`, "\u00a0", " ")

// Compile takes a preset's name, or CEL. Its error is about the input named field.
func Compile(field, source string) (*Policy, error) {
	if preset, ok := Presets[strings.TrimSpace(source)]; ok {
		source = preset
	}
	compiled, err := language().Compile(typographic.Replace(source))
	if err == nil {
		// What fails on the plainest sign-in, such as a label that is not there, would fail on most.
		_, err = compiled.Choose(new(Finding).variables())
	}
	if err != nil {
		refusal := app.Invalid(field, "bad_policy", fmt.Sprintf("This policy cannot be used: %v.", err))
		return nil, refusal.With(map[string]any{"cause": err.Error()})
	}
	return &Policy{compiled}, nil
}

// Decide asks for a factor if the policy fails, and says why as well.
func (p *Policy) Decide(f *Finding) (string, error) {
	variables := f.variables()
	outcome, err := p.compiled.Choose(variables)
	if outcome == identity.Deny && f.Facts.FirstSignIn {
		// A first sign-in is denied only if a familiar one, of the lowest score, from the same place would be.
		variables["first_sign_in"], variables["known_device"], variables["known_address"] = false, true, true
		variables["since_strong"], variables["has_strong_factor"] = time.Duration(0), true
		variables["score"], variables["level"], variables["freeman"] = 0.0, "low", 0.0
		variables["signals"].(map[string]float64)[score.About[score.FirstSignIn].Code] = 0
		var familiar string
		if familiar, err = p.compiled.Choose(variables); familiar != identity.Deny {
			outcome = identity.AskFactor
		}
	}
	if err != nil {
		return identity.AskFactor, err
	}
	return outcome, nil
}
