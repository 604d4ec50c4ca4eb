package app

import "fmt"

// Setting is an option for the operator: a flag of the command line, which the
// environment and the config file can also set. List each one in App.Settings.
type Setting struct {
	// Name is the flag's, such as "chat-log-dir".
	Name string
	// Usage is its line of help. A word in backquotes names the value. A `file` or a
	// `folder` in the config file is relative to that file.
	Usage string
	// Value holds the default, and is set before anything runs.
	Value *string
	// Check, if there is one, refuses a value that is not empty before any command runs.
	Check func(value string) error
}

// Set gives one of the app's Settings a value, for a program or a test that has no
// command line. Call it before the app runs. Under package cli it becomes the default.
func (a App) Set(name, value string) error {
	for _, s := range a.Settings {
		if s.Name != name {
			continue
		}
		if s.Check != nil && value != "" {
			if err := s.Check(value); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
		}
		*s.Value = value
		return nil
	}
	return fmt.Errorf("app %s has no setting %q", a.Name, name)
}
