// Package spool puts a temporary file between a fast end and a slow one.
package spool

import (
	"io"
	"os"
)

// New returns a file that lasts until it is closed. No crash can leave it behind.
func New() (*os.File, error) {
	file, err := os.CreateTemp("", "oselia-spool-")
	if err == nil {
		_ = os.Remove(file.Name())
	}
	return file, err
}

// Through gives read all that write has written.
func Through(write func(io.Writer) error, read func(io.Reader) error) error {
	file, err := New()
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	if err := write(file); err != nil {
		return err
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	return read(file)
}
