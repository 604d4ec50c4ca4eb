package ui

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
)

// noncePlaceholder is html.cspNonce in vite.config.ts.
const noncePlaceholder = "OSELIA_NONCE"

// widget is the script that puts sign-in on other sites.
const widget = "widget.js"

// bundle is what "npm run build" writes.
type bundle struct {
	files fs.FS
	apps  []string
	pages []page
	// head and body are index.html up to the end of its head, and from there on.
	head, body string
	// widgetHash changes with the widget.
	widgetHash string
}

func openBundle(files fs.FS) (*bundle, error) {
	index, noIndex := fs.ReadFile(files, "index.html")
	apps, noApps := fs.ReadFile(files, "apps.json")
	pages, noPages := fs.ReadFile(files, "pages.json")
	script, noWidget := fs.ReadFile(files, widget)
	if err := errors.Join(noIndex, noApps, noPages, noWidget); err != nil {
		return nil, err
	}
	b := &bundle{files: files}
	b.head, b.body, _ = strings.Cut(string(index), "</head>")
	b.widgetHash = fmt.Sprintf("%.12x", sha256.Sum256(script))
	return b, errors.Join(json.Unmarshal(apps, &b.apps), json.Unmarshal(pages, &b.pages))
}

// covers allows further apps in the bundle: the shell shows only those that /me lists.
func (b *bundle) covers(apps []string) bool {
	return !slices.ContainsFunc(apps, func(name string) bool { return !slices.Contains(b.apps, name) })
}
