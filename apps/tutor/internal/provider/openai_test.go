package provider

import (
	"io"
	"net/http"
	"strings"
	"testing"
)

func TestAnErrorBodyIsNotPlayed(t *testing.T) {
	for _, body := range []string{`{"error":"busy"}`, "{\n  \"error\": {\"message\": \"busy\"}\n}", ` {"detail": "busy"}`} {
		reply := &http.Response{StatusCode: http.StatusOK, Body: io.NopCloser(strings.NewReader(body))}
		err := Endpoint{}.streamSpeech(reply, func([]byte) { t.Errorf("%q is played", body) })
		if err == nil || !strings.Contains(err.Error(), "busy") {
			t.Errorf("%q gives %v", body, err)
		}
	}
}
