// Package voicesdk holds the tutor's stand-ins against the providers' official SDKs.
package voicesdk_test

import (
	"encoding/json"
	"maps"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/testbed/standin"
)

func run(t *testing.T, program string, args ...string) []byte {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stderr = t.Output()
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v", program, err)
	}
	return out
}

func TestTheOfficialSDKsUnderstandTheStandIns(t *testing.T) {
	if _, err := os.Stat("node_modules/.package-lock.json"); err != nil {
		run(t, "npm", "ci", "--ignore-scripts", "--loglevel", "error")
	}
	far := standin.New()
	server := httptest.NewServer(far)
	defer server.Close()

	// Vapi's server SDK has no way to create a web call.
	request := httptest.NewRequestWithContext(t.Context(), "POST", "/call/web", strings.NewReader(`{"assistant": {"name": "x"}}`))
	request.Header.Set("Authorization", "Bearer "+standin.PublicKey)
	created := httptest.NewRecorder()
	far.ServeHTTP(created, request)
	var call struct{ ID string }
	if err := json.Unmarshal(created.Body.Bytes(), &call); err != nil {
		t.Fatal(err)
	}
	far.EndCall(call.ID, time.Minute, "Hi", "Bye")

	var seen map[string]string
	err := json.Unmarshal(run(t, "node", "check.js", server.URL, standin.Key, call.ID), &seen)
	if want := map[string]string{
		"reply": "Good question, think of a pie. What do you get from one cut?", "tokens": "100", "transcription": "What is a half?",
		"speech": "480", "openaiRefusal": "invalid_api_key", "elevenLabs": "480", "elevenLabsRefusal": "401",
		"deepgram": "What is a half?", "vapi": "ended: Bye", "vapiCalls": "1", "vapiRefusal": "401",
	}; err != nil || !maps.Equal(seen, want) {
		t.Errorf("the SDKs saw %v (%v)", seen, err)
	}
}
