package billing

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/textfile"
)

// maxVisits bounds the work that aliases can multiply.
const maxVisits = 100_000

var (
	surrogates  = regexp.MustCompile(`\\\\|\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2}`)
	wholeNumber = regexp.MustCompile(`^-?\d{1,18}$`)
	sizePattern = regexp.MustCompile(`^(\d{1,15}(?:\.\d{1,3})?) ?([kmgt]i?b|b)$`)
	sizeUnits   = map[string]int64{"b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40}
	yamlLine    = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)
)

// planFile is a file as it was read. It remembers lines, so that any error can name one.
type planFile struct {
	Catalog
	lines   map[string]int
	builtIn Names
	visits  int
	failure error
}

func atLine(line int, message string) error {
	refusal := app.Invalid("", "invalid_plan_file", fmt.Sprintf("Line %d: %s", line, message))
	return refusal.With(map[string]any{"line": line, "reason": message})
}

// readPlanFile takes YAML, or JSON as the YAML that it nearly is.
func readPlanFile(raw []byte, builtIn Names) (*planFile, error) {
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, atLine(1, "This cannot be read as text; "+err.Error()+".")
	}
	text = strings.ReplaceAll(text, "\u00a0", " ")
	if json.Valid([]byte(text)) {
		text = surrogates.ReplaceAllStringFunc(strings.ReplaceAll(text, "\t", " "), joinSurrogates)
	}
	var root *yaml.Node
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, syntaxError(text, err)
		}
		if content := document.Content[0]; content.Tag != "!!null" && root != nil {
			return nil, atLine(content.Line, "A second document starts here. Put all the plans in one list.")
		} else if content.Tag != "!!null" {
			root = content
		}
	}
	if root == nil {
		return nil, atLine(1, "The file is empty. It needs a list of plans.")
	}
	f := &planFile{lines: map[string]int{"": root.Line}, builtIn: builtIn}
	f.catalog(value{f, root, ""})
	return f, f.failure
}

// joinSurrogates writes out the one kind of JSON escape that YAML lacks.
func joinSurrogates(escape string) string {
	var text string
	if escape == `\\` || json.Unmarshal([]byte(`"`+escape+`"`), &text) != nil {
		return escape
	}
	return text
}

func syntaxError(text string, err error) error {
	// The parser's own words for what comes with pasted text help nobody.
	for i, line := range strings.Split(text, "\n") {
		content := strings.TrimLeft(line, " \t")
		switch {
		case strings.HasPrefix(content, "```"):
			return atLine(i+1, "Remove the ``` around the text.")
		case strings.HasPrefix(content, "//"):
			return atLine(i+1, "Start a comment with #.")
		case strings.Contains(line[:len(line)-len(content)], "\t") && !strings.HasPrefix(text, "{"):
			return atLine(i+1, "Indent with plain spaces.")
		}
	}
	line := 1
	if found := yamlLine.FindStringSubmatch(err.Error()); found != nil && found[1] != "" {
		line, _ = strconv.Atoi(found[1])
	}
	return atLine(line, "This is neither YAML nor JSON: "+yamlLine.ReplaceAllString(err.Error(), "")+".")
}

// locate turns an error about a field into one about its line, or that of what holds it.
func (f *planFile) locate(err *app.Error) error {
	field := err.Field
	for f.lines[field] == 0 {
		field = field[:max(0, strings.LastIndexAny(field, ".["))]
	}
	return atLine(f.lines[field], err.Message)
}

func (f *planFile) has(field string) bool { return f.lines[field] > 0 }

// value is a node, with its path as Catalog.check names it.
type value struct {
	file *planFile
	*yaml.Node
	path string
}

func (v value) fail(format string, args ...any) {
	v.file.failure = cmp.Or(v.file.failure, atLine(cmp.Or(v.file.lines[v.path], v.Line), fmt.Sprintf(format, args...)))
}

// is follows an alias, and fails unless the node is of a kind. It is false for nothing, too.
func (v *value) is(kind yaml.Kind, wanted string) bool {
	if v.Kind == yaml.AliasNode {
		v.Node = v.Alias
	}
	switch v.file.visits++; {
	case v.file.visits > maxVisits:
		v.fail("The file is too large or too repetitive.")
	case v.Tag == "!!null":
	case v.Kind != kind:
		v.fail("%s must be %s.", cmp.Or(v.path[strings.LastIndex(v.path, "].")+1:], "The file"), wanted)
	default:
		return v.file.failure == nil
	}
	return false
}

