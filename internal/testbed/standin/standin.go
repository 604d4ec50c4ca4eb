// Package standin speaks the protocols of the tutor's hosted providers, for tests and
// benchmarks: OpenAI's three stages, Deepgram, ElevenLabs and Vapi. It hears nothing and
// knows nothing: it says what it is told to.
package standin

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"net/http"
	"sync"
	"time"
)

// The keys that it takes. PublicKey is Vapi's other one.
const (
	Key       = "standin-secret"
	PublicKey = "standin-public"
)

// Stage is a part of a lesson.
type Stage string

// The stages. Calling is Vapi's.
const (
	Hearing  Stage = "hearing"
	Thinking Stage = "thinking"
	Speaking Stage = "speaking"
	Calling  Stage = "calling"
)

// Fault is a way to fail.
type Fault string

// The faults. ErrorBody is an error under status 200, and BreakOff ends a model's reply halfway.
const (
	Working   Fault = ""
	Stall     Fault = "stall"
	Busy      Fault = "busy"
	ErrorBody Fault = "error_body"
	BreakOff  Fault = "break_off"
)

// Script is how a Server behaves.
type Script struct {
	// Heard are the transcripts of the next clips. The last one repeats.
	Heard []string
	// Reply is given the last message.
	Reply func(last string) string
	// PerWord is how long the speech of a word lasts.
	PerWord time.Duration
	Delays  map[Stage]time.Duration
	Faults  map[Stage]Fault
	// Forget keeps nothing for Asked.
	Forget bool
}

// Server is all of the providers at one address.
type Server struct {
	*http.ServeMux

	mu     sync.Mutex
	script Script
	asked  map[Stage][]string
	calls  map[string]*vapiCall
}

// New makes one that works, at once.
func New() *Server {
	s := &Server{ServeMux: http.NewServeMux(), asked: map[Stage][]string{}, calls: map[string]*vapiCall{}, script: Script{
		Heard: []string{"What is a half?"}, PerWord: 5 * time.Millisecond, Delays: map[Stage]time.Duration{}, Faults: map[Stage]Fault{},
		Reply: func(string) string { return "Good question, think of a pie. What do you get from one cut?" },
	}}
	s.HandleFunc("POST /v1/audio/transcriptions", s.transcribe)
	s.HandleFunc("POST /v1/chat/completions", s.chat)
	s.HandleFunc("POST /v1/audio/speech", s.speech)
	s.HandleFunc("GET /v1/listen", s.listen)
	s.HandleFunc("POST /v1/text-to-speech/{voice}/stream", s.elevenLabs)
	s.HandleFunc("POST /call/web", s.createCall)
	s.HandleFunc("GET /call", s.getCalls)
	s.HandleFunc("GET /call/{id}", s.getCalls)
	return s
}

// Set changes the script.
func (s *Server) Set(change func(*Script)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.script)
}

// Asked lists what a stage was given: the size of each clip, each prompt or assistant as JSON, or each text.
func (s *Server) Asked(stage Stage) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return append([]string{}, s.asked[stage]...)
}

func (s *Server) fault(stage Stage) Fault {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.script.Faults[stage]
}

// take notes a request, and waits as the script says. It reports whether the caller is still there.
func (s *Server) take(r *http.Request, stage Stage, asked string) (script Script, heard string, there bool) {
	s.mu.Lock()
	if script = s.script; !script.Forget {
		s.asked[stage] = append(s.asked[stage], asked)
	}
	if heard = script.Heard[0]; stage == Hearing && len(script.Heard) > 1 {
		s.script.Heard = script.Heard[1:]
	}
	delay := script.Delays[stage]
	if script.Faults[stage] == Stall {
		delay = time.Hour
	}
	s.mu.Unlock()
	select {
	case <-time.After(delay):
		return script, heard, true
	case <-r.Context().Done():
		return script, heard, false
	}
}

type object = map[string]any

func answer(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // the caller may be gone
}

// admits answers a wrong key and the faults of a status, with an error in the provider's shape.
func (s *Server) admits(w http.ResponseWriter, stage Stage, rightKey bool, shape func(code, message string) object) bool {
	switch fault := s.fault(stage); {
	case !rightKey:
		answer(w, http.StatusUnauthorized, shape("invalid_api_key", "Invalid key."))
	case fault == Busy:
		w.Header().Set("Retry-After", "1")
		answer(w, http.StatusTooManyRequests, shape("too_many_concurrent_requests", "Too many requests."))
	case fault == ErrorBody:
		answer(w, http.StatusOK, shape("server_error", "Something broke."))
	default:
		return true
	}
	return false
}

// Voice is 16-bit PCM with a pitch and syllables, which a speech detector takes for a voice.
func Voice(length time.Duration, rate int) []byte {
	var pcm []byte
	var phase float64
	for i := range int(length.Seconds() * float64(rate)) {
		t := float64(i) / float64(rate)
		phase += 2 * math.Pi * (140 + 15*math.Sin(3*t)) / float64(rate)
		value := (math.Sin(phase) + math.Sin(2*phase) + math.Sin(3*phase)) * (2500 + 1000*math.Sin(25*t))
		pcm = binary.LittleEndian.AppendUint16(pcm, uint16(int16(value))) //nolint:gosec // the same bits
	}
	return pcm
}
