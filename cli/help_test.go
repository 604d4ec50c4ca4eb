package cli

import (
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

func output(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	p := &program{name: "oselia", apps: []app.App{notes.New()}, env: func(string) string { return "" }, stdout: &out, stderr: &out}
	if p.run(t.Context(), args) != 0 {
		t.Fatalf("%v: %s", args, &out)
	}
	return out.String()
}

func TestEveryCommandHasExamplesThatParse(t *testing.T) {
	root := func() *cobra.Command { return (&program{name: "oselia"}).root() }
	var all []string
	walk(root(), func(cmd *cobra.Command) {
		if all = append(all, words(cmd)); cmd.HasSubCommands() || cmd.Parent().Name() == "completion" {
			return
		}
		for line := range strings.SplitSeq(cmd.Example, "\n") {
			typed := strings.Fields(line)
			if redirect := slices.IndexFunc(typed, func(word string) bool { return word == "<" || word == ">" }); redirect > 0 {
				typed = typed[:redirect]
			}
			if len(typed) == 0 {
				t.Errorf("%s has no example", words(cmd))
				return
			}
			found, rest, err := root().Find(typed[1:])
			for _, check := range []func() error{
				func() error { return found.ParseFlags(rest) }, found.ValidateRequiredFlags, func() error { return found.ValidateArgs(found.Flags().Args()) },
			} {
				if err == nil {
					err = check()
				}
			}
			if err != nil {
				t.Errorf("%s: %v", line, err)
			}
		}
	})
	for name := range examples {
		if !slices.Contains(all, name) {
			t.Errorf("there is no command %s", name)
		}
	}
}

func TestHelpVersionAndCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"--help":                           "Start:\n  new ",
		"tenant move --help":               "oselia tenant move acme --tier schema",
		"serve --help":                     "Backups:\n      --backup-url",
		"help settings":                    "--database-url",
		"version":                          "Oselia " + platform.Release,
		"version --json":                   `"apps":["notes"]`,
		"completion bash":                  "__start_oselia",
		"__complete tenant mo":             "move\t",
		"__complete tenant move a --tier ": "row\nschema\ndatabase\n:4",
		"__complete import ":               "keycloak\t",
		"__complete tenant export ":        ":4",
		"__complete tenant export acme ":   ":0",
		"__complete doctor --config ":      ":0",
		"__reference settings":             "| `--listen ADDRESS` | `127.0.0.1:8080` | address to serve on |",
	} {
		if got := output(t, strings.Split(line, " ")...); !strings.Contains(got, want) {
			t.Errorf("%s: there is no %q in\n%s", line, want, got)
		}
	}
	if got := output(t, "tenant", "list", "--help"); strings.Contains(got, "--smtp-url") {
		t.Errorf("the settings bury a command's help:\n%s", got)
	}
}
