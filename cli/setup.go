package cli

import (
	"context"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/internal/platform"
)

func (p *program) setupLinkCommand() *cobra.Command {
	const summary = "Print a link at which the first operator makes their account; it works once, for 30 minutes"
	return p.existing("setup-link", summary, 0, func(ctx context.Context, installation *platform.Platform, _ []string) error {
		link, err := installation.SetupLink(ctx)
		if err != nil {
			return err
		} else if link == "" {
			return errors.New("there is an operator already; they can invite others, or use: user create --tenant platform")
		}
		return p.result(map[string]string{"link": link}, func(w io.Writer) { row(w, link) })
	})
}

// offerSetup returns the link only to a terminal. Any other output may end up in a log.
func (p *program) offerSetup(ctx context.Context, installation *platform.Platform) string {
	link, _ := installation.SetupLink(ctx) // it fails while the platform's own tenant is being migrated
	if link == "" || isTerminal(p.stdout) {
		return link
	}
	installation.Logger.Info("there is no operator yet; the setup-link command prints where to become the first")
	return ""
}
