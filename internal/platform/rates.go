package platform

import (
	"bytes"
	"context"
	"encoding/gob"
	"sync"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/pace"
	"github.com/oselia-platform/oselia/internal/infra/ratelimit"
)

// tellEvery bounds how long a caller can use the same allowance on two nodes.
const tellEvery = 100 * time.Millisecond

// shareRates has each node count what the others let through. While Redis is down, each
// limits by itself. Messages are sealed, since they hold addresses and could shut a caller out.
func (p *Platform) shareRates(ctx context.Context) {
	if p.Redis == nil {
		return
	}
	var group sync.WaitGroup
	defer group.Wait()
	for name, limiter := range map[string]*ratelimit.Limiter{"callers": p.limiter, "plans": p.Runner.Gate.Rates()} {
		if limiter != nil {
			group.Go(func() { p.tellRates(ctx, p.topic("rates of "+name), limiter) })
			group.Go(func() { p.hearRates(ctx, p.topic("rates of "+name), limiter) })
		}
	}
}

func (p *Platform) tellRates(ctx context.Context, topic string, limiter *ratelimit.Limiter) {
	for again := true; again; again = pace.Wait(ctx, tellEvery) {
		var plain bytes.Buffer
		if uses := limiter.Untold(); len(uses) > 0 && gob.NewEncoder(&plain).Encode(uses) == nil {
			_ = p.Redis.Publish(ctx, topic, append([]byte(p.id), p.Registry.Master.Seal(topic, plain.Bytes())...)) // the hub reports an outage
		}
	}
}

func (p *Platform) hearRates(ctx context.Context, topic string, limiter *ratelimit.Limiter) {
	receive := func(message []byte) {
		if len(message) < len(p.id) || bytes.HasPrefix(message, []byte(p.id)) {
			return
		}
		var uses []ratelimit.Use
		if plain, err := p.Registry.Master.Open(ctx, topic, message[len(p.id):]); err == nil && gob.NewDecoder(bytes.NewReader(plain)).Decode(&uses) == nil {
			limiter.Charge(uses, p.Registry.Now())
		}
	}
	for again := true; again; again = pace.Wait(ctx, time.Second) {
		_ = p.Redis.Listen(ctx, topic, func() {}, receive)
	}
}
