package standin

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/gorilla/websocket"
)

func results(text string, final bool) object {
	return object{
		"type": "Results", "channel_index": []int{0, 1}, "start": 0, "duration": 1, "is_final": final, "speech_final": false,
		"channel":  object{"alternatives": []object{{"transcript": text, "confidence": 0.99, "words": []object{}}}},
		"metadata": object{"request_id": "1", "model_uuid": "1", "model_info": object{"name": "general", "version": "1", "arch": "nova-3"}},
	}
}

func (s *Server) listen(w http.ResponseWriter, r *http.Request) {
	shape := func(code, message string) object {
		return object{"err_code": code, "err_msg": message, "request_id": "1"}
	}
	if !s.admits(w, Hearing, strings.EqualFold(r.Header.Get("Authorization"), "Token "+Key), shape) {
		return
	}
	query := r.URL.Query()
	if query.Get("encoding") != "" && query.Get("sample_rate") == "" {
		answer(w, http.StatusBadRequest, shape("INVALID_QUERY_PARAMETER", "Raw audio needs a sample_rate."))
		return
	}
	conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
	if err != nil {
		return
	}
	defer func() { _ = conn.Close() }()
	end := func(code int, reason string) {
		_ = conn.WriteMessage(websocket.CloseMessage, websocket.FormatCloseMessage(code, reason))
	}
	for size := 0; ; {
		_ = conn.SetReadDeadline(time.Now().Add(10 * time.Second))
		kind, data, err := conn.ReadMessage()
		var control struct{ Type string }
		switch {
		case err != nil:
			end(websocket.CloseInternalServerErr, "NET-0001")
			return
		case kind == websocket.BinaryMessage:
			if size == 0 && query.Get("interim_results") == "true" {
				_ = conn.WriteJSON(object{"type": "SpeechStarted", "channel": []int{0, 1}, "timestamp": 0})
				_ = conn.WriteJSON(results("interim", false))
			}
			size += len(data)
		case json.Unmarshal(data, &control) == nil && control.Type == "CloseStream":
			ctx, cancel := context.WithTimeout(r.Context(), 10*time.Second)
			_, heard, _ := s.take(r.WithContext(ctx), Hearing, fmt.Sprint(size))
			cancel()
			// An utterance is all of its final segments, some of which may be empty.
			first, rest, _ := strings.Cut(heard, " ")
			for _, segment := range []string{first, "", rest} {
				_ = conn.WriteJSON(results(segment, true))
			}
			_ = conn.WriteJSON(object{"type": "Metadata", "transaction_key": "", "request_id": "1", "sha256": "", "created": "2027-01-01T00:00:00Z", "duration": 1, "channels": 1})
			end(websocket.CloseNormalClosure, "")
			return
		}
	}
}
