package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/move"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/platform"
)

func (p *program) moveCommand() *cobra.Command {
	var tier, cluster string
	var cancel bool
	cmd := p.onTenant("move", "Move a tenant to another tier or cluster while it is in use", func(ctx context.Context, installation *platform.Platform, t *tenant.Tenant) (err error) {
		var started move.Move
		switch {
		case cancel:
			started, err = installation.Mover.Cancel(ctx, t)
		case tier == "" && cluster == "":
			return errors.New("say where to, with --tier, --cluster or both")
		default:
			started, err = startOrJoin(ctx, installation, t, move.Place{Tier: pg.Tier(keyword(tier)), Cluster: keyword(cluster)})
		}
		if errors.Is(err, move.ErrThere) {
			installation.Logger.Info("it is there already")
			return p.showTenant(t)
		} else if err != nil {
			return err
		}
		ended, err := p.followMove(ctx, installation, t, started)
		switch {
		case err != nil:
			return err
		case ended.Step == move.Failed:
			return fmt.Errorf("the move failed and was undone: %s", ended.Failure)
		case ended.Step == move.Cancelled && !cancel:
			return errors.New("the move was cancelled, and the tenant is where it was")
		case ended.Step == move.Done:
			installation.Logger.Info("moved", "rows", ended.RowsCopied, "pause_ms", ended.PauseMS)
		}
		if t, err = installation.FindTenant(context.WithoutCancel(ctx), t.Slug); err != nil {
			return err
		}
		return p.showTenant(t)
	})
	cmd.Flags().StringVar(&tier, "tier", "", "the `tier` to go to: row, schema or database (default the one that it is on)")
	cmd.Flags().StringVar(&cluster, "cluster", "", "the `name` of the cluster to go to (default the one that it is on)")
	cmd.Flags().BoolVar(&cancel, "cancel", false, "undo the move that is under way")
	return cmd
}

// startOrJoin lets the same command, run again after a crash, finish its move.
func startOrJoin(ctx context.Context, installation *platform.Platform, t *tenant.Tenant, to move.Place) (move.Move, error) {
	moves, err := installation.Mover.Of(ctx, t.ID)
	if err != nil {
		return move.Move{}, err
	}
	if len(moves) > 0 && moves[0].FinishedAt == nil {
		if last := moves[0]; (to.Tier == "" || to.Tier == last.To.Tier) && (to.Cluster == "" || to.Cluster == last.To.Cluster) {
			return last, nil
		}
		return move.Move{}, tenant.ErrMoving
	}
	if to.Tier == "" {
		to.Tier = t.Placement.Tier()
	}
	return installation.Mover.Start(ctx, t, to)
}

// followMove answers an interrupt by cancelling the move, and sees that through too.
func (p *program) followMove(ctx context.Context, installation *platform.Platform, t *tenant.Tenant, m move.Move) (move.Move, error) {
	steady := context.WithoutCancel(ctx)
	defer context.AfterFunc(ctx, func() {
		if _, err := installation.Mover.Cancel(steady, t); err != nil {
			installation.Logger.Warn("finishing the move", "because", err)
		}
	})()
	bar := p.bar()
	defer bar.clear()
	return installation.Mover.Follow(steady, m.ID, func(m move.Move) { bar.show(strings.ReplaceAll(m.Step, "_", " "), m.RowsCopied, m.RowsTotal) })
}

func (p *program) clusterCommands() *cobra.Command {
	list := func(ctx context.Context, installation *platform.Platform, _ []string) error {
		clusters, err := installation.Registry.Clusters(ctx)
		if err != nil {
			return err
		}
		return p.result(app.List[tenant.Cluster]{Items: clusters}, func(w io.Writer) {
			row(w, "NAME", "TENANTS", "ADDRESS", "POSTGRESQL")
			for _, c := range clusters {
				row(w, c.Name, c.Tenants, c.Address, c.Version+c.Failure)
			}
		})
	}
	withURL := func(use, summary string, act func(*platform.Platform) func(ctx context.Context, name, url string) error) *cobra.Command {
		return p.admin(use+" NAME URL", summary+"; a URL of - is read from standard input", 2, func(ctx context.Context, installation *platform.Platform, args []string) (err error) {
			if args[1] == "-" {
				args[1], err = p.readSecret("URL")
			}
			if err == nil {
				err = act(installation)(ctx, args[0], strings.TrimSpace(args[1]))
			}
			if err != nil {
				return err
			}
			return list(ctx, installation, nil)
		})
	}
	return group("cluster", "Register further PostgreSQL servers for tenants",
		p.existing("list", "List the clusters", 0, list),
		withURL("add", "Register an empty database", func(i *platform.Platform) func(context.Context, string, string) error { return i.Operator.AddCluster }),
		withURL("set-url", "Give a cluster a new password or address", func(i *platform.Platform) func(context.Context, string, string) error {
			return i.Operator.SetClusterURL
		}),
		p.existing("remove NAME", "Forget a cluster that has no tenant", 1, func(ctx context.Context, installation *platform.Platform, args []string) error {
			if err := installation.Operator.RemoveCluster(ctx, args[0]); err != nil {
				return err
			}
			return list(ctx, installation, nil)
		}),
	)
}
