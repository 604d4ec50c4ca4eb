package cli

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/internal/domain/privacy"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/transit"
	"github.com/oselia-platform/oselia/internal/platform"
)

func (p *program) masterKeyCommands() *cobra.Command {
	var path string
	rotate := p.existing("rotate", "Wrap every tenant's keys with a new master key, while servers run", 0, func(ctx context.Context, installation *platform.Platform, _ []string) error {
		rotation, err := installation.RotateMasterKey(ctx, path)
		if err != nil {
			return err
		}
		return p.result(rotation, func(w io.Writer) {
			row(w, "The new master key is in "+rotation.File+". Running servers follow by themselves; each next start needs it.")
			if rotation.Retired != "" {
				row(w, "The old one is in "+rotation.Retired+".")
			}
			row(w, "Keep the old key for as long as you keep the backups made with it.")
		})
	})
	rotate.Flags().StringVar(&path, "new-key-file", "", "a `file` with the new key, which is made if it is missing (default: replace the one in the data folder)")
	return group("master-key", "Rotate the master key", rotate)
}

func (p *program) showKeys(keys privacy.Keys, err error) error {
	if err != nil {
		return err
	}
	return p.result(keys, func(w io.Writer) {
		row(w, "key version", keys.Version)
		if keys.Service != nil {
			row(w, "key service", keys.Service.URL, keys.Service.Key)
		}
	})
}

func (p *program) rotateTenantKeyCommand() *cobra.Command {
	return p.onTenant("rotate-key", "Seal a tenant's new secrets with a new key", func(ctx context.Context, installation *platform.Platform, t *tenant.Tenant) error {
		return p.showKeys(installation.Privacy.RotateKey(ctx, t))
	})
}

func (p *program) keyServiceCommand() *cobra.Command {
	var service transit.Service
	var remove bool
	cmd := p.onTenant("key-service", "Have a tenant's own Vault or OpenBao wrap its keys; the token is read from standard input",
		func(ctx context.Context, installation *platform.Platform, t *tenant.Tenant) (err error) {
			if remove {
				return p.showKeys(installation.Privacy.SetKeyService(ctx, t, nil))
			} else if service.URL == "" || service.Key == "" {
				return errors.New("give --url and --key, or --remove")
			}
			if service.Token, err = p.readSecret("token"); err != nil {
				return err
			}
			return p.showKeys(installation.Privacy.SetKeyService(ctx, t, &service))
		})
	cmd.Flags().StringVar(&service.URL, "url", "", "the server's `URL`")
	cmd.Flags().StringVar(&service.Key, "key", "", "the `name` of the transit key")
	cmd.Flags().StringVar(&service.Mount, "mount", "", "the `path` of the transit engine (default transit)")
	cmd.Flags().StringVar(&service.Namespace, "namespace", "", "the `namespace`, if the server has them")
	cmd.Flags().BoolVar(&remove, "remove", false, "go back to the master key alone")
	return cmd
}
