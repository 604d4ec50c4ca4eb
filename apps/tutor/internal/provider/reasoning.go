package provider

import (
	"errors"
	"regexp"
	"strings"
	"sync"
)

const (
	// reasoningTokens is what a model that is known to reason may write on top of its answer.
	reasoningTokens = 1000
	// mostReasoners bounds the memory of them, since tenants choose the names.
	mostReasoners = 1000
	longestTag    = len("</reasoning>")
)

var (
	// ErrReasoned means that what Reply has emitted was the model's reasoning. Drop it and
	// ask again: from now on, this model's reasoning is left out.
	ErrReasoned = errors.New("it began with its reasoning")
	// errCutShort is a reply that reached its limit of tokens.
	errCutShort = errors.New("it reasoned for too long to answer")

	reasoningTag = regexp.MustCompile(`(?i)<(/?)(?:think|thinking|reasoning)>`)
)

// Reasoners remembers the models whose replies begin with their reasoning. Some chat templates
// put the opening tag in the prompt, and then nothing tells reasoning from an answer until it ends.
type Reasoners struct{ known sync.Map }

func (r *Reasoners) has(model string) bool {
	_, known := r.known.Load(model)
	return known
}

func (r *Reasoners) add(model string) {
	count := 0
	for range r.known.Range {
		count++
	}
	if count >= mostReasoners {
		r.known.Clear()
	}
	r.known.Store(model, true)
}

func (r *Reasoners) forget(model string) { r.known.Delete(model) }

// preamble looks at a reply up to its first reasoning tag, or, if held, up to the closing one.
type preamble struct {
	held bool
	// found is whether a reply that was not held has turned out to begin with reasoning.
	found bool
	over  bool
	text  strings.Builder
}

// pass returns what may be emitted of the reply's next part.
func (p *preamble) pass(part string) string {
	if p.found {
		return ""
	} else if p.over {
		return part
	}
	from := max(0, p.text.Len()-longestTag)
	p.text.WriteString(part)
	text := p.text.String()
	for _, at := range reasoningTag.FindAllStringSubmatchIndex(text[from:], -1) {
		switch closes := at[3] > at[2]; {
		case !p.held:
			p.over, p.found = true, closes || strings.TrimSpace(text[:from+at[0]]) == ""
			return p.pass(part)
		case closes:
			p.over = true
			return text[from+at[1]:]
		}
	}
	if p.held {
		return ""
	}
	return part
}
