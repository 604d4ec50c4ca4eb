package cli

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/internal/infra/scaffold"
	"github.com/oselia-platform/oselia/internal/platform"
)

func (p *program) newCommand() *cobra.Command {
	options := scaffold.Options{Release: platform.Release}
	cmd := &cobra.Command{Use: "new DIR", Short: "Write a project of your own, with one app to start from", Args: takes(1), RunE: func(cmd *cobra.Command, args []string) error {
		bar := p.bar()
		options.Dir, options.Progress = args[0], bar.show
		project, err := scaffold.Write(cmd.Context(), options)
		if bar.clear(); err != nil {
			return err
		}
		return p.result(project, func(w io.Writer) {
			row(w, "Wrote the project "+project.Module+" to "+project.Dir+". In that folder:")
			row(w)
			row(w, "", "make run", "builds it, and starts it with sample tenants")
			row(w, "", "make test", "runs its tests")
			row(w)
			row(w, "Its README.md says what is where.")
		})
	}}
	cmd.Flags().StringVar(&options.Source, "source", "", "a `folder` with a clone of Oselia, or its git URL (default the source that came with this program)")
	cmd.Flags().StringVar(&options.Module, "module", "", "the project's Go module `path` (default example.com/DIR)")
	return cmd
}
