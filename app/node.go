package app

import (
	"context"
	"log/slog"
)

// Node is the process that App.Run or a Command runs in.
type Node struct {
	_ [0]func() // not comparable, so that it may gain any field

	// Dir is the app's own folder within the data folder. It may not exist yet. It is
	// not shared between nodes nor backed up, so keep only what can be fetched again.
	Dir    string
	Logger *slog.Logger
}

// Command is one more command of the binary. List each one in App.Commands.
type Command struct {
	// Name is one word, or a group's and its own, such as "voice setup".
	Name    string
	Summary string
	// Examples are for its help. Each is what follows Name on a command line.
	Examples []string
	// Flags are the command's own.
	Flags []Setting
	// Run does the work, with no database. It may call progress as often as it likes;
	// a total of zero is not known. Its result is printed as JSON with --json, and
	// otherwise as by fmt.Println.
	Run func(ctx context.Context, node Node, progress func(what string, done, total int64)) (any, error)
}
