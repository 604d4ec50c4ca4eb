package fasttext

import (
	"math/bits"
	"strings"
)

const (
	endOfLine = "</s>"

	fnvOffset = 2166136261
	fnvPrime  = 16777619
	// wordNgramPrime chains the hashes of neighbouring words.
	wordNgramPrime = 116049371
)

type entry struct {
	text  string
	count int64
}

// dictionary holds the words, and then the labels.
type dictionary struct {
	entries []entry
	words   int32
	tokens  int64
	labels  []string

	// slots is an open-addressed index of the words, by the hash that n-grams need anyway.
	slots []slot
	// reciprocal turns the remainder by the number of buckets into multiplications.
	reciprocal uint64
}

type slot struct {
	hash uint32
	// next is the word's row plus one, and 0 in a free slot.
	next int32
}

// mix is a step of FNV-1a as fastText has it: the byte is sign-extended.
func mix(h uint32, b byte) uint32 { return (h ^ uint32(int8(b))) * fnvPrime } //nolint:gosec // the format wants the wrap

func hash(word string) uint32 {
	h := uint32(fnvOffset)
	for i := range len(word) {
		h = mix(h, word[i])
	}
	return h
}

//nolint:gosec // the counts were checked when the model was read or trained
func (m *Model) index() {
	m.slots = make([]slot, 2<<bits.Len32(uint32(m.words)))
	mask := uint32(len(m.slots) - 1)
	for i, e := range m.entries[:m.words] {
		h := hash(e.text)
		at := h & mask
		for m.slots[at].next != 0 {
			at = (at + 1) & mask
		}
		m.slots[at] = slot{h, int32(i) + 1}
	}
	for _, e := range m.entries[m.words:] {
		m.labels = append(m.labels, strings.TrimPrefix(e.text, LabelPrefix))
	}
	if m.Buckets > 0 {
		m.reciprocal = ^uint64(0)/uint64(m.Buckets) + 1
	}
}

// find returns a word's row, or -1.
func (d *dictionary) find(word string, h uint32) int32 {
	mask := uint32(len(d.slots) - 1) //nolint:gosec // it was made from an int32
	for at := h & mask; ; at = (at + 1) & mask {
		if s := d.slots[at]; s.next == 0 || (s.hash == h && d.entries[s.next-1].text == word) {
			return s.next - 1
		}
	}
}

func isSpace(b byte) bool { return b <= ' ' && (b == ' ' || b == 0 || (b >= '\t' && b <= '\r')) }

// nextWord cuts the first word off text. It is empty when there are no more.
func nextWord(text string) (word string, h uint32, rest string) {
	start := 0
	for start < len(text) && isSpace(text[start]) {
		start++
	}
	end, h := start, fnvOffset
	for ; end < len(text) && !isSpace(text[end]); end++ {
		h = mix(h, text[end])
	}
	return text[start:end], h, text[end:]
}

func continues(b byte) bool { return b&0xC0 == 0x80 }

// appendCharNgrams adds the rows of the n-grams of "<word>", counted in characters.
//
//nolint:gosec // a remainder is less than Buckets
func (m *Model) appendCharNgrams(rows []int32, word string) []int32 {
	if m.MaxN == 0 || word == endOfLine {
		return rows
	}
	add := func(h uint32) {
		bucket, _ := bits.Mul64(m.reciprocal*uint64(h), uint64(m.Buckets))
		rows = append(rows, m.words+int32(bucket))
	}
	for start := -1; start < len(word); start++ {
		h, at, n := uint32(fnvOffset), start, int32(0)
		if start < 0 {
			h, at, n = mix(h, '<'), 0, 1
			for ; at < len(word) && continues(word[at]); at++ {
				h = mix(h, word[at])
			}
		} else if continues(word[start]) {
			continue
		}
		for n < m.MaxN && at < len(word) {
			h = mix(h, word[at])
			for at++; at < len(word) && continues(word[at]); at++ {
				h = mix(h, word[at])
			}
			if n++; n >= m.MinN {
				add(h)
			}
		}
		if n < m.MaxN && n+1 >= m.MinN {
			add(mix(h, '>'))
		}
	}
	return rows
}

// appendWord adds a word's own row, if it has one, and those of its n-grams.
func (m *Model) appendWord(rows []int32, word string, h uint32) []int32 {
	if row := m.find(word, h); row >= 0 {
		rows = append(rows, row)
	}
	return m.appendCharNgrams(rows, word)
}

//nolint:gosec // the format sign-extends each hash
func (m *Model) appendWordNgrams(rows []int32, hashes []uint32) []int32 {
	for i, first := range hashes {
		h := uint64(int32(first))
		for j := i + 1; j < len(hashes) && j < i+int(m.WordNgrams); j++ {
			h = h*wordNgramPrime + uint64(int32(hashes[j]))
			rows = append(rows, m.words+int32(h%uint64(m.Buckets)))
		}
	}
	return rows
}

var endHash = hash(endOfLine)

// eachWord visits a line's words as a classifier sees them: without labels, and
// ending with the mark of the line's end.
func eachWord(line string, visit func(word string, h uint32)) {
	for {
		word, h, rest := nextWord(line)
		if word == "" || word == endOfLine {
			visit(endOfLine, endHash)
			return
		}
		if line = rest; word[0] != '_' || !strings.HasPrefix(word, LabelPrefix) {
			visit(word, h)
		}
	}
}
