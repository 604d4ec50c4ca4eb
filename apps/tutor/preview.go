package tutor

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/audio"
	"github.com/oselia-platform/oselia/apps/tutor/internal/provider"
)

const previewsAMinute = 20

var errTooManyPreviews = &app.Error{Status: http.StatusTooManyRequests, Code: "rate_limited", Message: "Too many previews. Wait a minute.", RetryAfter: time.Minute}

// previewLimit is there because a preview costs money and takes none of a plan's minutes.
type previewLimit struct {
	mu     sync.Mutex
	minute time.Time
	counts map[app.ID]int
}

func (l *previewLimit) allow(c app.Context) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if minute := c.Now().Truncate(time.Minute); !minute.Equal(l.minute) {
		l.minute, l.counts = minute, map[app.ID]int{}
	}
	l.counts[c.User()]++
	return l.counts[c.User()] <= previewsAMinute
}

var samples = map[string]string{
	"en": "Hello! This is how I sound.", "uk": "Привіт! Ось так я звучу.", "de": "Hallo! So klinge ich.", "es": "¡Hola! Así sueno yo.",
	"fr": "Bonjour ! Voici ma voix.", "it": "Ciao! Questa è la mia voce.", "pl": "Cześć! Tak brzmi mój głos.", "pt": "Olá! Esta é a minha voz.",
}

func (s *service) preview(ctx context.Context, scope app.Scope, in *struct {
	Voice    string `query:"voice" maxLength:"100"`
	Language string `query:"language" enum:"en,uk,de,es,fr,it,pl,pt" default:"en"`
}) (file app.Download, err error) {
	if !s.previews.allow(scope) {
		return file, errTooManyPreviews
	}
	var chain *provider.Chain
	if err := scope.Read(ctx, func(tx app.Tx) (err error) {
		chain, _, err = s.chain(ctx, tx)
		return err
	}); err != nil {
		return file, err
	}
	var pcm bytes.Buffer
	if err := chain.Speak(ctx, samples[in.Language], in.Voice, in.Language, func(part []byte) { pcm.Write(part) }); errors.Is(err, provider.ErrNone) {
		return file, app.Conflict("no_voice", "No voice is installed for this language.")
	} else if err != nil {
		// No 5xx: a tenant that mistypes its provider's address must not page the operator.
		return file, &app.Error{Status: http.StatusFailedDependency, Code: "speaking_failed", Message: "The voice failed. Try again."}
	}
	return app.Download{Name: "voice.wav", ContentType: "audio/wav", MaxAge: time.Minute, Write: func(w io.Writer) error {
		_, err := w.Write(append(audio.Header(pcm.Len(), audio.OutRate), pcm.Bytes()...))
		return err
	}}, nil
}
