package realtime

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
)

const (
	// leaveGrace hides a page's reload.
	leaveGrace = 3 * time.Second
	// presenceEvery gathers changes, so that N arrivals do not cost N² events.
	presenceEvery = 500 * time.Millisecond
)

// Presence says who has come and gone. It is kept per user, and so tells nothing
// of what anyone is looking at.
type Presence struct {
	Online  []uuid.UUID `json:"online"`
	Offline []uuid.UUID `json:"offline"`
}

var (
	seeOnline       = app.Permission{Name: "see_online", From: app.Member}
	presenceChannel = app.Channel[Presence]{Name: "presence", Need: seeOnline}
)

// presence is the part of an audience that says who is online.
type presence struct {
	// left holds, for leaveGrace, when users' last connections closed.
	left map[uuid.UUID]time.Time
	// elsewhere holds each other node's users.
	elsewhere map[uuid.UUID][]uuid.UUID
	// online is everyone, as listeners were last told. It is replaced, never changed.
	online map[uuid.UUID]bool
	told   time.Time
	// changed is whether online is out of date, and unshared whether other nodes are.
	changed, unshared bool
}

func (p *presence) arrive(user uuid.UUID) {
	if _, back := p.left[user]; !back {
		p.changed, p.unshared = true, true
	}
	delete(p.left, user)
}

// here needs the audience's lock.
func (a *audience) here() []uuid.UUID {
	return slices.AppendSeq(slices.Collect(maps.Keys(a.users)), maps.Keys(a.left))
}

func (h *Hub) updatePresence(a *audience) {
	a.mu.Lock()
	for user, at := range a.left {
		if time.Since(at) > leaveGrace {
			delete(a.left, user)
			a.changed, a.unshared = true, true
		}
	}
	if !a.changed || time.Since(a.told) < presenceEvery {
		a.mu.Unlock()
		return
	}
	here, before, after := a.here(), a.online, a.everyone()
	share := a.unshared && h.Redis != nil
	a.online, a.told, a.changed, a.unshared = after, time.Now(), false, false
	a.mu.Unlock()

	if share {
		h.peers.send(message{Tenant: a.tenant, Users: here})
	}
	if change := (Presence{missingFrom(before, after), missingFrom(after, before)}); len(change.Online)+len(change.Offline) > 0 {
		data, _ := json.Marshal(change) // ids always encode
		h.deliver(outbox.Event{Tenant: a.tenant, Channel: "realtime." + presenceChannel.Name, Data: data})
	}
}

// everyone needs the audience's lock.
func (a *audience) everyone() map[uuid.UUID]bool {
	all := make(map[uuid.UUID]bool, len(a.online))
	for _, users := range slices.AppendSeq([][]uuid.UUID{a.here()}, maps.Values(a.elsewhere)) {
		for _, user := range users {
			all[user] = true
		}
	}
	return all
}

func missingFrom(set, all map[uuid.UUID]bool) []uuid.UUID {
	missing := []uuid.UUID{}
	for user := range all {
		if !set[user] {
			missing = append(missing, user)
		}
	}
	return missing
}

// Online lists a tenant's users who are connected to any node, as listeners to presence know them.
func (h *Hub) Online(tenant uuid.UUID) []uuid.UUID {
	a := h.audience(tenant)
	if a == nil {
		return []uuid.UUID{}
	}
	a.mu.RLock()
	online := a.online
	a.mu.RUnlock()
	return slices.AppendSeq(make([]uuid.UUID, 0, len(online)), maps.Keys(online))
}

// Online lists users.
type Online struct {
	UserIDs []uuid.UUID `json:"user_ids"`
}

func listOnline(_ context.Context, tx app.Tx, _ *app.None) (Online, error) {
	return Online{tx.Online()}, nil
}
