package host

import (
	"fmt"
	"sync"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/jsonout"
)

// maxKeptBuffer keeps one long reply from holding its memory for good.
const maxKeptBuffer = 256 << 10

// replyBuffer holds a reply until it is sent.
type replyBuffer struct{ text []byte }

var replyBuffers = sync.Pool{New: func() any { return new(replyBuffer) }}

// encode takes what a handler returned.
func (b *replyBuffer) encode(output any, err error) ([]byte, error) {
	if _, none := output.(app.None); none || err != nil {
		return nil, err
	}
	if b.text, err = jsonout.Append(b.text[:0], output); err != nil {
		return nil, fmt.Errorf("encode the reply: %w", err)
	}
	return b.text, nil
}

func (b *replyBuffer) release() {
	if cap(b.text) <= maxKeptBuffer {
		replyBuffers.Put(b)
	}
}
