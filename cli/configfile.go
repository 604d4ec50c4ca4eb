package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/oselia-platform/oselia/internal/infra/textfile"
)

const defaultConfigFile = "oselia.yaml"

// readConfigFile reads "name: value" lines, or the same as JSON. Only the default
// file may be missing. Paths are relative to it, so that it means the same from any folder.
func readConfigFile(named string, settable map[string]bool) (map[string]setting, error) {
	path := cmp.Or(named, defaultConfigFile)
	text, err := textfile.Read(path)
	if named == "" && errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, fmt.Errorf("read the config file: %w", err)
	}
	pairs, err := parseMapping(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}

	found := map[string]setting{}
	seen := map[string]bool{}
	for pair := range slices.Chunk(pairs, 2) {
		name := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(pair[0].Value)), "_", "-")
		origin := fmt.Sprintf("%s, line %d: %.40s", path, pair[0].Line, pair[0].Value)
		value, plain := plainValue(pair[1])
		isPath, known := settable[name]
		switch {
		case !known || name == "config":
			return nil, fmt.Errorf("%s: there is no such setting; the names are those of the flags", origin)
		case seen[name]:
			return nil, fmt.Errorf("%s: it is set twice", origin)
		case !plain:
			return nil, fmt.Errorf("%s: expected a value, or a list of values", origin)
		}
		if seen[name] = true; value == "" {
			continue
		}
		if isPath && !filepath.IsAbs(value) && !strings.Contains(value, "://") {
			value = filepath.Join(filepath.Dir(path), value)
		}
		found[name] = setting{value, origin}
	}
	return found, nil
}

// parseMapping returns keys and values in turn.
func parseMapping(text string) ([]*yaml.Node, error) {
	var pairs []*yaml.Node
	// Text copied from a web page is often spaced with these, which YAML takes for letters.
	text = strings.ReplaceAll(text, "\u00a0", " ")
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return pairs, nil
		case err != nil:
			return nil, errors.New("it is not valid YAML or JSON: " + strings.TrimPrefix(err.Error(), "yaml: "))
		}
		top := document.Content[0]
		if top.Kind != yaml.MappingNode && top.ShortTag() != "!!null" {
			return nil, fmt.Errorf(`line %d: write each setting as "name: value"`, top.Line)
		}
		pairs = append(pairs, top.Content...)
	}
}

// plainValue takes a value as it was typed, whatever YAML would make of it.
func plainValue(node *yaml.Node) (value string, ok bool) {
	node = cmp.Or(node.Alias, node)
	switch {
	case node.ShortTag() == "!!null":
		return "", true
	case node.Kind == yaml.ScalarNode:
		return strings.TrimSpace(node.Value), true
	case node.Kind != yaml.SequenceNode:
		return "", false
	}
	items := make([]string, len(node.Content))
	for i, item := range node.Content {
		if item.Kind != yaml.ScalarNode {
			return "", false
		}
		items[i] = item.Value
	}
	return strings.Join(items, ","), true
}
