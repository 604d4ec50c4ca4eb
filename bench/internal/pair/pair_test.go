package pair

import (
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestRatio(t *testing.T) {
	for _, c := range []struct {
		a, b          []float64
		ratio, margin float64
	}{
		{[]float64{6}, []float64{3}, 2, 0},
		{[]float64{2, 20, 200}, []float64{1, 10, 100}, 2, 0},
		{[]float64{9, 10, 11}, []float64{1, 1, 1}, 10, 4.303 / math.Sqrt(3)},
	} {
		if ratio, margin := Ratio(c.a, c.b); math.Abs(ratio-c.ratio) > 1e-9 || math.Abs(margin-c.margin) > 1e-9 {
			t.Errorf("%v over %v is %v ± %v, not %v ± %v", c.a, c.b, ratio, margin, c.ratio, c.margin)
		}
	}
}

func TestTheIntervalHoldsTheTruth19TimesIn20(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, rounds := range []int{2, 5, 7, 30} {
		held := 0
		for range 4000 {
			var a, b []float64
			for range rounds {
				a, b = append(a, 300+15*random.NormFloat64()), append(b, 100+5*random.NormFloat64())
			}
			if ratio, margin := Ratio(a, b); math.Abs(ratio-3) <= margin {
				held++
			}
		}
		if held < 3740 || held > 3860 {
			t.Errorf("with %d rounds it held %d times in 4000", rounds, held)
		}
	}
}

func TestARatioAboveOneIsInOurFavour(t *testing.T) {
	goal := Goal{Name: "work", Peer: "peer", Target: 4}
	fast, slow := Turns{{Operations: 50, Elapsed: time.Second}}, Turns{{Operations: 10, Elapsed: time.Second}}
	for _, r := range []Result{goal.Rate(fast, slow), goal.Duration(fast, slow), goal.Less("MB", []float64{1}, []float64{5})} {
		if r.Ratio != 5 || !r.Met {
			t.Errorf("got %v", r)
		}
	}
	if r := goal.Less("MB", []float64{2}, []float64{6}); r.Met || r.Ours.Value != 2 || r.Theirs.Value != 6 {
		t.Errorf("got %v", r)
	}
	if r := goal.Less("MB", []float64{0}, []float64{6}); r.Met || r.Error == "" {
		t.Errorf("a figure that could not be read gave %v", r)
	}
}

func TestARunReplacesOnlyItsOwnLines(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out", "results.json")
	list, other := Goal{"list", "one", 2}, Goal{"list", "another", 2}
	for _, r := range []Result{
		list.More("", []float64{3}, []float64{1}), other.More("", []float64{4}, []float64{1}), list.Failed(errors.New("no such package")),
	} {
		if err := merge(path, "test", []Result{r}); err != nil {
			t.Fatal(err)
		}
	}
	var lines []map[string]any
	if text, err := os.ReadFile(path); err != nil || json.Unmarshal(text, &lines) != nil || len(lines) != 2 {
		t.Fatalf("got %s, %v", text, err)
	}
	for i, want := range []map[string]any{
		{"name": "list", "peer": "one", "ratio": 0.0, "target": 2.0, "met": false, "error": "no such package"},
		{"name": "list", "peer": "another", "ratio": 4.0, "target": 2.0, "met": true, "error": nil},
	} {
		for field, value := range want {
			if lines[i][field] != value {
				t.Errorf("line %d has %s %v, not %v", i, field, lines[i][field], value)
			}
		}
	}
}

func TestALoadChecksEveryReply(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if n, _ := strconv.Atoi(string(body)); n%10 == 9 {
			w.WriteHeader(http.StatusTeapot)
		} else if n%2 == 0 {
			w.Header().Set("Connection", "close")
		}
	}))
	defer server.Close()
	load := Load{Address: server.Listener.Addr().String(), Clients: 3, Count: 50, Tolerant: true}
	load.Do = func(ctx context.Context, c *Client, n int) error {
		_, err := c.Do(ctx, Request{Method: http.MethodPost, Path: "/", Body: strconv.Itoa(n)}, http.StatusOK)
		return err
	}
	if turn, err := load.Run(t.Context()); err != nil || turn.Operations != 45 || turn.Failed != 5 {
		t.Errorf("%d succeeded and %d failed: %v, %v", turn.Operations, turn.Failed, turn.Failure, err)
	}
	load.Tolerant = false
	if _, err := load.Run(t.Context()); err == nil {
		t.Error("a wrong reply did not fail the turn")
	}
}

func TestTheReportShowsMissesAndFailures(t *testing.T) {
	results := []Result{
		Goal{"list <all>", "one & two", 20}.More("a second", []float64{1234.5}, []float64{100}),
		Goal{"sign in", "another", 5}.Failed(errors.New("no such\npackage | here")),
	}
	for _, want := range []string{
		"| 1234 a second | 100 a second | **12.3** | 20: **missed** |", `| not measured: no such package \| here | 5: **missed** |`,
	} {
		if got := table(results); !strings.Contains(got, want) {
			t.Errorf("%q is not in:\n%s", want, got)
		}
	}
	var drawn struct {
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(chart(results)), &drawn); err != nil || !slices.Contains(drawn.Texts, "list <all>") ||
		!slices.Contains(drawn.Texts, "12.3×") || slices.Contains(drawn.Texts, "sign in") {
		t.Errorf("the chart says %q: %v", drawn.Texts, err)
	}
}
