package oselia_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// sources returns the text of each file with a suffix.
func sources(t *testing.T, suffix string) map[string]string {
	texts := map[string]string{}
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (entry.Name() == "node_modules" || entry.Name() == "oselia-data" || entry.Name() == "test-results" || (path != "." && path[0] == '.')) {
			return fs.SkipDir
		} else if err != nil || !strings.HasSuffix(path, suffix) {
			return err
		}
		text, err := os.ReadFile(path)
		texts[path] = string(text)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return texts
}

func TestTheDocsNameTestsThatExist(t *testing.T) {
	var all strings.Builder
	for _, text := range sources(t, "_test.go") {
		all.WriteString(text)
	}
	for path, text := range sources(t, ".md") {
		for _, match := range regexp.MustCompile("`(Test[A-Z]\\w+)`").FindAllStringSubmatch(text, -1) {
			if !strings.Contains(all.String(), "func "+match[1]+"(") {
				t.Errorf("%s names %s", path, match[1])
			}
		}
	}
}

func TestTheDocsLinksLeadSomewhere(t *testing.T) {
	docs, unspoken := sources(t, ".md"), regexp.MustCompile(`[^\pL\pN\n #_-]`)
	for path, text := range docs {
		for _, match := range regexp.MustCompile(`\]\(([^):#]*)(#[^)]*)?\)`).FindAllStringSubmatch(text, -1) {
			target := path
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(path), match[1])
			}
			headings := strings.ReplaceAll(unspoken.ReplaceAllString(strings.ToLower(docs[target]), ""), " ", "-")
			if _, err := os.Stat(target); err != nil || (match[2] != "" && !strings.Contains(headings, "#-"+match[2][1:]+"\n")) {
				t.Errorf("%s links to %s%s", path, match[1], match[2])
			}
		}
	}
}
