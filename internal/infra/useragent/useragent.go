// Package useragent says what a User-Agent header is: which browser, whether a person
// or a program, and how like another one.
package useragent

import (
	"cmp"
	"embed"
	"math"
	"strings"
	"sync"

	parser "github.com/mileusna/useragent"

	"github.com/oselia-platform/oselia/internal/infra/fasttext"
	"github.com/oselia-platform/oselia/internal/infra/memo"
)

// The labels of the shipped classifier.
const (
	Browser = "browser"
	App     = "app"
	Crawler = "crawler"
	Tool    = "tool"
)

// The models are what "make classifier" writes. models/README.md credits their sources.
//
//go:embed models/*.bin
var models embed.FS

func shipped(name string) func() *fasttext.Model {
	return sync.OnceValue(func() *fasttext.Model {
		file, err := models.Open("models/" + name)
		if err != nil {
			panic(err)
		}
		info, _ := file.Stat() // an embedded file has it at hand
		m, err := fasttext.Read(file, info.Size())
		if err != nil {
			panic(err)
		}
		return m
	})
}

var (
	// Classifier is the shipped model. It reads Tokens, and not the header itself.
	Classifier = shipped("classifier.bin")
	vectors    = shipped("vectors.bin")
	predictors = sync.Pool{New: func() any { return Classifier().Predictor() }}
)

// Agent is a User-Agent, understood. Do not change it.
type Agent struct {
	// Header is clipped.
	Header string
	// Browser and OS have their versions. Device is desktop, mobile, tablet or other.
	Browser, OS, Device string
	// Name is for people, such as "Chrome, Windows".
	Name string
	// Class is the likeliest label, and Automated the chance that it is a crawler or a tool.
	Class     string
	Automated float64
	Vector    []float32
}

// Reader remembers the agents that it has read lately.
type Reader struct{ seen *memo.Cache[string, *Agent] }

// NewReader makes a reader.
func NewReader() *Reader {
	return &Reader{memo.New[string, *Agent](10_000)}
}

// Read takes any header, a missing one included.
func (r *Reader) Read(header string) *Agent {
	if agent, ok := r.seen.Get(header); ok {
		return agent
	}
	agent := read(strings.Clone(Clip(header)))
	r.seen.Set(agent.Header, agent)
	return agent
}

func read(header string) *Agent {
	parsed := parser.Parse(header)
	name := Clip(parsed.Name)
	a := &Agent{
		Header: header, Browser: name + " " + parsed.Version, OS: parsed.OS + " " + parsed.OSVersion, Device: "other",
		Name:   strings.Trim(cmp.Or(name, header)+", "+parsed.OS, ", "),
		Vector: vectors().SentenceVector(strings.Join(Words(header), " ")),
	}
	switch {
	case parsed.Tablet:
		a.Device = "tablet"
	case parsed.Mobile:
		a.Device = "mobile"
	case parsed.Desktop:
		a.Device = "desktop"
	}
	p := predictors.Get().(*fasttext.Predictor)
	defer predictors.Put(p)
	var best float32
	for i, probability := range p.Probabilities(Tokens(header)) {
		label := Classifier().Labels()[i]
		if probability > best {
			a.Class, best = label, probability
		}
		if label == Crawler || label == Tool {
			a.Automated += float64(probability)
		}
	}
	return a
}

// Distance is 0 between two versions of one browser, and 1 between programs with nothing in common.
func Distance(a, b *Agent) float64 {
	if a.Header == b.Header {
		return 0
	}
	// The root spreads out the small differences, which are the ones between browsers.
	return min(1, 2*math.Sqrt(max(0, 1-fasttext.Cosine(a.Vector, b.Vector))))
}
