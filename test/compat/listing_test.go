package compat_test

import (
	"slices"
	"strings"
	"testing"
)

// A listing has one promise on each line, and a later version must have every line of a release.
// A line "SUBJECT needs THING" is a demand instead. It may go, but a released subject may not gain one.
type listing []string

const needs = " needs "

// listings are by the name of their file.
var listings = map[string]func(*testing.T) listing{
	"go.txt":         goAPI,
	"ui.txt":         uiExports,
	"commands.txt":   commands,
	"names.txt":      names,
	"migrations.txt": migrations,
}

func parseListing(text string) listing {
	return strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
}

func (l listing) String() string {
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(l))), "\n") + "\n"
}

func (l listing) brokenBy(current listing) (breaks []string) {
	for _, line := range l {
		if !strings.Contains(line, needs) && !slices.Contains(current, line) {
			breaks = append(breaks, "gone or changed: "+line)
		}
	}
	for _, line := range current {
		if subject, _, demands := strings.Cut(line, needs); demands && slices.Contains(l, subject) && !slices.Contains(l, line) {
			breaks = append(breaks, "newly demanded: "+line)
		}
	}
	return breaks
}

func TestWhatWasReleasedIsStillThere(t *testing.T) {
	t.Parallel()
	for file, list := range listings {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			current := list(t)
			if len(current) == 0 {
				t.Fatal("nothing was found to list")
			}
			write(t, file, []byte(current.String()))
			for _, folder := range releases(t) {
				for _, problem := range parseListing(string(read(t, folder, file))).brokenBy(current) {
					t.Errorf("since %s, %s", folder, problem)
				}
			}
		})
	}
}

// change is an edit of a sample, and a part of the break that it makes. A compatible one has none.
type change struct{ from, to, breaks string }

// tryChanges shows that a guard tells breaks from additions.
func tryChanges(t *testing.T, sample string, compare func(released, current string) []string, changes ...change) {
	t.Helper()
	for _, c := range changes {
		if !strings.Contains(sample, c.from) {
			t.Fatalf("the sample has no %q", c.from)
		}
		found := strings.Join(compare(sample, strings.Replace(sample, c.from, c.to, 1)), "\n")
		if (found == "") != (c.breaks == "") || !strings.Contains(found, c.breaks) {
			t.Errorf("from %q to %q: want %q, got %q", c.from, c.to, c.breaks, found)
		}
	}
}

func byListing(list func(source string) listing) func(released, current string) []string {
	return func(released, current string) []string { return list(released).brokenBy(list(current)) }
}
