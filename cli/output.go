package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/app"
)

// result prints v as JSON, or else what describe writes, with its tabs aligned.
func (p *program) result(v any, describe func(w io.Writer)) error {
	if p.json {
		encoder := json.NewEncoder(p.stdout)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(v)
	}
	var text bytes.Buffer
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	describe(table)
	_ = table.Flush() // a buffer cannot fail
	_, err := p.stdout.Write(text.Bytes())
	return err
}

// row writes one line of a table.
func row(w io.Writer, cells ...any) {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		texts[i] = oneLine(fmt.Sprint(cell))
	}
	_, _ = fmt.Fprintln(w, strings.Join(texts, "\t"))
}

// oneLine keeps users' text from breaking a table or steering the terminal.
func oneLine(text string) string {
	text = strings.NewReplacer(":\n\t", ": ", "?\n\t", "? ", "\n\t", "; ", "\n\n", "; ", "\n", "; ").Replace(strings.TrimSpace(text))
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, text)
}

// fail says what went wrong in one line, on standard error.
func (p *program) fail(cmd *cobra.Command, err error) {
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	failure := map[string]string{"error": oneLine(err.Error())}
	if told, ok := errors.AsType[*app.Error](err); ok {
		failure["code"] = told.Code
		failure["error"] = oneLine(strings.Replace(err.Error(), told.Error(), asTyped(cmd, told), 1))
	}
	if !p.json {
		_, _ = fmt.Fprintf(p.stderr, "%s: %s\n", p.name, failure["error"])
		return
	}
	_ = json.NewEncoder(p.stderr).Encode(failure)
}

// asTyped names the field at fault as the flag or the argument that it came from.
func asTyped(cmd *cobra.Command, told *app.Error) string {
	flag := strings.ReplaceAll(told.Field, "_", "-")
	for _, name := range []string{flag, strings.TrimSuffix(flag, "s")} {
		if cmd.LocalFlags().Lookup(name) != nil {
			return "--" + name + ": " + told.Message
		}
	}
	if argument := strings.ToUpper(told.Field); slices.Contains(strings.Fields(cmd.Use)[1:], argument) {
		return argument + ": " + told.Message
	}
	return told.Error()
}
