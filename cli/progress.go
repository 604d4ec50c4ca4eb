package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"
)

const (
	barWidth = 30
	// A terminal's line is redrawn; anything else gets a line now and then.
	redrawEvery = 100 * time.Millisecond
	logEvery    = 2 * time.Second
)

// bar shows a long command's progress on standard error.
type bar struct {
	*program
	terminal, drawn bool
	last            time.Time
}

func (p *program) bar() *bar {
	return &bar{program: p, last: time.Now(), terminal: !p.json && isTerminal(p.stderr)}
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

// show may be called as often as the work likes. A total of zero is not known.
func (b *bar) show(what string, done, total int64) {
	if since := time.Since(b.last); since >= logEvery || b.terminal && since >= redrawEvery {
		b.step(what, done, total)
	}
}

// step is show for work that has a few long steps, none of which may go unseen.
func (b *bar) step(what string, done, total int64) {
	switch {
	case !b.terminal:
		b.config.Logger.Info(what, "done", done, "of", total)
	case total > 0:
		filled := int(barWidth * min(done, total) / total)
		_, _ = fmt.Fprintf(b.stderr, "\r\x1b[K%s [%s%s] %d of %d", oneLine(what), strings.Repeat("#", filled), strings.Repeat("-", barWidth-filled), done, total)
	default:
		_, _ = fmt.Fprintf(b.stderr, "\r\x1b[K%s", oneLine(what))
	}
	b.last, b.drawn = time.Now(), b.terminal
}

// clear makes room for the result.
func (b *bar) clear() {
	if b.drawn {
		_, _ = fmt.Fprint(b.stderr, "\r\x1b[K")
	}
}
