package host_test

import (
	"context"
	"encoding/base64"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/testbed/notes"
)

type form struct {
	Text  string               `json:"text" minLength:"1" maxLength:"5" trim:"true"`
	Count int32                `json:"count,omitempty" minimum:"0"`
	Tags  []string             `json:"tags,omitempty" maxItems:"2"`
	Owner app.Nullable[app.ID] `json:"owner,omitzero"`
	At    *time.Time           `json:"at,omitempty"`
}

type echoed struct {
	Text     string  `json:"text"`
	Count    int32   `json:"count"`
	OwnerSet bool    `json:"owner_set"`
	Owner    *app.ID `json:"owner"`
}

func echoApp() app.App {
	return app.App{Name: "echo", Routes: []app.Route{
		app.Post("/", app.Public, func(_ context.Context, _ app.Tx, in *struct{ Body form }) (echoed, error) {
			return echoed{in.Body.Text, in.Body.Count, in.Body.Owner.Set, in.Body.Owner.Value}, nil
		}),
	}}
}

func TestBodiesAsPeopleSendThem(t *testing.T) {
	_, tenant := setUp(t, echoApp())
	for body, want := range map[string]string{
		"\ufeff{\"text\": \"  ґанок \"}\r\n":   `{"text":"ґанок","count":0,"owner_set":false,"owner":null}`,
		`{"text": "\ud83d\ude00", "count": 7}`: `{"text":"😀","count":7,"owner_set":false,"owner":null}`,
		`{"text": "\\u0", "owner": null}`:      `{"text":"\\u0","count":0,"owner_set":true,"owner":null}`,
	} {
		if reply := tenant.Stranger().Do("POST /echo", body, "Content-Type", "application/json; charset=UTF-8"); string(reply.Body) != want {
			t.Error(reply)
		}
	}
}

func TestBadBodiesNameTheirCause(t *testing.T) {
	_, tenant := setUp(t, echoApp())
	for _, c := range []struct {
		body        string
		status      int
		code, field string
	}{
		{"", 422, "required", "text"},
		{`{"text": "   "}`, 422, "required", "text"},
		{`{"text": "\u200b \ufeff"}`, 422, "required", "text"},
		{`{"text": "шістьь"}`, 422, "too_long", "text"},
		{`{"text": 5}`, 422, "invalid", "text"},
		{`{"text": null}`, 422, "not_null", "text"},
		{`{"text": "a\u0000"}`, 422, "bad_characters", "text"},
		{`{"Text": "a"}`, 422, "unknown_field", "Text"},
		{`{"text": "a", "count": -1}`, 422, "invalid", "count"},
		{`{"text": "a", "count": 1.5}`, 422, "invalid", "count"},
		{`{"text": "a", "count": 99999999999}`, 422, "invalid", "count"},
		{`{"text": "a", "count": 1e999}`, 422, "invalid", "count"},
		{`{"text": "a", "tags": ["a", "b", "c"]}`, 422, "too_many", "tags"},
		{`{"text": "a", "tags": [null]}`, 422, "invalid", "tags[0]"},
		{`{"text": "a", "owner": "nobody"}`, 422, "invalid", "owner"},
		{`{"text": "a", "at": "yesterday"}`, 422, "invalid", "at"},
		{`[]`, 422, "invalid", "body"},
		{`null`, 422, "invalid", "body"},
		{`{"text": "a"`, 400, "malformed_json", ""},
		{`{"text": "a"} {}`, 400, "malformed_json", ""},
		{"{\"text\": \"a\x00\"}", 400, "malformed_json", ""},
		{"{\"text\": \"\xff\"}", 400, "invalid_utf8", ""},
		{`{"text": "\ud83d"}`, 400, "invalid_utf8", ""},
		{strings.Repeat("[", 500_000), 400, "body_too_deep", ""},
		{`{"text": "` + strings.Repeat("a", 1<<20) + `"}`, 413, "body_too_large", ""},
	} {
		if reply := tenant.Stranger().Do("POST /echo", c.body); reply.Status != c.status || reply.Text("code") != c.code || reply.Text("errors.0.field") != c.field {
			t.Errorf("%.40q: %s", c.body, reply)
		}
	}
	tenant.Stranger().Do("POST /echo", "text=a", "Content-Type", "application/x-www-form-urlencoded").ExpectProblem(415, "unsupported_media_type")
}

