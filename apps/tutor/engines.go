package tutor

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"runtime"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/db"
	"github.com/oselia-platform/oselia/apps/tutor/internal/local"
	"github.com/oselia-platform/oselia/apps/tutor/internal/provider"
	"github.com/oselia-platform/oselia/apps/tutor/internal/shape"
)

const (
	openAIVoices     = "alloy, ash, coral, echo, nova, onyx, sage, shimmer"
	elevenLabsVoices = "Sarah=EXAVITQu4vr4xnSDxMaL, George=JBFqnCBsd6RMkjVDRZzb"
)

func connectTo(p shape.Provider, client *http.Client, key string) provider.Option {
	endpoint := provider.Endpoint{Client: client, URL: p.URL, Key: key, Model: p.Model}
	option, voices := provider.Option{Name: p.Name, Model: p.URL + " " + p.Model, Price: p.Price, Capacity: p.Capacity}, openAIVoices
	switch p.Kind {
	case "deepgram":
		option.Client = provider.Deepgram{Endpoint: endpoint}
	case "elevenlabs":
		option.Client, voices = provider.ElevenLabs{Endpoint: endpoint}, elevenLabsVoices
	default:
		endpoint.URL = cmp.Or(p.URL, "https://api.openai.com/v1")
		option.Client = provider.OpenAI{Endpoint: endpoint}
	}
	for entry := range strings.SplitSeq(cmp.Or(p.Voices, voices), ",") {
		name, id, _ := strings.Cut(entry, "=")
		if name, id = strings.TrimSpace(name), strings.TrimSpace(id); name != "" {
			option.Voices = append(option.Voices, provider.Voice{ID: cmp.Or(id, name), Name: name})
		}
	}
	return option
}

func add(chain *provider.Chain, kind string, option provider.Option) {
	switch kind {
	case "openai_stt", "deepgram":
		chain.Listeners = append(chain.Listeners, option)
	case "openai_llm":
		chain.Thinkers = append(chain.Thinkers, option)
	case "openai_tts", "elevenlabs":
		chain.Speakers = append(chain.Speakers, option)
	}
}

// chain lists who serves a tenant's lessons: its own providers, then the operator's, then this machine.
func (s *service) chain(ctx context.Context, tx app.Tx) (*provider.Chain, []ownProvider, error) {
	settings, err := loadSettings(ctx, tx)
	if err != nil {
		return nil, nil, err
	}
	own, err := loadProviders(ctx, tx)
	logger := tx.Logger()
	chain := &provider.Chain{Patience: s.defaults.patience(), Reasoners: &s.reasoners, Failed: func(name string, err error) {
		logger.Warn("a voice provider failed", "provider", name, "error", err)
	}}
	for _, p := range own {
		add(chain, p.Kind, p.option(tx))
	}
	if settings.UseDefaults {
		s.addOperators(chain)
		s.addLocal(chain)
	}
	return chain, own, err
}

func (s *service) addOperators(chain *provider.Chain) {
	d := &s.defaults
	for kind, stage := range map[string]*stageDefault{"openai_stt": &d.stt, "openai_llm": &d.llm, "openai_tts": &d.tts} {
		address, err := url.Parse(stage.url)
		if err != nil || address.Host == "" {
			continue
		}
		host := address.Hostname()
		kind = cmp.Or(map[string]string{"api.deepgram.com": "deepgram", "api.elevenlabs.io": "elevenlabs"}[host], kind)
		config := shape.Provider{Name: host, Kind: kind, URL: stage.url, Model: stage.model, Voices: d.voices, Price: int64(number(stage.price) * 1e6), Capacity: int(number(d.capacity))}
		if !strings.HasPrefix(kind, "openai") {
			config.URL = ""
		}
		option := connectTo(config, s.client, stage.key)
		option.Outside, option.Pool = !nearby(host), "operator"
		option.Watch = func(err error) { s.outcomes.note(kind+" at "+host, err) }
		add(chain, kind, option)
	}
}

