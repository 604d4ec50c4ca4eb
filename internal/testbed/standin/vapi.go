package standin

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
)

// assistantFields are those of CreateAssistantDTO in Vapi's OpenAPI document. It refuses any other.
var assistantFields = strings.Fields(`transcriber model voice firstMessage firstMessageInterruptionsEnabled firstMessageMode
	voicemailDetection clientMessages serverMessages maxDurationSeconds backgroundSound modelOutputInMessagesEnabled
	transportConfigurations observabilityPlan credentials hooks name voicemailMessage endCallMessage endCallPhrases compliancePlan
	metadata backgroundSpeechDenoisingPlan analysisPlan artifactPlan startSpeakingPlan stopSpeakingPlan monitorPlan credentialIds
	server keypadInputPlan`)

type vapiCall struct {
	shown  object
	server struct {
		URL     string
		Headers map[string]string
	}
}

func vapiError(code, message string) object { return object{"message": message, "error": code} }

func (s *Server) createCall(w http.ResponseWriter, r *http.Request) {
	if !s.admits(w, Calling, hasKey(r, PublicKey), vapiError) {
		return
	}
	var asked struct{ Assistant map[string]json.RawMessage }
	valid, seconds := decode(r, &asked) && asked.Assistant != nil, 600
	for name := range asked.Assistant {
		valid = valid && slices.Contains(assistantFields, name)
	}
	call := &vapiCall{}
	_ = json.Unmarshal(asked.Assistant["maxDurationSeconds"], &seconds) // both are optional
	_ = json.Unmarshal(asked.Assistant["server"], &call.server)
	if !valid || seconds < 10 || seconds > 43200 {
		answer(w, http.StatusBadRequest, object{"message": []string{"assistant is not valid"}, "error": "Bad Request", "statusCode": 400})
		return
	}
	assistant, _ := json.Marshal(asked.Assistant) // it was just read
	if _, _, there := s.take(r, Calling, string(assistant)); !there {
		return
	}
	id, now := uuid.NewString(), time.Now()
	call.shown = object{
		"id": id, "orgId": "org", "type": "webCall", "status": "queued", "createdAt": now, "updatedAt": now, "assistant": asked.Assistant,
		"webCallUrl": "https://vapi.invalid/" + id, "transport": object{"provider": "daily", "callToken": "token-" + id},
		"monitor": object{"controlUrl": "https://vapi.invalid/control"},
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls[id] = call
	answer(w, http.StatusCreated, call.shown)
}

func (s *Server) getCalls(w http.ResponseWriter, r *http.Request) {
	if !s.admits(w, Calling, hasKey(r, Key), vapiError) {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if id := r.PathValue("id"); id == "" {
		all := []object{}
		for _, call := range s.calls {
			all = append(all, call.shown)
		}
		answer(w, http.StatusOK, all)
	} else if s.calls[id] == nil {
		answer(w, http.StatusNotFound, vapiError("Not Found", "Call not found."))
	} else {
		answer(w, http.StatusOK, s.calls[id].shown)
	}
}

// Webhook is a request for the test to deliver, or to lose.
type Webhook struct {
	URL     string
	Headers map[string]string
	Body    any
}

// EndCall ends one of Vapi's calls, in which the tutor and the learner said these in turn.
func (s *Server) EndCall(id string, lasted time.Duration, said ...string) Webhook {
	s.mu.Lock()
	defer s.mu.Unlock()
	messages := []object{{"role": "system", "message": "the prompt", "time": 0, "secondsFromStart": 0}}
	for i, text := range said {
		messages = append(messages, object{"role": []string{"bot", "user"}[i%2], "message": text, "time": i, "endTime": i + 1, "secondsFromStart": i})
	}
	call, now := s.calls[id], time.Now()
	report := object{"type": "end-of-call-report", "call": object{"id": id}, "analysis": object{}}
	for name, value := range (object{"endedReason": "customer-ended-call", "startedAt": now.Add(-lasted), "endedAt": now, "cost": 0.25, "artifact": object{"messages": messages}}) {
		call.shown[name], report[name] = value, value
	}
	call.shown["status"] = "ended"
	return Webhook{call.server.URL, call.server.Headers, object{"message": report}}
}
