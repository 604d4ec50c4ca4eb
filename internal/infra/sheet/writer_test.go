package sheet

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestRows(t *testing.T) {
	var out strings.Builder
	w, err := NewWriter(&out, "a", "b")
	if err != nil || w.Row("=1+1", "ґанок; @дім") != nil || w.Row(`say "a-b"`, "") != nil || w.Flush() != nil {
		t.Fatal(err)
	}
	if want := "\ufeffa,b\r\n'=1+1,ґанок;' @дім\r\n\"say \"\"a-b\"\"\",\r\n"; out.String() != want {
		t.Errorf("got %q", out.String())
	}
}

func TestNoCellStartsAFormulaAndNoTextIsLost(t *testing.T) {
	formula := regexp.MustCompile(`(^|[;\t\r\n])[ "]*[-=+@＝]`)
	rapid.Check(t, func(t *rapid.T) {
		cell := rapid.StringOf(rapid.RuneFrom([]rune("=+-@＝;\t\r\n \"aя1"))).Draw(t, "cell")
		if safe := asText(cell); formula.MatchString(safe) || strings.ReplaceAll(safe, "'", "") != cell {
			t.Fatalf("it became %q", safe)
		}
	})
}

func TestTextUndoesTheWriter(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		cell := rapid.StringOf(rapid.RuneFrom([]rune("=-@';\n \"a"))).Draw(t, "cell")
		if back := Text(asText(cell)); back != cell {
			t.Fatalf("it came back as %q", back)
		}
	})
}

func TestListUndoesJoinList(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		items := rapid.SliceOfN(rapid.StringMatching(`[a\[,;|"]{1,4}`), 1, 4).Draw(t, "items")
		if back := List(JoinList(items)); !slices.Equal(back, items) {
			t.Fatalf("they came back as %q", back)
		}
	})
}
