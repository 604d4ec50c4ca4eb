package bundle

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/oselia-platform/oselia/internal/infra/textfile"
)

const (
	maxDepth = 100
	// maxValue bounds what is held at once: one user, message or card.
	maxValue = 16 << 20
)

// Malformed is a fault of the file, and not of whoever was given its values.
type Malformed struct{ error }

// WalkJSON streams a document. Visitors are keyed "name" for a member of the top object, "name[]"
// for each element of such a member, and "[]" for each element of a top array.
func WalkJSON[V ~func(decode func(into any) error) error](r io.Reader, visitors map[string]V) error {
	w := &walker{guard: guard{Reader: textfile.NewReader(r), line: 1}}
	w.Decoder = json.NewDecoder(&w.guard)
	first, err := w.Token()
	switch {
	case err != nil:
		return w.explain(err)
	case first == json.Delim('[') && visitors["[]"] != nil:
		err = w.elements(visitors["[]"])
	case first == json.Delim('{') && (visitors["[]"] == nil || len(visitors) > 1):
		err = walkMembers(w, visitors)
	default:
		return Malformed{errors.New("it is JSON, but not of this kind of export")}
	}
	if err != nil {
		return err
	}
	if _, err := w.Token(); !errors.Is(err, io.EOF) {
		return Malformed{errors.New("there is more after the end of its JSON")}
	}
	return nil
}

type walker struct {
	*json.Decoder
	guard guard
}

func walkMembers[V ~func(func(any) error) error](w *walker, visitors map[string]V) error {
	for w.More() {
		key, err := w.token()
		name, _ := key.(string)
		switch whole, each := visitors[name], visitors[name+"[]"]; {
		case err != nil:
		case whole != nil && !strings.HasSuffix(name, "[]"):
			err = whole(w.decode)
		default:
			err = w.member(name, each)
		}
		if err != nil {
			return err
		}
	}
	_, err := w.token()
	return err
}

// member visits the elements of an array. With no visitor it passes over any value, in pieces.
func (w *walker) member(name string, visit func(func(any) error) error) error {
	skip := func(decode func(any) error) error { return decode(new(json.RawMessage)) }
	switch first, err := w.token(); {
	case err != nil || first == nil:
		return err
	case first == json.Delim('[') && visit != nil:
		return w.elements(visit)
	case visit != nil:
		return Malformed{fmt.Errorf("its %q is not a list", name)}
	case first == json.Delim('['):
		return w.elements(skip)
	case first == json.Delim('{'):
		return w.elements(func(decode func(any) error) error {
			if _, err := w.token(); err != nil {
				return err
			}
			return skip(decode)
		})
	}
	return nil
}

func (w *walker) elements(visit func(func(any) error) error) error {
	for w.More() {
		if err := visit(w.decode); err != nil {
			return err
		}
	}
	_, err := w.token()
	return err
}

func (w *walker) token() (json.Token, error) {
	w.guard.taken = 0
	token, err := w.Token()
	return token, w.explain(err)
}

func (w *walker) decode(into any) error {
	w.guard.taken = 0
	return w.explain(w.Decode(into))
}

// explain quotes no value, since that may be a secret.
func (w *walker) explain(err error) error {
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		kind, _, _ := strings.Cut(wrong.Value, " ")
		err = fmt.Errorf("before line %d, %q holds an unexpected %s; is this the right kind of export?", w.guard.line+1, wrong.Field, kind)
	} else if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("it is not valid JSON after byte %d: %w", w.InputOffset(), syntax)
	} else if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it ends too soon; download it again")
	} else if err == nil {
		return nil
	}
	return Malformed{err}
}

// guard enforces the limits as the text passes.
type guard struct {
	io.Reader
	taken, depth, line int
	inString, escaped  bool
	// zeros counts those after \u, plus one.
	zeros int
	err   error
}

func (g *guard) Read(p []byte) (int, error) {
	if g.taken > maxValue {
		g.err = fmt.Errorf("one of its values is larger than %d MiB", maxValue>>20)
	}
	if g.err != nil {
		return 0, g.err
	}
	n, err := g.Reader.Read(p)
	g.taken += n
	for i := range n {
		if g.inString {
			g.passInString(&p[i])
			continue
		}
		switch p[i] {
		case '\n':
			g.line++
		case '"':
			g.inString = true
		case '}', ']':
			g.depth--
		case '{', '[':
			if g.depth++; g.depth > maxDepth {
				g.err = fmt.Errorf("it is nested more than %d deep", maxDepth)
				return 0, g.err
			}
		}
	}
	return n, err
}

// passInString makes a tab of \u0000, which PostgreSQL cannot store.
func (g *guard) passInString(b *byte) {
	switch {
	case g.escaped && *b == 'u':
		g.zeros = 1
	case g.zeros == 4 && *b == '0':
		*b, g.zeros = '9', 0
	case g.zeros > 0 && *b == '0':
		g.zeros++
	default:
		g.zeros, g.inString = 0, g.escaped || *b != '"'
	}
	g.escaped = !g.escaped && *b == '\\'
}
