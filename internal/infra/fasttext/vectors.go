package fasttext

import (
	"cmp"
	"slices"
)

func (m *Model) mean(rows []int32) []float32 {
	v := make([]float32, m.Dim)
	m.input.sum(v, rows)
	scale(v, 1/float32(max(1, len(rows))))
	return v
}

// WordVector has a value for an unknown word too, from its character n-grams.
func (m *Model) WordVector(word string) []float32 {
	return m.mean(m.appendWord(nil, word, hash(word)))
}

// SentenceVector is a classifier's hidden layer, or else the mean of the words' unit vectors.
func (m *Model) SentenceVector(line string) []float32 {
	var rows []int32
	if m.Kind == Supervised {
		var hashes []uint32
		eachWord(line, func(word string, h uint32) { rows, hashes = m.appendWord(rows, word, h), append(hashes, h) })
		return m.mean(m.appendWordNgrams(rows, hashes))
	}
	sentence, v, words := make([]float32, m.Dim), make([]float32, m.Dim), 0
	for word, h, rest := nextWord(line); word != ""; word, h, rest = nextWord(rest) {
		rows = m.appendWord(rows[:0], word, h)
		clear(v)
		if m.input.sum(v, rows); Normalise(v) {
			addScaled(sentence, v, 1)
			words++
		}
	}
	scale(sentence, 1/float32(max(1, words)))
	return sentence
}

// Neighbour is a word, and its cosine with the one that was asked for.
type Neighbour struct {
	Word       string  `json:"word"`
	Similarity float32 `json:"similarity"`
}

// Neighbours returns the k words of the vocabulary that are nearest, the nearest first.
func (m *Model) Neighbours(word string, k int) []Neighbour {
	m.normalised.Do(func() {
		m.unitWords = newMatrix(int(m.words), int(m.Dim))
		for i := range m.words {
			copy(m.unitWords.row(i), m.WordVector(m.entries[i].text))
			Normalise(m.unitWords.row(i))
		}
	})
	query := m.WordVector(word)
	Normalise(query)
	all := make([]Neighbour, 0, m.words)
	for i := range m.words {
		if text := m.entries[i].text; text != word {
			all = append(all, Neighbour{text, dot(query, m.unitWords.row(i))})
		}
	}
	slices.SortStableFunc(all, func(a, b Neighbour) int { return cmp.Compare(b.Similarity, a.Similarity) })
	return all[:min(max(k, 0), len(all))]
}
