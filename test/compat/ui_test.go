package compat_test

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

const uiLister = "ui/tools/exports.js"

func uiExports(t *testing.T) listing {
	return parseListing(run(t, "node", uiLister, "ui/src/index.ts"))
}

func TestTheUIGuardTellsBreaksFromAdditions(t *testing.T) {
	t.Parallel()
	const sample = `
		export function Button(props: { label: string; tone?: "plain" | "danger" }) { return null; }
		export function useMe() { return { id: "", admin: false }; }
		export type Column = { width: number };`
	changes := []change{
		{"label: string", "label?: string | number; icon?: string", ""},
		{`"danger"`, `"danger" | "quiet"`, ""},
		{`id: ""`, `id: "", name: ""`, ""},
		{"export type", "export const more = 1; export type", ""},
		{"export function useMe", "function useMe", "useMe"},
		{"tone?", "tone", "needs tone"},
		{"label: string", "label: string; size: number", "needs size"},
		{"label: string", "label: number", "label takes string"},
		{` | "danger"`, "", `takes "danger"`},
		{"useMe()", "useMe(tenant: string)", "needs argument 1"},
		{", admin: false", "", "useMe().admin"},
		{"width", "size", "Column.width"},
	}
	// The compiler is slow to start, so one run lists them all.
	sources, arguments := []string{sample}, []string{uiLister}
	for _, c := range changes {
		sources = append(sources, strings.Replace(sample, c.from, c.to, 1))
	}
	folder := t.TempDir()
	for i, source := range sources {
		arguments = append(arguments, filepath.Join(folder, strconv.Itoa(i)+".ts"))
		must(t, os.WriteFile(arguments[i+1], []byte(source), 0o600))
	}
	listed := map[string]listing{}
	for i, text := range strings.Split(run(t, "node", arguments...), "\n\n") {
		listed[sources[i]] = parseListing(text)
	}
	tryChanges(t, sample, byListing(func(source string) listing { return listed[source] }), changes...)
}
