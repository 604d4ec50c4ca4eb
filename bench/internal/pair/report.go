package pair

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"html"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// ReportName selects WriteReport on the command line.
const ReportName = "report"

// WriteReport prints the results as a Markdown table, and writes their chart.
func WriteReport(ctx context.Context, out io.Writer, args []string) error {
	flags, options := flag.NewFlagSet(ReportName, flag.ContinueOnError), &Options{}
	flags.BoolVar(&options.Quick, "quick", false, "read quick.json")
	file := flags.String("chart", "", "the SVG `file` to write (default performance.svg beside the results)")
	if err := flags.Parse(args); err != nil {
		return err
	}
	path, err := options.resultsFile(ctx)
	if err != nil {
		return err
	}
	results, err := load(path)
	if err != nil {
		return err
	}
	if *file == "" {
		*file = filepath.Join(filepath.Dir(path), "performance.svg")
	}
	var beside, fixed []Result
	for _, r := range results {
		if r.Peer == FixedGoal {
			fixed = append(fixed, r)
		} else {
			beside = append(beside, r)
		}
	}
	_, err = io.WriteString(out, table(beside)+goalTable(fixed))
	return errors.Join(err, os.WriteFile(*file, []byte(chart(beside)), 0o600))
}

// FixedGoal is the Peer of a result that is held against a number.
const FixedGoal = "the goal"

// plain keeps a text within its cell.
var plain = strings.NewReplacer("|", `\|`, "\n", " ", "<", "&lt;")

func goalTable(results []Result) string {
	if len(results) == 0 {
		return ""
	}
	text := "\n| Work | Oselia | Goal | CPU ms each | |\n|---|---|---|---|---|\n"
	for _, r := range results {
		verdict := map[bool]string{true: "met", false: "**missed**"}[r.Met]
		text += fmt.Sprintf("| %s | %s | %s | %s | %s |\n", r.Name, r.Ours.value(r.Unit), verdict, r.Ours.cpu(), plain.Replace(r.Note+r.Error))
	}
	return text
}

func table(results []Result) string {
	var text strings.Builder
	text.WriteString("| Work | Beside | Oselia | The other | Ratio | Target | CPU ms each: Oselia | The other |\n|---|---|---|---|---|---|---|---|\n")
	versions := map[string]bool{}
	for _, r := range results {
		ratio, target := "**"+r.spread()+"**", short(r.Target)
		if r.Error != "" {
			ratio = fmt.Sprintf("not measured: %.120s", r.Error)
		}
		if r.Target == 0 {
			target = ""
		} else if !r.Met {
			target += ": **missed**"
		}
		for _, cell := range []string{r.Name, r.Peer, r.Ours.value(r.Unit), r.Theirs.value(r.Unit), ratio, target, r.Ours.cpu(), r.Theirs.cpu()} {
			text.WriteString("| " + plain.Replace(cell) + " ")
		}
		text.WriteString("|\n")
		for name, version := range r.Versions {
			versions[name+" "+version] = true
		}
	}
	return text.String() + "\nA ratio above 1 is in Oselia's favour, and ± is its 95% interval. CPU time is the server's plus PostgreSQL's.\n" +
		"Versions: " + strings.Join(slices.Sorted(maps.Keys(versions)), ", ") + ".\n"
}

func (f Figure) value(unit string) string {
	if f.Value == 0 {
		return ""
	}
	return short(f.Value) + " " + unit
}

func (f Figure) cpu() string {
	if f.CPU == 0 {
		return ""
	}
	return short(f.CPU) + " + " + short(f.Postgres)
}

// chart has a bar for each ratio that was measured. The scale is logarithmic, so bars start at 1.
func chart(results []Result) string {
	const width, left, right, top, row = 900, 400, 70, 56, 36
	results = slices.DeleteFunc(slices.Clone(results), func(r Result) bool { return r.Ratio <= 0 })
	least, most := 0.5, 10.0
	for _, r := range results {
		least, most = min(least, r.Ratio), max(most, r.Ratio, r.Target)
	}
	x := func(ratio float64) float64 {
		return left + (width-left-right)*math.Log(min(max(ratio, least), most)/least)/math.Log(most/least)
	}
	bottom := top + row*len(results)
	var svg strings.Builder
	draw := func(format string, args ...any) { _, _ = fmt.Fprintf(&svg, format+"\n", args...) }
	draw(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" font-family="sans-serif" font-size="13" fill="#1f2328">`, width, bottom+12)
	draw(`<title>How many times better Oselia does than each peer</title><rect width="100%%" height="100%%" fill="#fff"/>`)
	draw(`<text x="%d" y="20" text-anchor="middle">Times in Oselia's favour. A black mark is the target; an orange bar misses it, and a grey one has none.</text>`, width/2)
	for tick := math.Pow(10, math.Ceil(math.Log10(least))); tick <= most; tick *= 10 {
		draw(`<path d="M%.1f %dV%d" stroke="#d0d7de"/><text x="%.1[1]f" y="%[4]d" text-anchor="middle" fill="#59636e">%[5]s×</text>`,
			x(tick), top-6, bottom, top-11, short(tick))
	}
	for i, r := range results {
		y, color := top+row*i, map[bool]string{true: "#0969da", false: "#d1670d"}[r.Met]
		if r.Target == 0 {
			color = "#8c959f"
		}
		draw(`<text x="%d" y="%d" text-anchor="end">%s</text>`, left-12, y+14, html.EscapeString(r.Name))
		draw(`<text x="%d" y="%d" text-anchor="end" font-size="11" fill="#59636e">beside %s</text>`, left-12, y+28, html.EscapeString(r.Peer))
		draw(`<rect x="%.1f" y="%d" width="%.1f" height="18" fill="%s"/>`, x(min(r.Ratio, 1)), y+8, max(1, math.Abs(x(r.Ratio)-x(1))), color)
		draw(`<path d="M%.1f %dH%.1f" stroke="#1f2328"/>`, x(r.Ratio-r.Margin), y+17, x(r.Ratio+r.Margin))
		if r.Target > 0 {
			draw(`<path d="M%.1f %dv26" stroke="#000" stroke-width="2"/>`, x(r.Target), y+4)
		}
		draw(`<text x="%d" y="%d" text-anchor="end" font-weight="bold">%s×</text>`, width-10, y+22, short(r.Ratio))
	}
	return svg.String() + "</svg>\n"
}
