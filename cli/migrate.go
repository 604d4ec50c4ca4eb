package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/internal/platform"
)

func (p *program) migrateCommand() *cobra.Command {
	var contract bool
	cmd := p.existing("migrate", "Bring every tenant's tables up to date, and list how each went", 0, func(ctx context.Context, installation *platform.Platform, _ []string) error {
		if contract {
			if err := installation.Contract(ctx); err != nil {
				return err
			}
		}
		bar := p.bar()
		err := installation.Registry.Migrate(ctx, func(done, total int) { bar.show("migrating placements", int64(done), int64(total)) })
		bar.clear()
		return errors.Join(err, p.listTenants(ctx, installation, nil))
	})
	cmd.Flags().BoolVar(&contract, "contract", false, "also remove what only earlier releases use; they cannot run afterwards")
	return cmd
}
