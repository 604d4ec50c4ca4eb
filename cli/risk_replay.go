package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/internal/domain/risk"
	"github.com/oselia-platform/oselia/internal/infra/sheet"
	"github.com/oselia-platform/oselia/internal/infra/textfile"
	"github.com/oselia-platform/oselia/internal/platform"
)

func (p *program) replayCommand() *cobra.Command {
	var slug, policy, dates string
	var draft risk.Draft
	var each bool
	ofTenant := p.existing("replay", "", 0, func(ctx context.Context, installation *platform.Platform, _ []string) error {
		return p.replayTenant(ctx, installation, slug, draft)
	})
	cmd := &cobra.Command{
		Use: "replay [FILE]", Short: "Try a policy on a tenant's history, or on a CSV in the layout of das-group's data set",
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if (slug == "") != (len(args) == 1) || len(args) > 1 || draft.Days < 1 {
				return errors.New("usage: replay FILE, or: replay --tenant SLUG [--days N]")
			}
			if draft.Policy = policy; risk.Presets[policy] == "" {
				if draft.Policy, err = textfile.Read(policy); err != nil {
					return fmt.Errorf("--policy is relaxed, balanced, strict, or a file of CEL: %w", err)
				}
			}
			if slug != "" {
				return ofTenant.RunE(cmd, nil)
			}
			var o risk.DatasetOptions
			if o.Dates, err = choose("dates", dates, dateOrders); err != nil {
				return err
			}
			if o.Policy, err = risk.Compile("policy", draft.Policy); err != nil {
				return err
			}
			return p.replayFile(cmd.Context(), args[0], o, each)
		},
	}
	f := cmd.Flags()
	f.StringVar(&slug, "tenant", "", "replay this tenant's decisions, by its `slug`")
	f.StringVar(&policy, "policy", risk.DefaultPreset, "relaxed, balanced, strict, or a `file` of CEL")
	f.Int32Var(&draft.Days, "days", 30, "how far back to go in a tenant's history")
	f.StringVar(&dates, "dates", "", "day-first or month-first, for a file with dates like 01/02/2026")
	f.BoolVar(&each, "each", false, "print each row's line, user, score, level, outcome and Freeman ratio, in place of the totals")
	return cmd
}

func outcomesRow(w io.Writer, name string, o risk.Outcomes) {
	row(w, name, o.Total(), o.Allow, o.Factor, o.Strong, o.Deny)
}

func (p *program) replayTenant(ctx context.Context, installation *platform.Platform, slug string, draft risk.Draft) error {
	t, err := installation.UsableTenant(ctx, slug)
	if err != nil {
		return err
	}
	r, err := risk.ReplayHistory(ctx, installation.Command(t, risk.ModuleName), draft)
	if err != nil {
		return err
	}
	return p.result(r, func(w io.Writer) {
		row(w, "WHO", "DECISIONS", "ALLOW", "FACTOR", "STRONG", "DENY")
		outcomesRow(w, "Everyone, as it was", r.Actual)
		outcomesRow(w, "Everyone, with this policy", r.Draft)
		for _, person := range r.People {
			outcomesRow(w, person.Name, person.Draft)
		}
		row(w)
		row(w, fmt.Sprintf("%d would change. The policy fails on %d. It allows %d of the %d marked as fraud.", r.Changed, r.Failed, r.FraudPassed, r.Fraud))
		if r.Partial {
			row(w, "Older decisions were left out.")
		}
	})
}

func (p *program) replayFile(ctx context.Context, path string, o risk.DatasetOptions, each bool) error {
	out := bufio.NewWriter(p.stdout)
	if each {
		o.Each = func(r risk.DatasetRow) error {
			if p.json {
				return json.NewEncoder(out).Encode(r)
			}
			row(out, r.Line, r.User, fmt.Sprintf("%.4f", r.Score), r.Level, r.Outcome, fmt.Sprintf("%.10f", r.Freeman))
			return nil
		}
	}
	var r risk.DatasetReplay
	err := p.withText(path, func(file io.Reader) (err error) { r, err = risk.ReplayDataset(ctx, file, o); return err })
	if errors.Is(err, sheet.ErrDateOrder) {
		err = fmt.Errorf("%w; say which with --dates day-first or --dates month-first", err)
	}
	if err := errors.Join(err, out.Flush()); err != nil || each {
		return err
	}
	return p.result(r, func(w io.Writer) {
		row(w, "RIGHT PASSWORD", "ROWS", "ALLOW", "FACTOR", "STRONG", "DENY")
		outcomesRow(w, "Ordinary", r.Ordinary)
		outcomesRow(w, "From an attack address", r.AttackIP)
		outcomesRow(w, "Takeovers", r.Takeovers)
		row(w)
		row(w, fmt.Sprintf("%d rows, of which %d had a wrong password.", r.Rows, r.Failed))
		if r.AUC != nil {
			row(w, fmt.Sprintf("AUC %.3f, and %.3f for Freeman alone.", *r.AUC, *r.FreemanAUC))
		}
	})
}
