// Package fasttext trains and runs fastText text classifiers and word vectors, and
// reads and writes the .bin files of fastText 0.9.
package fasttext

import (
	"fmt"
	"sync"
)

// LabelPrefix marks a label in a training file.
const LabelPrefix = "__label__"

// Kind is what a model was trained for. The values are those of the file format.
type Kind int32

// The kinds of model.
const (
	CBOW Kind = iota + 1
	SkipGram
	Supervised
)

// Loss is how a model scores its outputs. The values are those of the file format.
type Loss int32

// The losses. OneVsAll is for lines with several labels.
const (
	Hierarchical Loss = iota + 1
	NegativeSampling
	Softmax
	OneVsAll
)

// Args are the settings that a model's file keeps, in the file's order.
type Args struct {
	Dim, Window, Epochs, MinCount, Negatives, WordNgrams int32

	Loss Loss
	Kind Kind
	// Buckets is how many rows the n-grams share. MinN and MaxN bound character n-grams.
	Buckets, MinN, MaxN int32
	// UpdateRate is how many tokens pass between changes of the learning rate.
	UpdateRate int32
	// Sampling is the frequency above which unsupervised training thins a word out.
	Sampling float64
}

// These bound the work that one character of input can cause.
const (
	maxDim   = 2048
	maxNgram = 32
)

func (a Args) check() error {
	switch {
	case a.Kind < CBOW || a.Kind > Supervised:
		return fmt.Errorf("there is no model kind %d", a.Kind)
	case a.Loss < Hierarchical || a.Loss > OneVsAll:
		return fmt.Errorf("there is no loss %d", a.Loss)
	case a.Dim < 1 || a.Dim > maxDim:
		return fmt.Errorf("the dimension is %d, and must be from 1 to %d", a.Dim, maxDim)
	case a.MinN < 0 || a.MaxN < 0 || a.MaxN > maxNgram || a.WordNgrams > maxNgram:
		return fmt.Errorf("n-grams must be from 0 to %d long", maxNgram)
	case a.Buckets < 0 || (a.Buckets == 0 && a.hashes()):
		return fmt.Errorf("n-grams cannot have %d buckets", a.Buckets)
	}
	return nil
}

func (a Args) hashes() bool { return a.MaxN > 0 || a.WordNgrams > 1 }

// Model is a trained model. It is safe for concurrent use.
type Model struct {
	Args
	dictionary
	input, output matrix

	prepared sync.Once
	shortcut shortcut
	tree     tree

	normalised sync.Once
	unitWords  matrix
}

// Labels returns a classifier's labels, without their prefix, the commonest first.
// The slice is shared.
func (m *Model) Labels() []string { return m.labels }

// Knows reports whether a word is in the vocabulary.
func (m *Model) Knows(word string) bool { return m.find(word, hash(word)) >= 0 }

// outputs are the entries that the model predicts.
func (m *Model) outputs() []entry {
	if m.Kind == Supervised {
		return m.entries[m.words:]
	}
	return m.entries[:m.words]
}
