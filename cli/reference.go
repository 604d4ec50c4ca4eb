package cli

import (
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const generated = "<!-- Written by `make generate`, from the command line's own help. -->\n\n"

// referenceCommand writes two pages of the docs. It is for make generate, and not supported.
func (p *program) referenceCommand() *cobra.Command {
	return &cobra.Command{Use: "__reference settings|commands", Hidden: true, Args: takes(1), RunE: func(cmd *cobra.Command, args []string) error {
		page, err := choose("page", args[0], map[string]func(*cobra.Command) string{"settings": settingsPage, "commands": commandsPage})
		if err == nil {
			_, err = io.WriteString(p.stdout, generated+page(cmd.Root()))
		}
		return err
	}}
}

func settingsPage(root *cobra.Command) string {
	page := "# Settings\n\nEvery command takes these. A setting comes from its flag, else from the environment, else from [the config file](running.md#the-config-file), " +
		"where its name has no dashes in front. So `--base-url` is also `OSELIA_BASE_URL` and `base-url:`. A list has commas between its items.\n"
	eachTopic(root, func(title string, flags *pflag.FlagSet) { page += "\n## " + title + "\n" + flagTable(flags) })
	return page
}

func commandsPage(root *cobra.Command) string {
	page := "# Commands\n\nEvery command takes [the settings](settings.md), and works whether or not a server is running on the data. " +
		"Results go to standard output, as JSON with `--json`, and messages to standard error. A failure exits with 1.\n"
	walk(root, func(cmd *cobra.Command) {
		switch {
		case cmd.Parent().Name() == "completion":
		case cmd.Name() == "completion" || !cmd.HasSubCommands():
			page += fmt.Sprintf("\n## `%s%s`\n\n%s.\n\n```sh\n%s\n```\n%s", words(cmd), strings.TrimPrefix(cmd.Use, cmd.Name()),
				markdown(cmd.Short), strings.ReplaceAll(cmd.Example[2:], "\n  ", "\n"), flagTable(ownFlags(cmd)))
		}
	})
	return page
}

var wordedDefault = regexp.MustCompile(` \(default:? (.*)\)$`)

func flagTable(flags *pflag.FlagSet) (table string) {
	flags.VisitAll(func(flag *pflag.Flag) {
		value, meaning := pflag.UnquoteUsage(flag)
		var initial string
		if worded := wordedDefault.FindStringSubmatch(meaning); worded != nil {
			initial, meaning = markdown(worded[1]), strings.TrimSuffix(meaning, worded[0])
		} else if !map[string]bool{"": true, "false": true, "[]": true, "0": true, "0s": true}[flag.DefValue] {
			initial = "`" + flag.DefValue + "`"
		}
		table += fmt.Sprintf("| `%s` | %s | %s |\n", strings.TrimSpace("--"+flag.Name+" "+strings.ToUpper(value)), initial, markdown(meaning))
	})
	if table == "" {
		return ""
	}
	return "\n| Flag | Default | Meaning |\n|---|---|---|\n" + table
}

var markdown = strings.NewReplacer("|", `\|`, "<", `\<`, "__", `\_\_`).Replace
