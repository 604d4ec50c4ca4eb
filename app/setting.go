package app

// Setting is an option for the operator: a flag of the command line, which the
// environment and the config file can also set. List each one in App.Settings.
type Setting struct {
	// Name is the flag's, such as "chat-log-dir".
	Name string
	// Usage is its line of help. A word in backquotes names the value.
	Usage string
	// Value holds the default, and is set before anything runs.
	Value *string
	// Check, if there is one, refuses a value that is not empty before any command runs.
	Check func(value string) error
}
