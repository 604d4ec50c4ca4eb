package faults_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/centrifugal/centrifuge-go"

	"github.com/oselia-platform/oselia/apps/chat"
)

// follower is a client as docs/chat.md describes one. It never polls, so it learns
// of a lost last message only if the server tells it to look.
type follower struct {
	mu    sync.Mutex
	seq   int64
	shown []string
	// live and fetched count the messages by how they came.
	live, fetched int
}

func (f *follower) apply(event chat.Event, count *int) {
	if event.Seq == f.seq+1 {
		if f.seq++; event.Type == "message" && event.Kind == "message" {
			f.shown, *count = append(f.shown, event.Text), *count+1
		}
	}
}

func (f *follower) state() (shown []string, live int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.shown), f.live
}

// follow keeps a socket to one node, and comes back to it.
func follow(c caller, room string, n *node) *follower {
	f := new(follower)
	catchUp := func() {
		for page := (chat.Events{HeadSeq: f.seq + 1}); f.seq < page.HeadSeq; {
			page = chat.Events{}
			_ = json.Unmarshal(c.insist(fmt.Sprint("GET ", room, "/events?after_seq=", f.seq), nil).body, &page)
			for _, event := range page.Items {
				f.apply(event, &f.fetched)
			}
		}
	}
	client := centrifuge.NewJsonClient("ws://"+n.address+"/realtime", centrifuge.Config{
		Token: c.token, Header: http.Header{"X-Tenant-Id": {c.slug}}, MaxReconnectDelay: time.Second,
	})
	client.OnConnected(func(centrifuge.ConnectedEvent) {
		f.mu.Lock()
		defer f.mu.Unlock()
		catchUp()
	})
	client.OnPublication(func(e centrifuge.ServerPublicationEvent) {
		f.mu.Lock()
		defer f.mu.Unlock()
		var event chat.Event
		if e.Tags["channel"] == "chat.events" && json.Unmarshal(e.Data, &event) == nil {
			f.apply(event, &f.live)
		}
		if event.Seq > f.seq || e.Tags["channel"] == "realtime.resync" {
			catchUp()
		}
	})
	must(c.tb, client.Connect())
	c.tb.Cleanup(client.Close)
	return f
}
