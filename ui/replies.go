package ui

import (
	"encoding/json"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// reply is what src/shell/arrival.ts takes in place of a call.
type reply struct {
	Path   string          `json:"path"`
	Status int             `json:"status"`
	Body   json.RawMessage `json:"body"`
}

// Past these, the page makes the calls itself.
const (
	maxForEach = 8
	maxPeople  = 100
)

var (
	// forEach is "{list.field}" in a path.
	forEach = regexp.MustCompile(`\{(\w+)\.(\w+)\}`)
	// peopleField goes by the names that replies use for users. A wrong guess finds nobody.
	peopleField = regexp.MustCompile(`"(?:assignee|author|member|owner|user)_ids?":\[?(?:"[0-9a-f-]{36}",?)+`)
	anyID       = regexp.MustCompile(`[0-9a-f-]{36}`)
)

// readData reads a page's data, then the paths that are made from it, and then the names of
// the people in both.
func readData(api func(string) (int, []byte), paths []string) []reply {
	replies := readAll(api, slices.DeleteFunc(slices.Clone(paths), forEach.MatchString)...)
	var made []string
	for _, path := range paths {
		if found := forEach.FindStringSubmatch(path); found != nil {
			for _, value := range valuesIn(replies, found[1], found[2]) {
				made = append(made, strings.Replace(path, found[0], value, 1))
			}
		}
	}
	replies = append(replies, readAll(api, made...)...)
	if ids := peopleIn(replies); len(ids) > 0 {
		replies = append(replies, readAll(api, "/people?limit=100&ids="+strings.Join(ids, ","))...)
	}
	return replies
}

func valuesIn(replies []reply, list, field string) (values []string) {
	for _, r := range replies {
		var body map[string]json.RawMessage
		var items []map[string]any
		if json.Unmarshal(r.Body, &body) != nil || json.Unmarshal(body[list], &items) != nil {
			continue
		}
		for _, item := range items {
			if value, _ := item[field].(string); plainValue.MatchString(value) && len(values) < maxForEach {
				values = append(values, value)
			}
		}
	}
	return values
}

func peopleIn(replies []reply) (ids []string) {
	for _, r := range replies {
		for _, field := range peopleField.FindAll(r.Body, -1) {
			for _, id := range anyID.FindAllString(string(field), maxPeople) {
				if len(ids) < maxPeople && !slices.Contains(ids, id) {
					ids = append(ids, id)
				}
			}
		}
	}
	return ids
}

// readAll leaves out failures, which the page meets when it makes the call itself. That nobody
// is signed in is an answer.
func readAll(api func(string) (int, []byte), paths ...string) []reply {
	if api == nil {
		return []reply{}
	}
	replies := make([]reply, len(paths))
	var reading sync.WaitGroup
	for i, path := range paths {
		reading.Go(func() {
			replies[i].Path = path
			replies[i].Status, replies[i].Body = api(path)
		})
	}
	reading.Wait()
	return slices.DeleteFunc(replies, func(r reply) bool {
		answered := r.Status == http.StatusOK || (r.Path == "/me" && r.Status == http.StatusUnauthorized)
		return !answered || !json.Valid(r.Body)
	})
}
