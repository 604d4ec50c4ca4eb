package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/billing"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
	"github.com/oselia-platform/oselia/internal/infra/textfile"
	"github.com/oselia-platform/oselia/internal/platform"
)

func (p *program) planCommands() *cobra.Command {
	list := p.asSeller("list", "List the plans; with --json, as a plan file", 0, func(ctx context.Context, _ *billing.Service, seller *txn.Scope, _ []string) error {
		var catalog billing.Catalog
		err := seller.View(ctx, func(tx *txn.Tx) (err error) {
			catalog, err = billing.CatalogOf(ctx, tx)
			return err
		})
		if err != nil {
			return err
		}
		return p.showCatalog(catalog)
	})
	return group("plan", "Apply, list and assign plans", p.applyPlansCommand(), list, p.assignPlanCommand())
}

// asSeller makes a command on the plans that a tenant sells.
func (p *program) asSeller(use, summary string, args int, act func(context.Context, *billing.Service, *txn.Scope, []string) error) *cobra.Command {
	var slug string
	cmd := p.existing(use, summary, args, func(ctx context.Context, installation *platform.Platform, args []string) error {
		t, err := installation.UsableTenant(ctx, slug)
		if err != nil {
			return err
		}
		return act(ctx, installation.Billing, installation.Command(t, txn.BillingModule), args)
	})
	require(cmd, &slug, "tenant", "the `slug` of the seller: platform sells to tenants, and any other to its users")
	return cmd
}

func (p *program) applyPlansCommand() *cobra.Command {
	var prune bool
	cmd := p.asSeller("apply FILE", "Add and update plans from a YAML or JSON file, or - for standard input", 1,
		func(ctx context.Context, service *billing.Service, seller *txn.Scope, args []string) error {
			read := textfile.Read
			if args[0] == "-" {
				read = func(string) (string, error) { return textfile.ReadAll(p.stdin) }
			}
			text, err := read(args[0])
			if err != nil {
				return err
			}
			catalog, err := service.Apply(ctx, seller, []byte(text), prune)
			if refusal, ok := errors.AsType[*app.Error](err); ok && refusal.Details["line"] != nil {
				return fmt.Errorf("%s: %w", args[0], &app.Error{Code: refusal.Code, Message: fmt.Sprintf("line %d: %s", refusal.Details["line"], refusal.Details["reason"])})
			} else if err != nil {
				return err
			}
			return p.showCatalog(catalog)
		})
	cmd.Flags().BoolVar(&prune, "prune", false, "remove what the file does not name")
	return cmd
}

func (p *program) showCatalog(catalog billing.Catalog) error {
	return p.result(catalog, func(w io.Writer) {
		row(w, "KEY", "NAME", "PRICE", "LIMITS")
		for _, plan := range catalog.Plans {
			var prices, limits []string
			price := func(amount int64, per string) {
				if amount > 0 {
					prices = append(prices, payment.Format(amount, plan.Currency)+"/"+per)
				}
			}
			price(plan.Price.Month, "month")
			price(plan.SeatPrice.Month, "seat/month")
			price(plan.Price.Year, "year")
			price(plan.SeatPrice.Year, "seat/year")
			for _, name := range slices.Sorted(maps.Keys(plan.Metered)) {
				price(plan.Metered[name], name)
			}
			for _, name := range slices.Sorted(maps.Keys(plan.Limits)) {
				limits = append(limits, fmt.Sprint(name, "=", plan.Limits[name]))
			}
			if plan.Default {
				plan.Name += " (default)"
			}
			if plan.Hidden {
				plan.Name += " (hidden)"
			}
			row(w, plan.Key, plan.Name, orNone(prices), orNone(limits))
		}
	})
}

func orNone(items []string) string {
	if items == nil {
		return "none"
	}
	return strings.Join(items, ", ")
}

func (p *program) assignPlanCommand() *cobra.Command {
	var to, interval, paidUntil, trialEnd string
	cmd := p.asSeller("assign KEY", "Give a tenant or a user a plan", 1, func(ctx context.Context, service *billing.Service, seller *txn.Scope, args []string) (err error) {
		given := billing.Assignment{Plan: args[0], Interval: keyword(interval)}
		if !slices.Contains([]string{"", payment.Month, payment.Year}, given.Interval) {
			return errors.New("--interval is month or year")
		}
		if given.PaidUntil, err = readMoment("paid-until", paidUntil); err != nil {
			return err
		}
		if given.TrialEnd, err = readMoment("trial-end", trialEnd); err != nil {
			return err
		}
		var id app.ID
		err = seller.View(ctx, func(tx *txn.Tx) (err error) {
			id, err = service.Find(ctx, tx, to)
			return err
		})
		if err != nil {
			return err
		}
		account, err := service.Assign(ctx, seller, id, given)
		if err != nil {
			return err
		}
		return p.result(account, func(w io.Writer) {
			row(w, "account", account.Handle)
			row(w, "plan", account.Plan)
			row(w, "status", account.Status)
			if sub := account.Subscription; sub != nil && sub.Until != nil {
				row(w, "until", sub.Until.Format(time.RFC3339))
			}
		})
	})
	require(cmd, &to, "to", "a user's email, or with --tenant platform a tenant's slug")
	cmd.Flags().StringVar(&paidUntil, "paid-until", "", "the `date` at which the next invoice is due (default never)")
	cmd.Flags().StringVar(&trialEnd, "trial-end", "", "make it a trial, which ends at this `date`")
	cmd.Flags().StringVar(&interval, "interval", "", "renew by the month or the year (default the plan's shortest)")
	return cmd
}

// readMoment takes a date as its start in UTC, and nothing as nil.
func readMoment(flag, typed string) (*time.Time, error) {
	if typed = strings.TrimSpace(typed); typed == "" {
		return nil, nil
	}
	for _, layout := range []string{time.DateOnly, time.RFC3339} {
		if moment, err := time.Parse(layout, typed); err == nil {
			return &moment, nil
		}
	}
	return nil, fmt.Errorf("write --%s like 2030-01-31, or as a time in RFC 3339", flag)
}
