package ui

import (
	"regexp"
	"slices"
	"strings"
)

// page is an entry of pages.json, which build/server.ts writes.
type page struct {
	// Path has "$name" for any one segment, and may end in "$" for any rest.
	Path   string `json:"path"`
	Public bool   `json:"public"`
	// Data holds the API paths that it reads first, with the parameters of Path.
	Data []string `json:"data"`
	// Scripts is what it needs beside the shell, and Ukrainian what a reader of that also needs.
	Scripts   []string `json:"scripts"`
	Ukrainian []string `json:"uk"`
}

var (
	parameter = regexp.MustCompile(`\$\w+`)
	// plainValue cannot change the shape of an API path that it is put into.
	plainValue = regexp.MustCompile(`^[\w-]{1,100}$`)
)

func segments(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
}

// pageAt chooses as the shell's router does, and fills in the page's Data.
func (b *bundle) pageAt(path string) (best page, found bool) {
	var bestRank string
	var values map[string]string
	given := segments(path)
	for _, p := range b.pages {
		if rank, named, ok := match(segments(p.Path), given); ok && rank > bestRank {
			best, bestRank, values, found = p, rank, named, true
		}
	}
	templates := best.Data
	best.Data = nil
	for _, template := range templates {
		if !slices.ContainsFunc(parameter.FindAllString(template, -1), func(name string) bool { return !plainValue.MatchString(values[name]) }) {
			best.Data = append(best.Data, parameter.ReplaceAllStringFunc(template, func(name string) string { return values[name] }))
		}
	}
	return best, found
}

// match ranks a pattern by its segments: a fixed one is above a parameter, and that above a rest.
func match(pattern, given []string) (rank string, values map[string]string, ok bool) {
	for i, segment := range pattern {
		switch {
		case segment == "$":
			return rank + "0", values, true
		case i == len(given):
			return "", nil, false
		case segment[0] == '$':
			if values == nil {
				values = map[string]string{}
			}
			rank, values[segment] = rank+"1", given[i]
		case strings.EqualFold(segment, given[i]):
			rank += "2"
		default:
			return "", nil, false
		}
	}
	return rank + "3", values, len(pattern) == len(given)
}
