package compat_test

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// touched are the fields that change when somebody signs in.
var touched = []string{"last_used_at", "last_sign_in_at"}

// view is a reply's JSON, or the digest of a file.
func (c *client) view(path string) (shown any) {
	r := c.try(c.AccessToken, "GET "+path, nil)
	if r.Code != 200 {
		return fmt.Sprint("status ", r.Code, " ", r.Body)
	} else if json.Unmarshal(r.Body.Bytes(), &shown) != nil {
		return fmt.Sprintf("%d bytes with the SHA-256 %x", r.Body.Len(), sha256.Sum256(r.Body.Bytes()))
	}
	return shown
}

// changedReplies leaves out the paths that start with one of except.
func (c *client) changedReplies(released object, except ...string) (changed []string) {
	for path, was := range released {
		if slices.ContainsFunc(except, func(start string) bool { return strings.HasPrefix(path, start) }) {
			continue
		}
		if problem := lacks(c.view(path), was); problem != "" {
			changed = append(changed, fmt.Sprintf("GET %s%.1500s", path, problem))
		}
	}
	return changed
}

// lacks says what a reply no longer shows. Its objects may have more fields, and its lists more items.
func lacks(is, was any) string {
	switch was := was.(type) {
	case object:
		fields, _ := is.(object)
		for name, value := range was {
			if problem := lacks(fields[name], value); problem != "" && !slices.Contains(touched, name) {
				return " ." + name + problem
			}
		}
	case []any:
		items, _ := is.([]any)
		for _, item := range was {
			i := slices.IndexFunc(items, func(other any) bool { return lacks(other, item) == "" })
			if i < 0 {
				return fmt.Sprintf(" has lost %v", item)
			}
			items = items[i+1:]
		}
	default:
		if is != was {
			return fmt.Sprintf(" was %v, and is %v", was, is)
		}
	}
	return ""
}
