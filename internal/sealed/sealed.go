// Package sealed keeps others from implementing an interface of package app, so that
// it can gain methods in any release. They can still wrap one by embedding it.
package sealed

// Interface is embedded in each such interface.
type Interface interface{ sealed() }

// Mark is embedded in each of the platform's implementations.
type Mark struct{}

func (Mark) sealed() {}
