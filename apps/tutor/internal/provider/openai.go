package provider

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"regexp"
	"strconv"
	"strings"

	"github.com/oselia-platform/oselia/apps/tutor/internal/audio"
)

// maxSpeech is two minutes, far more than any piece takes to say.
const maxSpeech = 2 * 60 * 2 * audio.OutRate

// errorBody finds JSON that is not labelled so, and would be played as noise.
var errorBody = regexp.MustCompile(`^\s*\{\s*"(error|detail|message)"`)

// OpenAI is any server with OpenAI's API, for all three stages. Its URL ends in /v1.
type OpenAI struct {
	Endpoint
	// NoReasoning asks a model to answer at once. Ollama takes that for any model; other servers may refuse it.
	NoReasoning bool
}

// Transcribe implements Listener, for whole clips only.
func (o OpenAI) Transcribe(ctx context.Context, clip *audio.Clip, language string, _ func(string)) (string, error) {
	select {
	case <-clip.Whole():
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
	pcm := clip.From(0)
	body := bytes.NewBuffer(make([]byte, 0, len(pcm)+1024))
	form := multipart.NewWriter(body) // a buffer cannot fail
	for name, value := range map[string]string{"model": cmp.Or(o.Model, "whisper-1"), "language": language, "response_format": "json"} {
		_ = form.WriteField(name, value)
	}
	file, _ := form.CreateFormFile("file", "speech.wav")
	_, _ = file.Write(audio.Header(len(pcm), audio.InRate))
	_, _ = file.Write(pcm)
	_ = form.Close()
	reply, err := o.post(ctx, "/audio/transcriptions", form.FormDataContentType(), body.Bytes(), o.bearer()...)
	if err != nil {
		return "", err
	}
	defer func() { _ = reply.Body.Close() }()
	raw, err := io.ReadAll(io.LimitReader(reply.Body, maxReply))
	if err != nil {
		return "", err
	}
	var heard struct{ Text *string }
	if json.Unmarshal(raw, &heard) != nil || heard.Text == nil {
		return "", o.refusal(reply.StatusCode, bytes.NewReader(raw))
	}
	return *heard.Text, nil
}

// Reply implements Thinker.
func (o OpenAI) Reply(ctx context.Context, messages []Message, maxTokens int, emit func(string)) (tokens int64, err error) {
	asked := map[string]any{
		"model": cmp.Or(o.Model, "gpt-4.1-mini"), "messages": messages, "stream": true,
		"stream_options": map[string]bool{"include_usage": true}, "max_tokens": maxTokens,
	}
	if strings.HasPrefix(o.URL, "https://api.openai.com/") {
		// Its newer models refuse the old name, which is the only one that some other servers know.
		asked["max_completion_tokens"] = maxTokens
		delete(asked, "max_tokens")
	}
	if o.NoReasoning {
		asked["reasoning_effort"] = "none"
	}
	reply, err := o.postJSON(ctx, "/chat/completions", asked, o.bearer()...)
	if err != nil {
		return 0, err
	}
	defer func() { _ = reply.Body.Close() }()
	if strings.HasPrefix(reply.Header.Get("Content-Type"), "application/json") {
		return 0, o.refusal(reply.StatusCode, reply.Body)
	}
	lines, finished := bufio.NewScanner(io.LimitReader(reply.Body, 4*maxReply)), false
	var ending error
	for lines.Scan() {
		data, isData := bytes.CutPrefix(lines.Bytes(), []byte("data:"))
		if !isData {
			continue
		} else if string(bytes.TrimSpace(data)) == "[DONE]" {
			finished = true
			break
		}
		var chunk struct {
			Error   any
			Choices []struct {
				Delta  struct{ Content string }
				Finish string `json:"finish_reason"`
			}
			Usage struct {
				Total int64 `json:"total_tokens"`
			}
		}
		if json.Unmarshal(data, &chunk) != nil || chunk.Error != nil {
			return tokens, o.refusal(reply.StatusCode, bytes.NewReader(data))
		}
		tokens = max(tokens, chunk.Usage.Total)
		for _, choice := range chunk.Choices {
			emit(choice.Delta.Content)
			if finished = finished || choice.Finish != ""; choice.Finish == "length" {
				ending = errCutShort
			}
		}
	}
	if !finished {
		return tokens, cmp.Or(lines.Err(), errors.New("its reply broke off"))
	}
	return tokens, ending
}

// Speak implements Speaker.
func (o OpenAI) Speak(ctx context.Context, text, voice, _ string, emit func([]byte)) error {
	asked := map[string]string{"model": cmp.Or(o.Model, "tts-1"), "input": text, "voice": voice, "response_format": "pcm"}
	reply, err := o.postJSON(ctx, "/audio/speech", asked, o.bearer()...)
	if err != nil {
		return err
	}
	defer func() { _ = reply.Body.Close() }()
	return o.streamSpeech(reply, emit)
}

// streamSpeech takes raw PCM, or the WAV that some servers send whatever they are asked.
func (e Endpoint) streamSpeech(reply *http.Response, emit func([]byte)) error {
	kind, params, _ := mime.ParseMediaType(reply.Header.Get("Content-Type"))
	body := bufio.NewReaderSize(io.LimitReader(reply.Body, maxSpeech), 64)
	start, _ := body.Peek(32)
	if kind == "application/json" || kind == "text/html" || errorBody.Match(start) {
		return e.refusal(reply.StatusCode, body)
	} else if bytes.HasPrefix(start, []byte("ID3")) {
		return errors.New("it sends MP3, where PCM or WAV is needed")
	}
	rate, _ := strconv.Atoi(params["rate"])
	if rate < 8000 {
		rate = audio.OutRate
	}
	rate, err := audio.SkipHeader(body, rate)
	converter, buffer, total := audio.Converter{From: rate}, make([]byte, 16<<10), 0
	for err == nil {
		var n int
		n, err = body.Read(buffer)
		if pcm := converter.Convert(buffer[:n]); len(pcm) > 0 {
			total += len(pcm)
			emit(pcm)
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	} else if total == 0 {
		return errors.New("it sent no audio")
	}
	return nil
}
