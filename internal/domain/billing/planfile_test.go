package billing_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestAPlanFileAsPeopleTypeIt(t *testing.T) {
	t.Parallel()
	m := newMarket(t, newServer(t), "me", "plans: []")
	const clean = `plans:
  - key: free
    name: "Free 🙂"
    default: true
    limits:
      shop.things: 10
      storage: 1500000000
  - key: pro
    name: Pro
    currency: JPY
    price: {month: 80}
    limits:
      storage: 1500000000
`
	const json = "{\n\t\"plans\": [\n\t\t{\"key\": \"free\", \"name\": \"Free \\ud83d\\ude42\", \"default\": true, \"limits\": {\"shop.things\":10, \"storage\": 1500000000}},\n" +
		"\t\t{\"key\": \"pro\", \"name\": \"Pro\", \"currency\": \"JPY\", \"price\": {\"month\": 80}, \"limits\": {\"storage\": 1500000000, \"shop.things\": null}}\n\t]\n}"
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	want := m.sell("POST /billing/catalog/file", clean).Expect(200)
	for name, file := range map[string]string{
		"BOM and CRLF": "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"), "UTF-16": utf16, "markers": "---\n# prices\n" + clean + "---\n",
		"JSON": json, "JSON with BOM and CRLF": "\ufeff" + strings.ReplaceAll(json, "\n", "\r\n"), "its own output": string(want.Body),
		"pasted": strings.ReplaceAll(clean, " ", "\u00a0"), "with a point": strings.Replace(clean, ": 10", ": 10.0", 1),
		"loosely": `
Plans:
- {key: " Free", name: Free 🙂, default: yes, limits: &base {Shop.Things: 010, storage: 1.5 GB}}
- {key: pro, name: Pro, currency: jpy, price: {month: "80"}, limits: {<<: *base, shop.things: Unlimited}}`,
	} {
		equal(t, name, string(m.sell("POST /billing/catalog/file?prune=true", file).Body), string(want.Body))
	}

	// A file adds and changes, and removes only when asked to.
	equal(t, "after another file", strings.Join(m.sell("POST /billing/catalog/file", "plans: [{key: new, default: true}]").Texts("plans.*.key"), " "), "new free pro")
	m.expect("new free")
}

func TestAMistakeInAPlanFileIsNamedWithItsLine(t *testing.T) {
	t.Parallel()
	m := newMarket(t, newServer(t), "me", plans)
	const top = "plans:\n  - key: a\n"
	for file, want := range map[string]string{
		top + "    limits:\n      shop.thigns: 3":                                    `Line 4: There is no limit "shop.thigns". The nearest is "shop.things".`,
		"\ufeff{\"plans\": [\r\n{\"key\": \"a\",\r\n\"limits\": {\"minutes\": 3}}]}": `Line 3: There is no limit "minutes". The nearest is "shop.minutes".`,
		top + "    limits: {storge: unlimited}":                                      `Line 3: There is no limit "storge". The nearest is "storage".`,
		top + "    limts: {}":                                                        `Line 3: There is no field "limts". The nearest is "limits".`,
		top + "    features:\n      - shop.gold\n      - shop.glod":                  `Line 5: There is no feature "shop.glod". The nearest is "shop.gold".`,
		top + "    limits: {shop.rooms: 1}":                                          "Line 3: shop.rooms is for a whole tenant",
		top + "    limits:\n      shop.things:":                                      "Line 4: Give shop.things a number",
		top + "    limits:\n      shop.things: 1,000":                                `Line 4: "1,000" is not a whole number`,
		top + "    limits:\n      shop.things: -1":                                   "Line 4: A limit is from 0",
		top + "    price: {month: 9.99}":                                             "9.99 USD is 999",
		top + "    price: 900":                                                       "Line 3: Give the interval too",
		top + "    price: {month: 900}":                                              "Line 2: A plan with a price needs a currency",
		top + "    metered: {shop.things: 1}":                                        "Line 3: shop.things is not counted per day or month",
		top + "    tier: schema":                                                     "Line 3: Only the platform's plans have a tier",
		top + "    key: b":                                                           `Line 3: "key" is given twice`,
		top + "  - key: a":                                                           `Line 3: There is a plan "a" already`,
		top + "\tname: A":                                                            "Line 3: Indent with plain spaces",
		top + "---\nplans: []":                                                       "Line 4: A second document",
		"- key: a":                                                                   "Line 1: The file must be names with values",
		"```yaml\nplans: []\n```":                                                    "Line 1: Remove the ```",
		"// ours\n{\n\"plans\": []}":                                                 "Line 1: Start a comment with #",
		"# nothing":                                                                  "The file is empty",
		"{\"plans\": [":                                                              "neither YAML nor JSON",
		"plans: [&a {<<: *a}]":                                                       "nested too deeply",
	} {
		if got := m.sell("POST /billing/catalog/file", file).Expect(422).Text("detail"); !strings.Contains(got, want) {
			t.Errorf("%q\n got %s\nwant %s", file, got, want)
		}
	}
	equal(t, "version", m.sell("GET /billing/catalog", nil).Text("catalog.version"), "1")
}
