package cli

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/domain/imports"
	"github.com/oselia-platform/oselia/internal/infra/bundle"
	"github.com/oselia-platform/oselia/internal/infra/sheet"
	"github.com/oselia-platform/oselia/internal/platform"
)

// shownItems is how many of an omission's items a person is shown. --json has them all.
const shownItems = 20

// importers lists those of this binary.
func (p *program) importers(toExport bool) []app.Importer {
	all := imports.Importers()
	for _, a := range p.apps {
		all = append(all, a.Importers...)
	}
	return slices.DeleteFunc(all, func(i app.Importer) bool { return toExport && i.Export == nil })
}

// offerKinds puts the kinds in a command's help, and in the shell's completion.
func offerKinds(cmd *cobra.Command, importers []app.Importer) {
	var kinds []cobra.Completion
	cmd.Long += "\n\nKIND is one of:"
	for _, i := range importers {
		cmd.Long += fmt.Sprintf("\n  %-10s %s", i.Kind, i.Title)
		kinds = append(kinds, cobra.CompletionWithDesc(i.Kind, i.Title))
	}
	cmd.ValidArgsFunction = func(_ *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return kinds, cobra.ShellCompDirectiveNoFileComp
	}
}

var dateOrders = map[string]sheet.DateOrder{"": "", "day-first": sheet.DayFirst, "month-first": sheet.MonthFirst}

func (p *program) importKindCommand() *cobra.Command {
	var slug, dates string
	var dryRun bool
	var mapping []string
	var r imports.Request
	cmd := p.existing("import KIND FILE", "Bring in users, chats or tasks from another tool", 2, func(ctx context.Context, installation *platform.Platform, args []string) error {
		t, err := installation.UsableTenant(ctx, slug)
		if err != nil {
			return err
		}
		if r.Dates, err = choose("dates", dates, dateOrders); err != nil {
			return err
		}
		if r.Mapping, err = parseColumns(mapping); err != nil {
			return err
		}
		if r.File, err = bundle.Open(args[1]); err != nil {
			return fmt.Errorf("read %s: %w", args[1], err)
		}
		defer func() { _ = r.File.Close() }()
		bar, run := p.bar(), installation.Imports.Run
		if r.Kind, r.Progress = keyword(args[0]), bar.show; dryRun {
			run = installation.Imports.Preview
		}
		report, err := run(ctx, installation.Command(t, imports.Name), r)
		if bar.clear(); err != nil {
			return err
		}
		return p.showReport(report, dryRun)
	})
	cmd.Long = cmd.Short + ". It adds all of the file or nothing, and sends no mail."
	offerKinds(cmd, p.importers(false))
	require(cmd, &slug, "tenant", "the tenant's `slug`")
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "report what would be added, and write nothing")
	cmd.Flags().StringVar(&dates, "dates", "", "the `order` in 01/02/2026, where the file does not show it: day-first or month-first")
	cmd.Flags().StringArrayVar(&mapping, "map", nil, "take a `FIELD=COLUMN` of a table, or with no column leave the field out; may be repeated")
	cmd.Flags().StringVar(&r.Name, "name", "", "a `name` for the project, where the file has none (default the file's own)")
	return cmd
}

func parseColumns(pairs []string) (map[string]string, error) {
	mapping := map[string]string{}
	for _, pair := range pairs {
		field, column, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, fmt.Errorf("write --map %s as FIELD=COLUMN", pair)
		}
		mapping[keyword(field)] = column
	}
	return mapping, nil
}

func (p *program) showReport(report *imports.Report, dryRun bool) error {
	return p.result(struct {
		DryRun bool `json:"dry_run"`
		*imports.Report
	}{dryRun, report}, func(w io.Writer) {
		added := "added"
		if dryRun {
			added = "to add"
		}
		for _, c := range report.Counts {
			row(w, c.What, fmt.Sprint(c.Added, " ", added), fmt.Sprint(c.Existing, " here already"))
		}
		if len(report.Counts) == 0 {
			row(w, "There is nothing to add.")
		}
		for _, o := range report.Omissions {
			_, _ = fmt.Fprintf(w, "\n%s (%d)\n", o.Message, o.Count)
			shown := o.Items[:min(len(o.Items), shownItems)]
			for _, item := range shown {
				_, _ = fmt.Fprintln(w, "  "+oneLine(item))
			}
			if more := o.Count - len(shown); more > 0 {
				_, _ = fmt.Fprintf(w, "  and %d more, which --json lists\n", more)
			}
		}
		if dryRun {
			_, _ = fmt.Fprintln(w, "\nThis was a dry run: nothing was written.")
		}
	})
}

func (p *program) exportCSVCommand() *cobra.Command {
	var slug string
	cmd := p.existing("export KIND FILE", "Write users or tasks as CSV that imports again", 2, func(ctx context.Context, installation *platform.Platform, args []string) error {
		t, err := installation.UsableTenant(ctx, slug)
		if err != nil {
			return err
		}
		csv, err := installation.Imports.Export(ctx, installation.Command(t, imports.Name), keyword(args[0]))
		if err != nil {
			return err
		}
		defer func() { _ = csv.Close() }()
		return p.writeFile(args[1], func(w io.Writer, _ backup.Progress) error {
			_, err := io.Copy(w, csv)
			return err
		})
	})
	cmd.Long = cmd.Short + ". A FILE of - is standard output."
	offerKinds(cmd, p.importers(true))
	require(cmd, &slug, "tenant", "the tenant's `slug`")
	return cmd
}
