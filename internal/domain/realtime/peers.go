package realtime

import (
	"context"
	"encoding/json"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/domain/outbox"
	"github.com/oselia-platform/oselia/internal/infra/pace"
)

const (
	sealedFor = "realtime message"
	beatEvery = time.Second
	// A node that has been silent for this long is taken for dead.
	silenceLimit = 4 * time.Second
	retryEvery   = 250 * time.Millisecond
	maxUnsent    = 4096
	maxBatch     = 256
)

// message goes from one node to all the others, sealed with the master key, so that
// Redis can neither read nor forge it. With a Channel it is an event. With only a
// Tenant it lists that tenant's Users on the node. With neither it is a heartbeat.
type message struct {
	Node    uuid.UUID       `json:"node"`
	Tenant  uuid.UUID       `json:"tenant,omitzero"`
	Channel string          `json:"channel,omitempty"`
	Key     uuid.UUID       `json:"key,omitzero"`
	Users   []uuid.UUID     `json:"users,omitempty"`
	Data    json.RawMessage `json:"data,omitempty"`
	// Hello asks every node to list its users again.
	Hello bool `json:"hello,omitempty"`
}

// peers is this node's view of the others, through one topic in Redis.
type peers struct {
	hub    *Hub
	id     uuid.UUID
	unsent chan message

	mu    sync.Mutex
	heard map[uuid.UUID]time.Time
}

func newPeers(h *Hub) *peers {
	return &peers{hub: h, id: uuid.New(), unsent: make(chan message, maxUnsent), heard: map[uuid.UUID]time.Time{}}
}

func (p *peers) run(ctx context.Context) {
	var group sync.WaitGroup
	group.Go(func() { p.listen(ctx) })
	group.Go(func() { p.sendQueued(ctx) })
	pace.Every(ctx, beatEvery, func() {
		p.send(message{})
		p.buryDead()
	})
	group.Wait()
	for len(p.unsent) > 0 {
		p.lost(<-p.unsent)
	}
}

func (p *peers) send(m message) {
	m.Node = p.id
	select {
	case p.unsent <- m:
	default:
		p.lost(m)
	}
}

// lost does not keep an event for later, when its recipients may no longer be entitled to it.
func (p *peers) lost(m message) {
	if m.Channel != "" {
		p.hub.markUnheard(m.Tenant)
	} else if m.Tenant != uuid.Nil {
		p.hub.change(m.Tenant, func(a *audience) { a.changed, a.unshared = true, true })
	}
}

func (p *peers) sendQueued(ctx context.Context) {
	for {
		var batch []message
		select {
		case <-ctx.Done():
			return
		case m := <-p.unsent:
			batch = append(batch, m)
		}
		for len(batch) < maxBatch && len(p.unsent) > 0 {
			batch = append(batch, <-p.unsent)
		}
		sealed := make([][]byte, len(batch))
		for i, m := range batch {
			plain, _ := json.Marshal(m) // its Data came from json.Marshal
			sealed[i] = append(p.id[:], p.hub.Runner.Registry.Master.Seal(sealedFor, plain)...)
		}
		if p.hub.Redis.Publish(ctx, p.hub.Topic, sealed...) != nil { // listen logs the cause
			for _, m := range batch {
				p.lost(m)
			}
		}
	}
}

func (p *peers) listen(ctx context.Context) {
	down := false
	listening := func() {
		if down {
			p.hub.Logger.InfoContext(ctx, "Redis is back")
		}
		down = false
		p.hub.resyncAll()
		p.forgetUsers()
		p.send(message{Hello: true})
	}
	for ctx.Err() == nil {
		err := p.hub.Redis.Listen(ctx, p.hub.Topic, listening, func(raw []byte) { p.receive(ctx, raw) })
		if !down && ctx.Err() == nil {
			p.hub.Logger.WarnContext(ctx, "cannot reach Redis; other nodes' events arrive later, through the database", "error", err)
		}
		down = true
		pace.Wait(ctx, retryEvery)
	}
}

// receive is given the sender's id, which spares opening one's own, and a sealed message.
func (p *peers) receive(ctx context.Context, raw []byte) {
	if len(raw) < len(p.id) || uuid.UUID(raw[:len(p.id)]) == p.id {
		return
	}
	var m message
	plain, err := p.hub.Runner.Registry.Master.Open(ctx, sealedFor, raw[len(p.id):])
	if err != nil || json.Unmarshal(plain, &m) != nil {
		return
	}
	p.mu.Lock()
	_, known := p.heard[m.Node]
	p.heard[m.Node] = time.Now()
	p.mu.Unlock()
	if !known {
		// It may have been buried too soon, and its users with it.
		p.send(message{Hello: true})
	}
	switch {
	case m.Channel != "":
		p.hub.deliver(outbox.Event{Tenant: m.Tenant, Channel: m.Channel, Key: m.Key, Users: m.Users, Data: m.Data})
	case m.Tenant != uuid.Nil:
		p.hub.change(m.Tenant, func(a *audience) {
			if a.elsewhere[m.Node], a.changed = m.Users, true; len(m.Users) == 0 {
				delete(a.elsewhere, m.Node)
			}
		})
	case m.Hello:
		for _, a := range p.hub.audiences() {
			a.mu.Lock()
			a.changed, a.unshared = true, true
			a.mu.Unlock()
		}
	}
}

// forgetUsers is for after a break, in which a node's last users may have left unheard.
func (p *peers) forgetUsers() {
	for _, a := range p.hub.audiences() {
		a.mu.Lock()
		clear(a.elsewhere)
		a.changed, a.told = true, time.Now().Add(presenceEvery) // the answers to Hello come first
		a.mu.Unlock()
	}
}

// buryDead makes up for what a node committed and did not live to send.
func (p *peers) buryDead() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for node, at := range p.heard {
		if time.Since(at) < silenceLimit {
			continue
		}
		delete(p.heard, node)
		for _, a := range p.hub.audiences() {
			a.mu.Lock()
			delete(a.elsewhere, node)
			a.changed = true
			a.mu.Unlock()
			a.behind.Store(true)
			p.hub.Runner.Relay.Wake(a.tenant)
		}
	}
}
