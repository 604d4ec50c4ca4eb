// Package cli is Oselia's command line. A program of your own gets the server and
// every admin command from one line:
//
//	func main() { cli.Main(projects.New(), notes.New()) }
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/platform"
)

// Main runs the command that the program's arguments name, and exits.
func Main(apps ...app.App) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	p := &program{name: filepath.Base(os.Args[0]), apps: apps, env: os.Getenv, stdin: os.Stdin, stdout: os.Stdout, stderr: os.Stderr}
	os.Exit(p.run(ctx, os.Args[1:]))
}

// program is one run of the command line.
type program struct {
	name           string
	apps           []app.App
	env            func(string) string
	stdin          io.Reader
	stdout, stderr io.Writer
	// demo is set by serve --demo.
	demo bool

	settings
}

// root builds the tree of commands.
func (p *program) root() *cobra.Command {
	root := &cobra.Command{
		Use:               p.name,
		Short:             "A self-hosted platform for multi-tenant software",
		Version:           platform.Version(),
		SilenceErrors:     true,
		SilenceUsage:      true,
		Args:              cobra.ArbitraryArgs,
		RunE:              runGroup,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return p.loadSettings(cmd) },
	}
	root.SetOut(p.stdout)
	root.SetErr(p.stderr)
	p.declareSettings(root.PersistentFlags())
	section(root, "Start", p.serveCommand(), p.newCommand(), p.setupLinkCommand())
	section(root, "Tenants and their people", p.tenantCommands(), p.userCommands(), p.tokenCommands(), p.clientCommands(), p.keyCommands(),
		p.planCommands(), p.importKindCommand(), p.exportCSVCommand(), p.auditCommands())
	section(root, "The installation", p.doctorCommand(), p.migrateCommand(), p.backupCommand(), p.restoreCommand(), p.scheduledCommands(),
		p.clusterCommands(), p.masterKeyCommands(), p.inboxCommand(), p.locationCommands(), p.uiCommands())
	root.AddCommand(p.riskCommands(), p.signatureCommands(), p.openAPICommand(), p.versionCommand(), p.settingsTopic(), p.referenceCommand())
	p.addAppCommands(root)
	p.addHelp(root)
	addCompletions(root)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		// A mistyped command makes its flags unknown too.
		if cmd.HasSubCommands() && cmd.Flags().NArg() > 0 {
			return noSuchCommand(cmd, cmd.Flags().Arg(0))
		}
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	return root
}

func (p *program) run(ctx context.Context, args []string) (exitCode int) {
	root := p.root()
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	if status, answered := errors.AsType[exitStatus](err); answered {
		return int(status)
	} else if err != nil {
		p.fail(cmd, err)
		if _, open := errors.AsType[undetermined](err); open {
			return 2
		}
		return 1
	}
	return 0
}

// group is a command that only holds others.
func group(name, summary string, commands ...*cobra.Command) *cobra.Command {
	parent := &cobra.Command{Use: name, Short: summary, RunE: runGroup}
	parent.AddCommand(commands...)
	return parent
}

// runGroup refuses a mistyped command, which Cobra would answer with help and success.
func runGroup(parent *cobra.Command, args []string) error {
	if len(args) > 0 {
		return noSuchCommand(parent, args[0])
	}
	return parent.Help()
}

func noSuchCommand(parent *cobra.Command, name string) error {
	parent.SuggestionsMinimumDistance = 2
	if near := parent.SuggestionsFor(name); len(near) > 0 {
		return fmt.Errorf("there is no command %q; did you mean %s?", name, strings.Join(near, " or "))
	}
	return fmt.Errorf("there is no command %q; see %s --help", name, parent.CommandPath())
}

// takes checks the number of arguments.
func takes(n int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != n {
			return fmt.Errorf("usage: %s", cmd.UseLine())
		}
		return nil
	}
}

// action is an admin command's work, on an open installation.
type action func(ctx context.Context, installation *platform.Platform, args []string) error

// admin makes a command that works whether or not a server is running on the data.
func (p *program) admin(use, summary string, args int, act action) *cobra.Command {
	return &cobra.Command{Use: use, Short: summary, Args: takes(args), RunE: func(cmd *cobra.Command, args []string) error {
		return p.withPlatform(cmd.Context(), func(installation *platform.Platform) error { return act(cmd.Context(), installation, args) })
	}}
}

// existing is admin for a command that makes no sense on a new installation. A
// mistyped --data then gets the true cause, and leaves no stray database.
func (p *program) existing(use, summary string, args int, act action) *cobra.Command {
	return &cobra.Command{Use: use, Short: summary, Args: takes(args), RunE: func(cmd *cobra.Command, args []string) error {
		return p.withExisting(cmd.Context(), func(installation *platform.Platform) error { return act(cmd.Context(), installation, args) })
	}}
}

func (p *program) withExisting(ctx context.Context, fn func(*platform.Platform) error) error {
	if _, err := os.Stat(p.config.DatabaseDir()); p.config.DatabaseURL == "" && errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no database in %s; name yours with --data or --database-url", p.config.Data)
	}
	return p.withPlatform(ctx, fn)
}

func (p *program) withPlatform(ctx context.Context, fn func(*platform.Platform) error) error {
	return with(ctx, p.options(), fn)
}

func (p *program) options() platform.Options {
	return platform.Options{Config: p.config, Apps: p.apps, Demo: p.demo}
}

func with(ctx context.Context, options platform.Options, fn func(*platform.Platform) error) (err error) {
	installation, err := platform.Open(ctx, options)
	if err != nil {
		return err
	}
	defer func() {
		if closeErr := installation.Close(); err == nil {
			err = closeErr
		}
	}()
	return fn(installation)
}

// require declares a flag that a command cannot do without.
func require(cmd *cobra.Command, target *string, name, usage string) {
	cmd.Flags().StringVar(target, name, "", usage+" (required)")
	_ = cmd.MarkFlagRequired(name) // it fails only for a flag that does not exist
}

// walk visits every command that help shows, parents first.
func walk(parent *cobra.Command, visit func(*cobra.Command)) {
	for _, cmd := range parent.Commands() {
		if cmd.IsAvailableCommand() {
			visit(cmd)
			walk(cmd, visit)
		}
	}
}

// words names a command without the program, as in "tenant create".
func words(cmd *cobra.Command) string {
	return strings.TrimPrefix(cmd.CommandPath(), cmd.Root().Name()+" ")
}
