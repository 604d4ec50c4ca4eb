package main

import (
	"maps"
	"net/http/httptest"
	"testing"

	"github.com/oselia-platform/oselia/internal/testbed/conform"
	"github.com/oselia-platform/oselia/internal/testbed/standin"
)

func coverTutor(t *testing.T, options conform.Options) {
	far := httptest.NewServer(standin.New())
	t.Cleanup(far.Close)
	provider := map[string]any{"kind": "openai_llm", "url": far.URL + "/v1"}
	maps.Copy(options.Inputs, map[string]map[string]any{
		"tutor.create_provider": provider, "tutor.update_provider": provider,
		"tutor.set_settings": {"subjects": []string{}},
	})
	maps.Copy(options.Uncallable, map[string]string{
		"tutor.socket":       "it takes no id, only a ticket that is sealed with the tenant's key",
		"tutor.vapi_webhook": "likewise",
		"tutor.preview":      "it needs a voice, and takes no id",
		"tutor.answer_quiz":  "it needs a lesson that was held",
	})
	options.Unaudited["tutor.mark"] = "a learner's bookmarks and ratings are their own business"
}
