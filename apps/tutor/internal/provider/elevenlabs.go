package provider

import (
	"cmp"
	"context"
	"net/url"
)

// ElevenLabs speaks one piece in each request, so that cancelling it is the interruption.
type ElevenLabs struct{ Endpoint }

// Speak implements Speaker.
func (e ElevenLabs) Speak(ctx context.Context, text, voice, language string, emit func([]byte)) error {
	asked := map[string]string{"text": text, "model_id": e.Model}
	if e.Model == "" { // not every model takes a language
		asked["model_id"], asked["language_code"] = "eleven_flash_v2_5", language
	}
	e.URL = cmp.Or(e.URL, "https://api.elevenlabs.io")
	reply, err := e.postJSON(ctx, "/v1/text-to-speech/"+url.PathEscape(voice)+"/stream?output_format=pcm_24000", asked, "xi-api-key", e.Key)
	if err != nil {
		return err
	}
	defer func() { _ = reply.Body.Close() }()
	return e.streamSpeech(reply, emit)
}
