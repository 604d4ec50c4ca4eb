package standin

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"
)

func openAIError(code, message string) object {
	return object{"error": object{"message": message, "type": "invalid_request_error", "param": nil, "code": code}}
}

func hasKey(r *http.Request, key string) bool { return r.Header.Get("Authorization") == "Bearer "+key }

func (s *Server) transcribe(w http.ResponseWriter, r *http.Request) {
	if !s.admits(w, Hearing, hasKey(r, Key), openAIError) {
		return
	}
	var size int64
	fields := map[string]string{}
	for parts, err := r.MultipartReader(); err == nil; {
		part, err := parts.NextPart()
		if err != nil {
			break
		}
		start := make([]byte, 64)
		n, _ := io.ReadFull(part, start) // most are shorter
		if fields[part.FormName()] = string(start[:n]); strings.HasSuffix(part.FileName(), ".wav") {
			size, _ = io.Copy(io.Discard, part)
		}
	}
	if fields["model"] == "" || !strings.HasPrefix(fields["file"], "RIFF") || size == 0 {
		answer(w, http.StatusBadRequest, openAIError("invalid_value", "A model and an audio file are required."))
	} else if _, heard, there := s.take(r, Hearing, fmt.Sprint(size)); there {
		answer(w, http.StatusOK, object{"text": heard})
	}
}

func (s *Server) chat(w http.ResponseWriter, r *http.Request) {
	if !s.admits(w, Thinking, hasKey(r, Key), openAIError) {
		return
	}
	var asked struct {
		Model    string
		Stream   bool
		Messages []struct{ Role, Content string }
		Options  struct {
			Usage bool `json:"include_usage"`
		} `json:"stream_options"`
	}
	if !decode(r, &asked) || asked.Model == "" || len(asked.Messages) == 0 || !asked.Stream {
		answer(w, http.StatusBadRequest, openAIError("invalid_value", "A model, messages and stream are required."))
		return
	}
	prompt, _ := json.Marshal(asked.Messages) // it has only strings
	script, _, there := s.take(r, Thinking, string(prompt))
	if !there {
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	send := func(usage any, choices ...object) {
		chunk, _ := json.Marshal(object{ // as above
			"id": "chatcmpl-1", "object": "chat.completion.chunk", "created": 1, "model": asked.Model, "choices": append([]object{}, choices...), "usage": usage,
		})
		_, _ = fmt.Fprintf(w, "data: %s\n\n", chunk)
	}
	send(nil, object{"index": 0, "delta": object{"role": "assistant", "content": nil}, "finish_reason": nil})
	// Tokens are three characters each, and so split words and numbers.
	reply := []rune(script.Reply(asked.Messages[len(asked.Messages)-1].Content))
	for i := 0; i < len(reply); i += 3 {
		if i > len(reply)*2/3 && s.fault(Thinking) == BreakOff {
			return
		}
		send(nil, object{"index": 0, "delta": object{"content": string(reply[i:min(i+3, len(reply))])}, "finish_reason": nil})
	}
	send(nil, object{"index": 0, "delta": object{}, "finish_reason": "stop"})
	if asked.Options.Usage {
		send(object{"prompt_tokens": 70, "completion_tokens": 30, "total_tokens": 100})
	}
	_, _ = io.WriteString(w, "data: [DONE]\n\n")
}

// decode reads the body to its end, after which the server notices a caller that leaves.
func decode(r *http.Request, v any) bool {
	body, err := io.ReadAll(r.Body)
	return err == nil && json.Unmarshal(body, v) == nil
}

func (s *Server) speech(w http.ResponseWriter, r *http.Request) {
	if !s.admits(w, Speaking, hasKey(r, Key), openAIError) {
		return
	}
	var asked struct {
		Model, Input, Voice string
		Format              string `json:"response_format"`
	}
	if !decode(r, &asked) || asked.Model == "" || asked.Voice == "" || asked.Input == "" || len([]rune(asked.Input)) > 4096 {
		answer(w, http.StatusBadRequest, openAIError("invalid_value", "A model, a voice and up to 4,096 characters are required."))
		return
	}
	s.speak(w, r, asked.Input, asked.Format == "pcm")
}

var speechSamples = sync.OnceValue(func() []byte { return Voice(20*time.Second, 24000) })

func (s *Server) speak(w http.ResponseWriter, r *http.Request, text string, raw bool) {
	script, _, there := s.take(r, Speaking, text)
	if !there {
		return
	} else if !raw { // the default of both providers
		w.Header().Set("Content-Type", "audio/mpeg")
		_, _ = io.WriteString(w, "ID3\x04\x00\x00\x00\x00\x00\x00")
		return
	}
	w.Header().Set("Content-Type", "audio/pcm")
	length := min(time.Duration(len(strings.Fields(text)))*script.PerWord, 20*time.Second)
	pcm := speechSamples()[:2*24*length.Milliseconds()]
	cut := min(4801, len(pcm)) // in the middle of a sample
	_, _ = w.Write(pcm[:cut])
	_ = http.NewResponseController(w).Flush()
	_, _ = w.Write(pcm[cut:])
}

func (s *Server) elevenLabs(w http.ResponseWriter, r *http.Request) {
	shape := func(code, message string) object { return object{"detail": object{"status": code, "message": message}} }
	if !s.admits(w, Speaking, r.Header.Get("xi-api-key") == Key, shape) {
		return
	}
	var asked struct{ Text string }
	if !decode(r, &asked) || asked.Text == "" {
		answer(w, http.StatusUnprocessableEntity, object{"detail": []object{{"loc": []string{"body", "text"}, "msg": "Field required", "type": "missing"}}})
		return
	}
	s.speak(w, r, asked.Text, r.URL.Query().Get("output_format") == "pcm_24000")
}