func (s *service) addLocal(chain *provider.Chain) {
	here := func(name, address string, client *http.Client) provider.Option {
		endpoint := provider.Endpoint{Client: client, URL: address, Model: name}
		return provider.Option{
			Name: name, Model: name, Client: provider.OpenAI{Endpoint: endpoint, NoReasoning: true},
			Slow: true, Pool: "local", Capacity: cmp.Or(int(number(s.defaults.capacity)), max(1, runtime.NumCPU()/4)),
		}
	}
	if found := s.ollama.Load(); found != nil {
		add(chain, "openai_llm", here(found.model, found.url+"/v1", s.client))
	}
	state := s.engine.State()
	if state.Status != local.Ready {
		return
	}
	engine := &http.Client{Transport: &s.engine}
	add(chain, "openai_stt", here(state.Hearing, local.URL, engine))
	if state.Thinking != "" {
		add(chain, "openai_llm", here(state.Thinking, local.URL, engine))
	}
	piper := here("Piper", local.URL, engine)
	for _, id := range state.Voices { // such as en_US-john-medium
		language, _, _ := strings.Cut(id, "_")
		piper.Voices = append(piper.Voices, provider.Voice{ID: id, Name: append(strings.Split(id, "-"), id)[1], Language: language})
	}
	add(chain, "openai_tts", piper)
}

// capacities are those of each stage's first choice.
func capacities(chain *provider.Chain) map[string]int {
	pools := map[string]int{}
	for _, stage := range [][]provider.Option{chain.Listeners, chain.Thinkers, chain.Speakers} {
		if len(stage) > 0 && stage[0].Capacity > 0 {
			pools[stage[0].Pool] = stage[0].Capacity
		}
	}
	return pools
}

type localModels struct {
	Status string `json:"status" enum:"missing,installing,starting,ready,failed"`
	Done   int64  `json:"done_bytes"`
	Total  int64  `json:"total_bytes"`
}

type status struct {
	Hears    bool             `json:"hears"`
	Thinks   bool             `json:"thinks"`
	Vapi     bool             `json:"vapi" doc:"Lessons are calls through Vapi."`
	Voices   []provider.Voice `json:"voices"`
	VoiceTo  []string         `json:"voice_to" doc:"The outside providers that may get a learner's voice."`
	TextTo   []string         `json:"text_to" doc:"Those that may get a lesson's text."`
	Local    localModels      `json:"local"`
	Subjects []string         `json:"subjects" doc:"Those allowed if they are limited, else those in use."`
	Limited  bool             `json:"subjects_limited"`
}

func (s *service) status(ctx context.Context, tx app.Tx, _ *app.None) (st status, err error) {
	chain, own, err := s.chain(ctx, tx)
	if err != nil {
		return st, err
	}
	outside := func(options []provider.Option) []string {
		names := []string{}
		for _, option := range options {
			if option.Outside && !slices.Contains(names, option.Name) {
				names = append(names, option.Name)
			}
		}
		return names
	}
	var calls []provider.Option
	for _, p := range own {
		if p.Kind == "vapi" {
			calls = append(calls, p.option(tx))
		}
	}
	state := s.engine.State()
	st = status{
		Hears: chain.Listeners != nil, Thinks: chain.Thinkers != nil, Vapi: calls != nil, Voices: []provider.Voice{},
		VoiceTo: outside(slices.Concat(calls, chain.Listeners)), TextTo: outside(slices.Concat(calls, chain.Thinkers, chain.Speakers)),
		Local: localModels{state.Status, state.Done, state.Total},
	}
	// A later provider's voice would be heard only when the first fails.
	if speakers := slices.Concat(calls, chain.Speakers); len(speakers) > 0 {
		st.Voices = append(st.Voices, speakers[0].Voices...)
	}
	settings, err := loadSettings(ctx, tx)
	if st.Subjects, st.Limited = settings.Subjects, len(settings.Subjects) > 0; err != nil || st.Limited {
		return st, err
	}
	inUse, err := db.New(tx).Subjects(ctx, tx.User())
	st.Subjects = append(st.Subjects, inUse...)
	return st, err
}
