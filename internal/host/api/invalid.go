package api

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/oselia-platform/oselia/app"
)

// maxProblems keeps the reply to a thoroughly bad request small.
const maxProblems = 10

// Invalid is everything that is wrong with a request's fields.
type Invalid []*app.Error

func (i Invalid) Error() string { return i[0].Error() }

func tooLong(field string, limit int) *app.Error {
	return app.Invalid(field, "too_long", fmt.Sprintf("Use at most %d characters.", limit)).With(map[string]any{"limit": limit})
}

func tooMany(field string, limit int) *app.Error {
	return app.Invalid(field, "too_many", fmt.Sprintf("Give at most %d items.", limit)).With(map[string]any{"limit": limit})
}

func badCharacters(field string) *app.Error {
	return app.Invalid(field, "bad_characters", "This holds a NUL character, or is not valid UTF-8.")
}

func validate(registry *schemas, schema *huma.Schema, path string, value any) Invalid {
	var result huma.ValidateResult
	huma.Validate(registry, schema, huma.NewPathBuffer([]byte(path), len(path)), huma.ModeWriteToServer, value, &result)
	var invalid Invalid
	for _, err := range result.Errors[:min(len(result.Errors), maxProblems)] {
		invalid = append(invalid, reword(err.(*huma.ErrorDetail))) //nolint:errorlint // huma adds nothing else
	}
	return invalid
}

// reword gives huma's findings a code, and the commonest ones plain words. It
// leaves out the value, which may be a password.
func reword(detail *huma.ErrorDetail) *app.Error {
	field, message := cmp.Or(detail.Location, "body"), detail.Message
	if rest, ok := strings.CutPrefix(message, "expected required property "); ok {
		return app.Required(strings.TrimPrefix(detail.Location+"."+strings.TrimSuffix(rest, " to be present"), "."))
	}
	if message == "expected length >= 1" {
		return app.Required(field)
	}
	if rest, ok := strings.CutPrefix(message, "expected length <= "); ok {
		limit, _ := strconv.Atoi(rest)
		return tooLong(field, limit)
	}
	if rest, ok := strings.CutPrefix(message, "expected value to be one of "); ok {
		return app.Invalid(field, "invalid", "Choose one of: "+strings.Trim(rest, `", `)+".")
	}
	message, _, _ = strings.Cut(message, ": ")
	return app.Invalid(field, "invalid", strings.ToUpper(message[:1])+message[1:]+".")
}