func TestBadParametersNameTheirCause(t *testing.T) {
	_, tenant := setUp(t, notes.New())
	admin := tenant.As(app.Admin)
	tenant.As(app.Member)
	cursor := func(text string) string { return base64.RawURLEncoding.EncodeToString([]byte(text)) }
	byEmail := admin.Do("GET /users?sort=email&limit=1", nil).Text("next_cursor")
	for path, field := range map[string]string{
		"/users?limit=0": "limit", "/users?limit=201": "limit", "/users?limit=ten": "limit", "/users?limit=1&limit=2": "limit",
		"/users?sort=password": "sort", "/users?q=%00": "q", "/users?q=%ff": "q", "/users?q=" + strings.Repeat("a", 201): "q",
		"/users?cursor=nonsense": "cursor", "/users?cursor=" + byEmail: "cursor", "/notes?cursor=" + byEmail: "cursor",
		"/users?cursor=" + cursor(`{"s":"name","p":{"k":"\u0000"}}`): "cursor", "/audit?cursor=" + cursor(`{"s":"-time","p":{"t":5}}`): "cursor",
		"/audit?since=today": "since", "/audit?actor_id=1": "actor_id", "/people?ids=1,2": "ids[0]",
	} {
		if reply := admin.Do("GET "+path, nil); reply.Status != 422 || reply.Text("errors.0.field") != field {
			t.Error(reply)
		}
	}
	admin.Do("GET /users?q=%zz", nil).ExpectProblem(400, "malformed_query")
	for _, id := range []string{"1", "%00", "%ff", app.NewID().String()} {
		admin.Do("GET /notes/"+id, nil).ExpectProblem(404, "not_found")
	}
}

func TestNoInputCausesAServerError(t *testing.T) {
	_, tenant := setUp(t, notes.New())
	admin := tenant.As(app.Admin)
	pieces := rapid.SampledFrom([]string{
		`{`, `}`, `[`, `]`, `"`, `\`, `:`, `,`, `"text"`, `"name"`, `"email"`, `"apps"`, `\u0000`, `\ud800`, `\u`, "\x00", "\xc3", "я", "%", "_", "'",
		"null", "1e400", "-0", "0000-01-01T00:00:00Z", "9999-12-31T23:59:60+23:59", "a@b.c", " ",
	})
	text := rapid.Map(rapid.SliceOfN(pieces, 0, 6), func(parts []string) string { return strings.Join(parts, "") })
	rapid.Check(t, func(t *rapid.T) {
		value := text.Draw(t, "value")
		for request, bodies := range map[string][]string{
			"POST /notes": {value, `{"text":"` + value + `"}`}, "POST /users": {`{"email":"` + value + `"}`, `{"email":"a@b.c","name":"` + value + `"}`},
			"PATCH /settings": {`{"apps":{"` + value + `":true}}`, `{"allowed_origins":["` + value + `"]}`, `{"name":` + value + `}`},
		} {
			for _, body := range bodies {
				if reply := admin.Do(request, body, "Idempotency-Key", value); reply.Status >= 500 {
					t.Fatalf("%q: %s", body, reply)
				}
			}
		}
		position := base64.RawURLEncoding.EncodeToString([]byte(`{"s":"name","p":{"k":"` + value + `"}}`))
		for _, path := range []string{"/users?q=", "/audit?since=", "/audit?action=", "/people?ids=", "/auth/flows/x", "/users?cursor=" + position + "&other="} {
			if reply := admin.Do("GET "+path+url.QueryEscape(value), nil); reply.Status >= 500 {
				t.Fatal(reply)
			}
		}
	})
}

func TestAnUploadArrivesAsItWasSent(t *testing.T) {
	send := app.Permission{Name: "send", From: app.Member}
	_, tenant := setUp(t, app.App{Name: "drop", Permissions: []app.Permission{send}, Routes: []app.Route{
		app.Post("/", send, func(_ context.Context, _ app.Tx, in *struct {
			Body app.Upload `maxBytes:"8"`
		}) (echoed, error) {
			return echoed{Text: fmt.Sprintf("%s %x", in.Body.ContentType, in.Body.Data)}, nil
		}),
	}})
	member := tenant.As(app.Member)
	if reply := member.Do("POST /drop", "\x00\xff {", "Content-Type", "image/png", "Idempotency-Key", "k"); reply.Text("text") != "image/png 00ff207b" {
		t.Error(reply)
	}
	if reply := member.Do("POST /drop", "other", "Idempotency-Key", "k"); reply.Status != 422 {
		t.Error(reply)
	}
	member.Do("POST /drop", "123456789").ExpectProblem(413, "upload_too_large")
}
