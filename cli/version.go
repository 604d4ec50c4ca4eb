package cli

import (
	"fmt"
	"io"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/internal/platform"
)

func (p *program) versionCommand() *cobra.Command {
	return &cobra.Command{Use: "version", Short: "Print the release of Oselia, and the apps that are built in", Args: takes(0), RunE: func(*cobra.Command, []string) error {
		apps, system := []string{}, runtime.GOOS+"/"+runtime.GOARCH
		for _, a := range p.apps {
			apps = append(apps, a.Name)
		}
		return p.result(map[string]any{"version": platform.Version(), "go": runtime.Version(), "system": system, "apps": apps}, func(w io.Writer) {
			row(w, fmt.Sprintf("Oselia %s (%s, %s)", platform.Version(), runtime.Version(), system))
			if len(apps) > 0 {
				row(w, "Apps: "+strings.Join(apps, ", "))
			}
		})
	}}
}
