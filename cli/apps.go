package cli

import (
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/app"
)

// addAppCommands puts each under the group that its name starts with, making one if need be.
func (p *program) addAppCommands(root *cobra.Command) {
	for _, a := range p.apps {
		for _, declared := range a.Commands {
			parent, words := root, strings.Fields(declared.Name)
			for _, word := range words[:len(words)-1] {
				if i := slices.IndexFunc(parent.Commands(), func(c *cobra.Command) bool { return c.Name() == word }); i >= 0 {
					parent = parent.Commands()[i]
					continue
				}
				made := group(word, "Commands of the "+a.Name+" app")
				parent.AddCommand(made)
				parent = made
			}
			parent.AddCommand(p.appCommand(a.Name, words[len(words)-1], declared))
		}
	}
}

func (p *program) appCommand(appName, use string, declared app.Command) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: declared.Summary, Args: takes(0), RunE: func(cmd *cobra.Command, _ []string) error {
		progress := p.bar()
		result, err := declared.Run(cmd.Context(), p.config.NodeFor(appName), progress.show)
		if progress.clear(); err != nil {
			return err
		}
		return p.result(result, func(w io.Writer) { row(w, result) })
	}}
	declareAll(cmd.Flags(), declared.Flags)
	cmd.Example = p.examples(declared.Name, declared.Examples)
	return cmd
}
