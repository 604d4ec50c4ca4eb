package tutor

import (
	"cmp"
	"context"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/audio"
	"github.com/oselia-platform/oselia/apps/tutor/internal/db"
	"github.com/oselia-platform/oselia/apps/tutor/internal/provider"
	"github.com/oselia-platform/oselia/apps/tutor/internal/shape"
)

const maxProviders = 20

type providerDraft struct {
	shape.Provider
	shape.Keys
}

// ownProvider is one of a tenant's.
type ownProvider struct {
	ID app.ID `json:"id"`
	shape.Provider
	HasKey bool `json:"has_key"`
	keys   shape.Keys
}

func loadProviders(ctx context.Context, tx app.Tx) ([]ownProvider, error) {
	rows, err := db.New(tx).Providers(ctx)
	own := make([]ownProvider, len(rows))
	for i, row := range rows {
		opened, err := tx.Unseal("provider "+row.ID.String(), row.Secrets)
		if err != nil {
			return nil, err
		}
		keys := stored[shape.Keys](opened)
		own[i] = ownProvider{row.ID, stored[shape.Provider](row.Config), keys.Key != "", keys}
	}
	return own, err
}

func findProvider(ctx context.Context, tx app.Tx, id app.ID) (ownProvider, error) {
	own, err := loadProviders(ctx, tx)
	if i := slices.IndexFunc(own, func(p ownProvider) bool { return p.ID == id }); i >= 0 {
		return own[i], nil
	}
	return ownProvider{}, cmp.Or(err, error(app.ErrNotFound))
}

func listProviders(ctx context.Context, tx app.Tx, _ *app.None) (app.List[ownProvider], error) {
	own, err := loadProviders(ctx, tx)
	return app.List[ownProvider]{Items: own}, err
}

func createProvider(ctx context.Context, tx app.Tx, in *struct{ Body providerDraft }) (ownProvider, error) {
	if own, err := loadProviders(ctx, tx); err != nil || len(own) >= maxProviders {
		return ownProvider{}, cmp.Or(err, error(app.Conflict("too_many_providers", "A workspace can have 20 providers.")))
	}
	p := ownProvider{ID: app.NewID(), Provider: in.Body.Provider, keys: in.Body.Keys}
	tx.Audit("voice_provider.created", p.ID, p.Name, app.Diff(nil, p.Provider))
	return p.save(ctx, tx)
}

func putProvider(ctx context.Context, tx app.Tx, in *struct {
	byID
	Body providerDraft
}) (ownProvider, error) {
	before, err := findProvider(ctx, tx, in.ID)
	if err != nil {
		return before, err
	}
	p := ownProvider{ID: in.ID, Provider: in.Body.Provider, keys: in.Body.Keys}
	if before.HasKey && p.keys.Key == "" && (p.URL != before.URL || p.Kind != before.Kind) {
		// Or else whoever may change a provider could have its key sent to them.
		return p, app.Invalid("key", "key_again", "Enter the key again for the new address.")
	}
	changes := app.Diff(before.Provider, p.Provider)
	if p.keys != (shape.Keys{}) {
		changes["key"] = app.Change{From: "…", To: "…"}
	}
	p.keys = shape.Keys{Key: cmp.Or(p.keys.Key, before.keys.Key), PublicKey: cmp.Or(p.keys.PublicKey, before.keys.PublicKey)}
	tx.Audit("voice_provider.updated", p.ID, p.Name, changes)
	return p.save(ctx, tx)
}

func (p ownProvider) save(ctx context.Context, tx app.Tx) (ownProvider, error) {
	address, err := url.Parse(p.URL)
	switch p.HasKey = p.keys.Key != ""; {
	case p.URL != "" && (err != nil || address.Host == "" || address.User != nil || address.RawQuery != "" ||
		(address.Scheme != "https" && (address.Scheme != "http" || !nearby(address.Hostname())))):
		return p, app.Invalid("url", "provider_url", "Write it like https://api.example.com/v1.")
	case !p.HasKey && (p.URL == "" || !strings.HasPrefix(p.Kind, "openai")):
		return p, app.Invalid("key", "required", "This provider needs a key.")
	case p.Kind == "vapi" && p.keys.PublicKey == "":
		return p, app.Invalid("public_key", "required", "Vapi needs its public key too.")
	}
	return p, db.New(tx).SaveProvider(ctx, db.SaveProviderParams{ID: p.ID, Config: toJSON(p.Provider), Secrets: tx.Seal("provider "+p.ID.String(), toJSON(p.keys))})
}

// nearby reports whether a host is on this machine or a private network.
func nearby(host string) bool {
	if address, err := netip.ParseAddr(host); err == nil {
		return address.IsLoopback() || address.IsPrivate()
	}
	return !strings.Contains(host, ".") || strings.HasSuffix(host, ".localhost") || strings.HasSuffix(host, ".internal")
}

func deleteProvider(ctx context.Context, tx app.Tx, in *byID) (app.None, error) {
	p, err := findProvider(ctx, tx, in.ID)
	if err != nil {
		return app.None{}, err
	}
	tx.Audit("voice_provider.deleted", p.ID, p.Name, app.Diff(p.Provider, nil))
	return app.None{}, db.New(tx).DeleteProvider(ctx, p.ID)
}

func (p ownProvider) vapi(c app.Context) provider.Vapi {
	return provider.Vapi{Endpoint: provider.Endpoint{Client: c.Outbound(), URL: p.URL, Key: p.keys.Key, Model: p.Model}, PublicKey: p.keys.PublicKey}
}

func (p ownProvider) option(c app.Context) provider.Option {
	client := *c.Outbound()
	client.Timeout = 0 // a reply streams for as long as it goes on
	option := connectTo(p.Provider, &client, p.keys.Key)
	option.Outside, option.Pool = true, p.ID.String()
	return option
}

type trial struct {
	OK     bool   `json:"ok"`
	Millis int64  `json:"milliseconds"`
	Detail string `json:"detail" doc:"What it answered, or why it failed."`
}

func (s *service) testProvider(ctx context.Context, scope app.Scope, in *byID) (t trial, err error) {
	var p ownProvider
	if err := scope.Read(ctx, func(tx app.Tx) (err error) {
		p, err = findProvider(ctx, tx, in.ID)
		return err
	}); err != nil {
		return t, err
	}
	chain, began := &provider.Chain{Patience: s.defaults.patience(), Reasoners: &s.reasoners}, time.Now()
	switch add(chain, p.Kind, p.option(scope)); {
	case chain.Listeners != nil:
		silence := audio.NewClip()
		silence.Append(make([]byte, 2*audio.InRate))
		silence.Close()
		_, err = chain.Transcribe(ctx, silence, "en", func(string) {})
	case chain.Thinkers != nil:
		// There is room to reason, so that a model which does is known before its first lesson.
		t.Detail, err = chain.WholeReply(ctx, []provider.Message{{Role: "user", Content: "Say hello, and nothing else."}}, 1000)
	case chain.Speakers != nil:
		err = chain.Speak(ctx, "Hello.", "", "en", func([]byte) {})
	default:
		err = p.vapi(scope).Check(ctx)
	}
	if t.OK, t.Millis = err == nil, time.Since(began).Milliseconds(); !t.OK {
		t.Detail = err.Error()
	}
	return t, nil
}
