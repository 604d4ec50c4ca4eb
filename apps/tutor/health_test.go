package tutor_test

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor"
	"github.com/oselia-platform/oselia/apptest"
)

func TestHealthFollowsTheLastCallToTheOperatorsProvider(t *testing.T) {
	var mended atomic.Bool
	voice := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if w.Header().Set("Content-Type", "audio/pcm"); !mended.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		_, _ = w.Write(make([]byte, 4800))
	}))
	defer voice.Close()
	described := tutor.New()
	for _, setting := range described.Settings {
		*setting.Value = map[string]string{"tts-url": voice.URL + "/v1", "ollama-url": "off"}[setting.Name]
	}
	learner := apptest.New(t, described).Tenant(apptest.Row).As(app.Member)

	learner.Do("GET /tutor/preview", nil).ExpectProblem(424, "speaking_failed")
	if described.Health(t.Context()) == nil {
		t.Error("it is healthy with a provider that fails")
	}
	mended.Store(true)
	learner.Do("GET /tutor/preview", nil).Expect(200)
	if err := described.Health(t.Context()); err != nil {
		t.Error(err)
	}
}
