package app

import (
	"net/http"
	"time"
)

// Error is a failure that the caller can act on. It is sent as an RFC 9457
// problem. Any other error is logged and shown only as a request id, except
// pgx.ErrNoRows, which is sent as ErrNotFound.
type Error struct {
	// Status is the HTTP status.
	Status int
	// Code is stable, for programs and for translations.
	Code string
	// Message tells a person what to do.
	Message string
	// Field names the input at fault, if one is.
	Field string
	// RetryAfter, if set, becomes the Retry-After header.
	RetryAfter time.Duration
	// Details is sent as the problem's "details".
	Details map[string]any
}

// Error is the message, after the field if there is one.
func (e *Error) Error() string {
	if e.Field != "" {
		return e.Field + ": " + e.Message
	}
	return e.Message
}

// Is matches errors by code, so that errors.Is sees through With.
func (e *Error) Is(target error) bool {
	other, ok := target.(*Error)
	return ok && other.Code == e.Code
}

// With returns a copy of e that carries details.
func (e *Error) With(details map[string]any) *Error {
	detailed := *e
	detailed.Details = details
	return &detailed
}

// ErrNotFound answers for an object that does not exist, and equally for one
// that the caller may not see.
var ErrNotFound = &Error{Status: http.StatusNotFound, Code: "not_found", Message: "This does not exist, or you may not see it."}

// Invalid reports a field whose value cannot be used (422).
func Invalid(field, code, message string) *Error {
	return &Error{Status: http.StatusUnprocessableEntity, Code: code, Message: message, Field: field}
}

// Required reports a field that was left empty (422).
func Required(field string) *Error {
	return Invalid(field, "required", "This field is required.")
}

// Forbidden reports something that the caller may see but not do (403).
func Forbidden(code, message string) *Error {
	return &Error{Status: http.StatusForbidden, Code: code, Message: message}
}

// Conflict reports something that the current state does not allow (409).
func Conflict(code, message string) *Error {
	return &Error{Status: http.StatusConflict, Code: code, Message: message}
}
