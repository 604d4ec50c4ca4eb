package pair

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

// ErrAlone stands for a peer that -alone has left out.
var ErrAlone = errors.New("the peer was left out")

// Comparison is the usual way to a result: two sides, whose turns are judged.
type Comparison struct {
	Goal
	// Judge is [Goal.Rate] or [Goal.Duration].
	Judge        func(g Goal, ours, theirs Turns) Result
	Rounds       int
	Ours, Theirs Side
	// Absent says why the peer is not there, if it is not.
	Absent error
	// Check, if it is set, can refuse the result after the rounds.
	Check func() error
	Note  string
}

// Compare measures and reports. Without the peer it still measures Oselia, and reports that
// figure with the peer's error.
func (r *Rig) Compare(ctx context.Context, c Comparison) error {
	sides := []Side{c.Ours, c.Theirs}
	if c.Absent != nil {
		sides = sides[:1]
	}
	name := strings.NewReplacer(" ", "-", ":", "", ",", "").Replace(c.Name)
	turns, err := r.Alternate(ctx, name, c.Rounds, sides...)
	if err == nil && c.Check != nil {
		err = c.Check()
	}
	if err != nil {
		return r.Fail(err, c.Goal)
	}
	result := c.Judge(c.Goal, turns[0], turns[len(turns)-1])
	result.Note = c.Note
	r.ReportOurs(result, c.Absent)
	return nil
}

// ReportOurs is Report, but keeps only Oselia's figure if the peer was absent.
func (r *Rig) ReportOurs(result Result, absent error) {
	switch {
	case errors.Is(absent, ErrAlone):
		_, _ = fmt.Fprintf(r.out, "%s: %s\n", result.Name, result.Ours.describe(result.Unit)) // nothing depends on it
	case absent != nil:
		r.Report(Result{Goal: result.Goal, Error: absent.Error(), Unit: result.Unit, Ours: result.Ours, Note: result.Note})
	default:
		r.Report(result)
	}
}

// PeerFailure is absent, unless the peer was left out on purpose.
func PeerFailure(absent error) error {
	if errors.Is(absent, ErrAlone) {
		return nil
	}
	return absent
}
