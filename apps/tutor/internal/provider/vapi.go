package provider

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"time"
)

// Vapi runs a whole lesson itself. Its Key is the private one.
type Vapi struct {
	Endpoint
	// PublicKey is the only kind that may create a web call. It stays on the server all the
	// same, since whoever holds it can create calls with any prompt.
	PublicKey string
}

// VapiLesson describes a call.
type VapiLesson struct {
	Prompt, Greeting, Voice, Language string
	Seconds                           int
	// Vapi sends Secret to Webhook with each message.
	Webhook, Secret string
}

// VapiCall is what matters of a call.
type VapiCall struct {
	ID, Status, WebCallURL string
	Transport              struct{ CallURL, CallToken string }
	VapiOutcome
}

// VapiOutcome is known of a call that has ended.
type VapiOutcome struct {
	StartedAt, EndedAt time.Time
	// Cost is in US dollars.
	Cost     float64
	Artifact struct {
		Messages []struct{ Role, Message string }
	}
}

// VapiMessage is the "message" of a webhook.
type VapiMessage struct {
	Type string
	Call struct{ ID string }
	VapiOutcome
}

func (v Vapi) at(key string) Endpoint {
	v.URL, v.Key = cmp.Or(v.URL, "https://api.vapi.ai"), key
	return v.Endpoint
}

// Create makes a call for a browser to join.
func (v Vapi) Create(ctx context.Context, lesson VapiLesson) (call VapiCall, err error) {
	type object = map[string]any
	assistant := object{
		"model":              object{"provider": "openai", "model": cmp.Or(v.Model, "gpt-4.1-mini"), "messages": []Message{{"system", lesson.Prompt}}},
		"voice":              object{"provider": "openai", "voiceId": lesson.Voice},
		"transcriber":        object{"provider": "deepgram", "model": "nova-3", "language": lesson.Language},
		"firstMessage":       lesson.Greeting,
		"maxDurationSeconds": max(10, lesson.Seconds),
		"artifactPlan":       object{"recordingEnabled": false},
		// The defaults would send the browser the whole history, with the prompt.
		"clientMessages": []string{"transcript", "speech-update", "status-update"},
		"serverMessages": []string{"end-of-call-report"},
		"monitorPlan":    object{"listenEnabled": false, "controlEnabled": false},
		"server": object{
			"url": lesson.Webhook, "headers": object{"X-Vapi-Secret": lesson.Secret},
			"backoffPlan": object{"type": "exponential", "maxRetries": 5, "baseDelaySeconds": 2},
		},
	}
	if lesson.Greeting == "" {
		delete(assistant, "firstMessage")
		assistant["firstMessageMode"] = "assistant-speaks-first-with-model-generated-message"
	}
	public := v.at(v.PublicKey)
	reply, err := public.postJSON(ctx, "/call/web", object{"assistant": assistant, "roomDeleteOnUserLeaveEnabled": false}, public.bearer()...)
	if err != nil {
		return call, err
	}
	defer func() { _ = reply.Body.Close() }()
	err = readJSON(reply, &call)
	if call.WebCallURL = cmp.Or(call.WebCallURL, call.Transport.CallURL); err == nil && (call.ID == "" || call.WebCallURL == "") {
		err = errors.New("its reply has no call to join")
	}
	return call, err
}

// Call looks one up, for when its webhook does not come.
func (v Vapi) Call(ctx context.Context, id string) (call VapiCall, err error) {
	err = v.get(ctx, "/call/"+url.PathEscape(id), &call)
	return call, err
}

// Check tries the private key, and starts no call.
func (v Vapi) Check(ctx context.Context) error { return v.get(ctx, "/call?limit=1", new([]any)) }

func (v Vapi) get(ctx context.Context, path string, into any) error {
	private := v.at(v.Key)
	reply, err := private.call(ctx, http.MethodGet, path, nil, private.bearer()...)
	if err != nil {
		return err
	}
	defer func() { _ = reply.Body.Close() }()
	return readJSON(reply, into)
}