func word(typed string) string { return strings.ToLower(strings.TrimSpace(typed)) }

// entries visits a mapping's own keys, and then those of "<<" that it lacks.
func (v value) entries(visit func(key string, v value)) { v.merge(map[string]bool{}, 0, visit) }

func (v value) merge(seen map[string]bool, depth int, visit func(string, value)) {
	if depth > 8 {
		v.fail("<< is nested too deeply.")
	}
	if !v.is(yaml.MappingNode, "names with values, such as key: pro") {
		return
	}
	var merged []*yaml.Node
	for pair := range slices.Chunk(v.Content, 2) {
		key := word(pair[0].Value)
		inner := value{v.file, pair[1], strings.TrimPrefix(v.path+"."+key, ".")}
		switch {
		case pair[0].Tag == "!!merge" && pair[1].Kind == yaml.SequenceNode:
			merged = append(merged, pair[1].Content...)
		case pair[0].Tag == "!!merge":
			merged = append(merged, pair[1])
		case seen[key] && depth > 0:
		case seen[key]:
			v.file.lines[inner.path] = pair[0].Line
			inner.fail("%.80q is given twice.", key)
		default:
			seen[key], v.file.lines[inner.path] = true, pair[0].Line
			visit(key, inner)
		}
	}
	for _, v.Node = range merged {
		v.merge(seen, depth+1, visit)
	}
}

func (v value) fields(readers map[string]func(value)) {
	v.entries(func(key string, v value) {
		if read := readers[key]; read != nil {
			read(v)
		} else {
			v.fail("%s", unknown("field", key, slices.Sorted(maps.Keys(readers))))
		}
	})
}

func (v value) items(visit func(value)) {
	if v.is(yaml.SequenceNode, "a list") {
		for i, node := range v.Content {
			path := fmt.Sprintf("%s[%d]", v.path, i)
			v.file.lines[path] = node.Line
			visit(value{v.file, node, path})
		}
	}
}

func (v value) text() string {
	if !v.is(yaml.ScalarNode, "one value") {
		return ""
	}
	if strings.ContainsRune(v.Value, 0) {
		v.fail("Text cannot hold a NUL.")
	}
	return strings.TrimSpace(v.Value)
}

func (v value) flag() bool {
	typed := word(v.text())
	if !slices.Contains([]string{"true", "yes", "on", "false", "no", "off", ""}, typed) {
		v.fail("Write true or false.")
	}
	return typed == "true" || typed == "yes" || typed == "on"
}

// number reads 010 as ten, where YAML has eight.
func (v value) number(advice string) int64 {
	typed := strings.ReplaceAll(cmp.Or(v.text(), "0"), "_", "")
	if !wholeNumber.MatchString(typed) {
		v.fail("%.40q is not a whole number. %s", v.text(), advice)
	}
	n, _ := strconv.ParseInt(typed, 10, 64)
	return n
}

func (v value) money() int64 {
	return v.number("Prices are in minor units: 9.99 USD is 999, and 80 JPY is 80.")
}

func (v value) prices() (p Prices) {
	if v.Kind == yaml.ScalarNode && v.Tag != "!!null" {
		v.fail("Give the interval too, such as {month: 900, year: 9000}.")
	}
	v.fields(map[string]func(value){"month": func(v value) { p.Month = v.money() }, "year": func(v value) { p.Year = v.money() }})
	return p
}

func (v value) size() int64 {
	found := sizePattern.FindStringSubmatch(word(v.text()))
	if found == nil {
		return v.number("Write bytes, a size such as 5 GB, or unlimited.")
	}
	size, _ := new(big.Rat).SetString(found[1])
	size.Mul(size, new(big.Rat).SetInt64(sizeUnits[found[2]]))
	if bytes := new(big.Int).Quo(size.Num(), size.Denom()); bytes.IsInt64() {
		return bytes.Int64()
	}
	return maxLimit + 1
}

