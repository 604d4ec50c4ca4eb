package cli

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// flagValues are what the shell offers after a flag of each name.
var flagValues = map[string][]cobra.Completion{
	"tier":       {"row", "schema", "database"},
	"role":       {"admin", "manager", "member"},
	"grant":      {"authorization_code", "client_credentials"},
	"interval":   {"month", "year"},
	"dates":      {"day-first", "month-first"},
	"revocation": {"require", "skip"},
	"kind":       {"supervised", "skipgram", "cbow"},
	"loss":       {"softmax", "ova", "hs", "ns"},
	"log-level":  {"debug", "info", "warn", "error"},
}

// addCompletions has the shell offer files only where one is wanted. It offers no tenants or
// users, since a press of Tab must not start a database.
func addCompletions(root *cobra.Command) {
	completeFlags(root, root.PersistentFlags())
	walk(root, func(cmd *cobra.Command) {
		completeFlags(cmd, cmd.Flags())
		if cmd.ValidArgsFunction == nil && !cmd.HasSubCommands() {
			cmd.ValidArgsFunction = completeArgument
		}
	})
}

func completeFlags(cmd *cobra.Command, flags *pflag.FlagSet) {
	flags.VisitAll(func(flag *pflag.Flag) {
		if !isPath(flag) {
			// It fails only for a flag that has its function already.
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, cobra.FixedCompletions(flagValues[flag.Name], cobra.ShellCompDirectiveNoFileComp))
		}
	})
}

func completeArgument(cmd *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if names := strings.Fields(cmd.Use)[1:]; len(args) < len(names) {
		switch strings.Trim(names[len(args)], "[]") {
		case "FILE":
			return nil, cobra.ShellCompDirectiveDefault
		case "DIR":
			return nil, cobra.ShellCompDirectiveFilterDirs
		}
	}
	return nil, cobra.ShellCompDirectiveNoFileComp
}
