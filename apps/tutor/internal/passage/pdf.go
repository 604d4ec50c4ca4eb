package passage

import (
	"bytes"
	"context"
	"io"
	"strings"

	"github.com/ledongthuc/pdf"
	"golang.org/x/text/unicode/norm"
)

func readPDF(ctx context.Context, file []byte) (passages []Passage, err error) {
	ctx, cancel := context.WithTimeout(ctx, readWithin)
	defer cancel()
	defer func() {
		broken := recover() != nil // the library's way to report a broken file
		if ctx.Err() != nil {
			err = errTooLong
		} else if broken {
			err = errUnreadable
		}
	}()
	document, err := pdf.NewReader(timed{ctx, bytes.NewReader(file)}, int64(len(file)))
	if err != nil {
		return nil, errUnreadable
	} else if document.NumPage() > maxPages {
		return nil, errTooLong
	}
	size := 0
	for n := int32(1); int(n) <= document.NumPage() && ctx.Err() == nil; n++ {
		page := document.Page(int(n))
		if inflated(page.V.Key("Contents")) > maxPageBytes {
			return nil, errTooLong
		}
		text := pageText(page)
		if size += len(text); size > maxText {
			return nil, errTooLong
		}
		passages = append(passages, cut(text, n)...)
	}
	return passages, nil
}

// timed stops the library, which takes no context, in a file that refers to itself.
type timed struct {
	ctx context.Context
	io.ReaderAt
}

func (t timed) ReadAt(p []byte, offset int64) (int, error) {
	if err := t.ctx.Err(); err != nil {
		return 0, err
	}
	return t.ReaderAt.ReadAt(p, offset)
}

// inflated measures a page's streams, and stops once they are too large.
func inflated(contents pdf.Value) (size int64) {
	if contents.Kind() == pdf.Stream {
		size, _ = io.CopyN(io.Discard, contents.Reader(), maxPageBytes+1) // a fault shows when it is read
	}
	for i := 0; i < contents.Len() && size <= maxPageBytes; i++ {
		if part := contents.Index(i); part.Kind() == pdf.Stream {
			size += inflated(part)
		}
	}
	return size
}

// pageText reads the text operators. The library's own reader places every letter, which
// takes a second for each page of some files.
func pageText(page pdf.Page) string {
	// A move along a line is a space only in a file that stores none, as TeX's do not.
	const move, wordGap = "\x00", -180
	var text strings.Builder
	var font pdf.TextEncoding
	var line float64
	fonts := map[string]pdf.TextEncoding{}
	show := func(v pdf.Value) {
		if v.Kind() == pdf.String && font != nil {
			text.WriteString(font.Decode(v.RawString()))
		} else if v.Float64() < wordGap {
			text.WriteString(move)
		}
	}
	contents := page.V.Key("Contents")
	if contents.IsNull() {
		return ""
	}
	pdf.Interpret(contents, func(stack *pdf.Stack, op string) {
		last, before := stack.Pop(), stack.Pop()
		for stack.Len() > 0 {
			stack.Pop()
		}
		switch op {
		case "Tf":
			if fonts[before.Name()] == nil {
				fonts[before.Name()] = new(page.Font(before.Name())).Encoder()
			}
			font = fonts[before.Name()]
		case "Td", "TD", "Tm":
			sameLine := last.Float64() == 0
			if op == "Tm" {
				sameLine, line = last.Float64() == line, last.Float64()
			}
			if text.WriteString(move); !sameLine {
				text.WriteByte('\n')
			}
		case "T*", "'", `"`:
			text.WriteByte('\n')
			show(last)
		case "Tj":
			show(last)
		case "TJ":
			for i := range last.Len() {
				show(last.Index(i))
			}
		}
	})
	read, gap := strings.ToValidUTF8(text.String(), ""), " "
	if strings.Count(read, " ")*20 > len([]rune(strings.ReplaceAll(read, move, ""))) {
		gap = ""
	}
	return strings.Join(strings.Fields(strings.NewReplacer(move, gap, "\ufffd", "").Replace(norm.NFKC.String(read))), " ")
}
