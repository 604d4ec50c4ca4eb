package ui

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
)

func pathsRead(bodies map[string]string, data ...string) (paths []string) {
	for _, r := range readData(func(path string) (int, []byte) {
		if body, ok := bodies[path]; ok {
			return http.StatusOK, []byte(body)
		}
		return http.StatusOK, []byte(`[]`)
	}, data) {
		paths = append(paths, r.Path)
	}
	return paths
}

func idOf(n int) string { return fmt.Sprintf("00000000-0000-7000-8000-%012d", n) }

func TestDataLeadsToMoreDataAndToItsPeople(t *testing.T) {
	got := pathsRead(map[string]string{
		"/board":      `{"id":"` + idOf(9) + `","member_ids":["` + idOf(1) + `","` + idOf(2) + `"],"columns":[{"id":"a"},{"id":"../users?x="},{"id":7},{"id":"b"}]}`,
		"/cards?in=b": `{"items":[{"assignee_id":"` + idOf(3) + `","author_id":"` + idOf(1) + `","title":"\"user_id\":\"` + idOf(8) + `\""}]}`,
		"/other":      `{"columns":"none"}`,
	}, "/cards?in={columns.id}", "/board", "/other", "/rows/{missing.id}")
	want := []string{"/board", "/other", "/cards?in=a", "/cards?in=b", "/people?limit=100&ids=" + idOf(1) + "," + idOf(2) + "," + idOf(3)}
	if !slices.Equal(got, want) {
		t.Errorf("read %q, want %q", got, want)
	}
}

func TestWhatDataLeadsToIsBounded(t *testing.T) {
	var items []string
	for n := range 300 {
		items = append(items, `{"id":"`+idOf(n)+`","user_id":"`+idOf(n)+`"}`)
	}
	got := pathsRead(map[string]string{"/all": `{"items":[` + strings.Join(items, ",") + `]}`}, "/all", "/one/{items.id}")
	if len(got) != maxForEach+2 || strings.Count(got[len(got)-1], ",") != maxPeople-1 {
		t.Errorf("read %q", got)
	}
}