func (f *planFile) catalog(root value) {
	var plans *value
	root.fields(map[string]func(value){
		"plans":                func(v value) { plans = &v },
		"version":              func(value) {}, // plan list --json writes it
		"sign_up":              func(v value) { f.SignUp = v.flag() },
		"payment_instructions": func(v value) { f.Instructions = v.text() },
		"quotas":               func(v value) { v.items(func(v value) { f.Quotas = append(f.Quotas, declared(v, true)) }) },
		"features": func(v value) {
			v.items(func(v value) {
				named := declared(v, false)
				f.Features = append(f.Features, FeatureName{named.Name, named.Title})
			})
		},
	})
	if plans == nil {
		root.fail("The file needs a list of plans.")
		return
	}
	f.builtIn.Quotas = slices.Concat(f.Quotas, f.builtIn.Quotas)
	plans.items(func(v value) { f.Plans = append(f.Plans, f.plan(v)) })
}

// declared reads a quota or a feature, or just its name.
func declared(v value, counted bool) (q QuotaName) {
	if v.Kind == yaml.ScalarNode {
		return QuotaName{Name: word(v.text())}
	}
	readers := map[string]func(value){"name": func(v value) { q.Name = word(v.text()) }, "title": func(v value) { q.Title = v.text() }}
	if counted {
		readers["per"], readers["bytes"] = func(v value) { q.Per = word(v.text()) }, func(v value) { q.Bytes = v.flag() }
	}
	v.fields(readers)
	return q
}

func (f *planFile) plan(v value) Plan {
	p := Plan{Limits: map[string]int64{}, Metered: map[string]int64{}}
	v.fields(map[string]func(value){
		"key":         func(v value) { p.Key = word(v.text()) },
		"name":        func(v value) { p.Name = v.text() },
		"description": func(v value) { p.Description = v.text() },
		"default":     func(v value) { p.Default = v.flag() },
		"hidden":      func(v value) { p.Hidden = v.flag() },
		"currency":    func(v value) { p.Currency = strings.ToUpper(v.text()) },
		"price":       func(v value) { p.Price = v.prices() },
		"seat_price":  func(v value) { p.SeatPrice = v.prices() },
		"trial_days":  func(v value) { p.TrialDays = v.number("Write the number of days.") },
		"tier":        func(v value) { p.Tier = word(v.text()) },
		"features":    func(v value) { v.items(func(v value) { p.Features = append(p.Features, word(v.text())) }) },
		"metered":     func(v value) { v.entries(func(name string, v value) { p.Metered[name] = v.money() }) },
		"limits": func(v value) {
			v.entries(func(name string, v value) {
				// The name is checked here, since one that is unlimited is not kept.
				if err := f.builtIn.checkQuota(v.path, name); err != nil {
					v.fail("%s", err.Message)
				}
				switch q, _ := f.builtIn.quota(name); {
				case word(v.text()) == "unlimited" || (v.Tag == "!!null" && v.Value != ""):
				case v.text() == "":
					v.fail("Give %s a number, or write unlimited.", name)
				case q.Bytes:
					p.Limits[name] = v.size()
				default:
					// Some programs write every number with a point. In a price it could mean major units.
					v.Node = &yaml.Node{Kind: yaml.ScalarNode, Value: strings.TrimSuffix(v.text(), ".0")}
					p.Limits[name] = v.number("Write digits alone, or unlimited.")
				}
			})
		},
	})
	p.Name = cmp.Or(p.Name, p.Key)
	return p
}

// onto returns the catalog that the file makes of another. The file's plans come first,
// in its order. What it does not name stays, unless prune is set.
func (f *planFile) onto(old Catalog, prune bool) Catalog {
	c := f.Catalog
	if c.Version = old.Version; prune {
		return c
	}
	_, hasDefault := c.defaultPlan()
	for _, plan := range old.Plans {
		if _, named := f.byKey(plan.Key); !named {
			plan.Default = plan.Default && !hasDefault
			c.Plans = append(c.Plans, plan)
		}
	}
	c.Quotas, c.Features = keep(c.Quotas, old.Quotas, func(q QuotaName) string { return q.Name }), keep(c.Features, old.Features, func(f FeatureName) string { return f.Name })
	if !f.has("sign_up") {
		c.SignUp = old.SignUp
	}
	if !f.has("payment_instructions") {
		c.Instructions = old.Instructions
	}
	return c
}

func keep[T any](named, old []T, name func(T) string) []T {
	names := convert(named, name)
	return slices.Concat(named, slices.DeleteFunc(slices.Clone(old), func(item T) bool { return slices.Contains(names, name(item)) }))
}
