package compat_test

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
)

// commands reads the reference that the command line writes of itself.
func commands(t *testing.T) listing {
	self, err := os.Executable()
	must(t, err)
	return commandsIn(run(t, self, referenceCommand, "settings") + run(t, self, referenceCommand, "commands"))
}

var (
	commandHeading = regexp.MustCompile("^## `([a-z -]*[a-z])(.*)`")
	flagRow        = regexp.MustCompile("^\\| `(--[a-z0-9-]+)( [^`]+)?` \\| (`[^`]*`)?")
)

func commandsIn(reference string) (all listing) {
	command := "oselia"
	for line := range strings.Lines(reference) {
		if heading := commandHeading.FindStringSubmatch(line); heading != nil {
			command = "oselia " + heading[1]
			all = append(all, command)
			for i, argument := range strings.Fields(heading[2]) {
				all = append(all, fmt.Sprint(command, " takes argument ", i+1))
				if !strings.HasPrefix(argument, "[") {
					all = append(all, fmt.Sprint(command, needs, "argument ", i+1))
				}
			}
		} else if flag := flagRow.FindStringSubmatch(line); flag != nil {
			usage := command + " " + flag[1]
			if flag[2] != "" {
				usage += " VALUE"
			}
			if all = append(all, usage); flag[3] != "" {
				all = append(all, usage+" defaults to "+strings.Trim(flag[3], "`"))
			}
			if strings.Contains(line, "(required)") {
				all = append(all, command+needs+flag[1])
			}
		}
	}
	return all
}

func TestTheCommandGuardTellsBreaksFromAdditions(t *testing.T) {
	t.Parallel()
	sample := strings.ReplaceAll(`
| '--listen ADDRESS' | '127.0.0.1:8080' | where to serve |
## 'tenant move SLUG'
| '--tier TIER' |  | where to (required) |
| '--wait' |  | stay until it is done |
`, "'", "`")
	tryChanges(t, sample, byListing(commandsIn),
		change{"done |\n", "done |\n| `--quiet` |  | say nothing |\n", ""},
		change{"done |\n", "done |\n## `tenant stop SLUG`\n| `--why TEXT` |  | (required) |\n", ""},
		change{" (required)", "", ""},
		change{"SLUG", "TENANT [TIER]", ""},
		change{"tenant move", "tenant shift", "gone or changed: oselia tenant move"},
		change{"SLUG", "SLUG TIER", "needs argument 2"},
		change{" SLUG", "", "takes argument 1"},
		change{"--listen", "--bind", "oselia --listen VALUE"},
		change{"8080", "9090", "defaults to 127.0.0.1:8080"},
		change{"--wait", "--wait TIME", "oselia tenant move --wait"},
		change{"is done", "is done (required)", "needs --wait"},
	)
}
