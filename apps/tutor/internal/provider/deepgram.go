package provider

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/gorilla/websocket"

	"github.com/oselia-platform/oselia/apps/tutor/internal/audio"
)

// Deepgram streams each utterance over a connection of its own, which opens while the
// learner is still speaking. Silence then costs nothing and holds none of the account's streams.
type Deepgram struct{ Endpoint }

// Transcribe implements Listener.
func (d Deepgram) Transcribe(ctx context.Context, clip *audio.Clip, language string, sofar func(string)) (string, error) {
	conn, err := d.dial(ctx, language)
	if err != nil {
		return "", err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	go func() { // the reader below hears of any failure
		if clip.Follow(ctx, func(pcm []byte) error { return conn.WriteMessage(websocket.BinaryMessage, pcm) }) == nil {
			_ = conn.WriteMessage(websocket.TextMessage, []byte(`{"type":"CloseStream"}`))
		}
	}()
	conn.SetReadLimit(maxReply)
	for settled := ""; ; {
		var message struct {
			Type, Description string
			Final             bool `json:"is_final"`
			// Channel is an object in Results, and an array in the other types.
			Channel json.RawMessage
		}
		if err := conn.ReadJSON(&message); err != nil {
			return "", fmt.Errorf("its stream broke off: %w", err)
		}
		var channel struct{ Alternatives []struct{ Transcript string } }
		switch {
		case message.Type == "Error":
			return "", fmt.Errorf("it reported: %.200s", message.Description)
		case message.Type == "Metadata" && closed(clip.Whole()):
			return settled, nil
		case message.Type == "Results" && json.Unmarshal(message.Channel, &channel) == nil && len(channel.Alternatives) > 0:
			text := strings.TrimSpace(settled + " " + channel.Alternatives[0].Transcript)
			if sofar(text); message.Final {
				settled = text
			}
		}
	}
}

func closed(signal <-chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
		return false
	}
}

func (d Deepgram) dial(ctx context.Context, language string) (*websocket.Conn, error) {
	query := url.Values{
		"model": {cmp.Or(d.Model, "nova-3")}, "language": {language}, "encoding": {"linear16"}, "sample_rate": {"16000"},
		"channels": {"1"}, "interim_results": {"true"}, "punctuate": {"true"}, "mip_opt_out": {"true"},
	}
	base := strings.Replace(strings.TrimRight(cmp.Or(d.URL, "https://api.deepgram.com"), "/"), "http", "ws", 1)
	var dialer websocket.Dialer
	if transport, ok := d.Client.Transport.(*http.Transport); ok { // its dialer is the guard
		dialer.NetDialContext, dialer.Proxy = transport.DialContext, transport.Proxy
	}
	conn, reply, err := dialer.DialContext(ctx, base+"/v1/listen?"+query.Encode(), http.Header{"Authorization": {"Token " + d.Key}})
	if reply != nil {
		defer func() { _ = reply.Body.Close() }()
		if err != nil {
			return nil, d.refusal(reply.StatusCode, reply.Body)
		}
	}
	return conn, err
}
