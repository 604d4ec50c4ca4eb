package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	helpWidth    = 100
	otherSection = "Other commands"
	settingsRule = "Every command takes these settings. One comes from its flag, else from OSELIA_<FLAG_NAME>, else\nfrom the config file."
)

// section adds commands under a heading of the program's help.
func section(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
	}
	root.AddCommand(commands...)
}

func (p *program) addHelp(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	root.InitDefaultHelpCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "completion":
			cmd.Args, cmd.RunE = nil, runGroup
		case "help":
			cmd.Args = namesTopic
		}
	}
	walk(root, func(cmd *cobra.Command) {
		if lines, ok := examples[words(cmd)]; ok {
			cmd.Example = p.examples(words(cmd), lines)
		}
	})
	root.Example = p.examples("", []string{"serve --demo", "new helpdesk", "tenant create --help"})
	root.SetUsageFunc(func(cmd *cobra.Command) error {
		_, err := io.WriteString(cmd.OutOrStderr(), usage(cmd))
		return err
	})
}

func namesTopic(help *cobra.Command, args []string) error {
	topic, rest, err := help.Root().Find(args)
	if err == nil && topic.HasSubCommands() && len(rest) > 0 {
		return noSuchCommand(topic, rest[0])
	}
	return err
}

// examples makes whole command lines of what follows a command's name.
func (p *program) examples(command string, arguments []string) string {
	lines := make([]string, len(arguments))
	for i, rest := range arguments {
		lines[i] = "  " + strings.Join(strings.Fields(p.name+" "+command+" "+rest), " ")
	}
	return strings.Join(lines, "\n")
}

// usage leaves the settings to serve, since they would bury any other command's own flags.
func usage(cmd *cobra.Command) string {
	var parts []string
	add := func(title, text string) {
		if text != "" {
			parts = append(parts, title+":\n"+strings.TrimRight(text, "\n"))
		}
	}
	if cmd.HasSubCommands() {
		add("Usage", "  "+cmd.CommandPath()+" COMMAND")
	} else {
		add("Usage", "  "+cmd.UseLine())
	}
	for _, group := range cmd.Groups() {
		add(group.Title, listCommands(cmd, group.ID))
	}
	if len(cmd.Groups()) > 0 {
		add(otherSection, listCommands(cmd, ""))
	} else {
		add("Commands", listCommands(cmd, ""))
	}
	add("Examples", cmd.Example)
	add("Flags", ownFlags(cmd).FlagUsagesWrapped(helpWidth))
	if words(cmd) == "serve" {
		return strings.Join(parts, "\n\n") + "\n\n" + settingsHelp(cmd.Root()) + "\n"
	}
	return strings.Join(parts, "\n\n") + fmt.Sprintf("\n\nFor --data, --json and the other settings, see: %s help settings\n", cmd.Root().Name())
}

func listCommands(parent *cobra.Command, groupID string) (list string) {
	for _, cmd := range parent.Commands() {
		if cmd.IsAvailableCommand() && cmd.GroupID == groupID {
			list += fmt.Sprintf("  %-*s  %s\n", cmd.NamePadding(), cmd.Name(), cmd.Short)
		}
	}
	return list
}

func ownFlags(cmd *cobra.Command) *pflag.FlagSet {
	own := &pflag.FlagSet{SortFlags: true}
	cmd.LocalNonPersistentFlags().VisitAll(func(flag *pflag.Flag) {
		if flag.Name != "help" && flag.Name != "version" {
			own.AddFlag(flag)
		}
	})
	return own
}

// eachTopic visits the settings by topic, in the order of their declaration.
func eachTopic(root *cobra.Command, visit func(title string, flags *pflag.FlagSet)) {
	var titles []string
	topics := map[string]*pflag.FlagSet{}
	root.PersistentFlags().VisitAll(func(flag *pflag.Flag) {
		title := flag.Annotations[topicKey][0]
		if topics[title] == nil {
			titles, topics[title] = append(titles, title), &pflag.FlagSet{}
		}
		topics[title].AddFlag(flag)
	})
	for _, title := range titles {
		visit(title, topics[title])
	}
}

func settingsHelp(root *cobra.Command) string {
	text := settingsRule + "\n"
	eachTopic(root, func(title string, flags *pflag.FlagSet) {
		text += "\n" + title + ":\n" + flags.FlagUsagesWrapped(helpWidth)
	})
	return strings.TrimRight(text, "\n")
}

// settingsTopic is a page of help, and no command.
func (p *program) settingsTopic() *cobra.Command {
	topic := &cobra.Command{Use: "settings", Short: "The settings that every command takes"}
	topic.SetHelpFunc(func(cmd *cobra.Command, _ []string) { _, _ = fmt.Fprintln(p.stdout, settingsHelp(cmd.Root())) })
	return topic
}
