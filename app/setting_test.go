package app_test

import (
	"errors"
	"testing"

	"github.com/oselia-platform/oselia/app"
)

func TestSetChecksTheNameAndTheValue(t *testing.T) {
	size, errHuge := "small", errors.New("too large")
	a := app.App{Name: "notes", Settings: []app.Setting{{Name: "notes-size", Value: &size, Check: func(value string) error {
		return map[string]error{"huge": errHuge}[value]
	}}}}
	if err := a.Set("notes-size", "huge"); !errors.Is(err, errHuge) || size != "small" {
		t.Errorf("a bad value: %v, and the setting is %s", err, size)
	}
	if err := a.Set("size", "large"); err == nil || size != "small" {
		t.Errorf("an unknown name: %v, and the setting is %s", err, size)
	}
	if err := a.Set("notes-size", "large"); err != nil || size != "large" {
		t.Errorf("a good value: %v, and the setting is %s", err, size)
	}
}
