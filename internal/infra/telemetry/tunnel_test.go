package telemetry

import (
	"encoding/json"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

const flowID = "q1w2e3r4t5y6u7i8o9p0a1s2d3f4g5h6j7k8l9z0x-_"

func TestAReportLosesItsTokensAndItsOwnDestination(t *testing.T) {
	event := `{"request":{"url":"https://acme.example.com/join#m.short"},"crumbs":["/api/v1/auth/flows/` + flowID + `","/projects?q=salaries"],` +
		`"value":"could not load https://acme.example.com/a?code=1 twice","css":"a{color:#fff}","event_id":"0123456789abcdef0123456789abcdef"}`
	want := `{"request":{"url":"https://acme.example.com/join"},"crumbs":["/api/v1/auth/flows/REDACTED","/projects"],` +
		`"value":"could not load https://acme.example.com/a twice","css":"a{color:#fff}","event_id":"0123456789abcdef0123456789abcdef"}`
	envelope := `{"dsn":"https://key@elsewhere.invalid/1","trace":{"transaction":"secret"}}` + "\n" +
		`{"type":"attachment","length":3}` + "\na\nb\n" + `{"type":"event"}` + "\n" + event + "\n"
	got, err := clean([]byte(envelope), "ours", []string{"event"})
	if lines := strings.Split(string(got), "\n"); err != nil || len(lines) != 3 || lines[0] != `{"dsn":"ours"}` || lines[2] != want {
		t.Errorf("got %s, %v", got, err)
	}
	for _, bad := range []string{"", "{}\nnonsense", "{}\n{\"type\":\"event\",\"length\":9}\nshort", "{}\n{\"length\":-1}\n"} {
		if _, err := clean([]byte(bad), "ours", []string{"event"}); err == nil {
			t.Errorf("%q passes", bad)
		}
	}
}

func TestScrubbedJSONIsStillJSON(t *testing.T) {
	pieces := rapid.SampledFrom([]string{flowID, "/", "https://", "?", "#", `"`, `\`, "\n", "\x01", " ", "a", "ї"})
	rapid.Check(t, func(t *rapid.T) {
		text := strings.Join(rapid.SliceOf(pieces).Draw(t, "pieces"), "")
		encoded, _ := json.Marshal([]string{text, text})
		if got := scrub(encoded); !json.Valid(got) || strings.Contains(string(got), flowID) {
			t.Errorf("%s became %s", encoded, got)
		}
	})
}
