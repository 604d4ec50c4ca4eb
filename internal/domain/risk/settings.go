package risk

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/geo"
)

// Settings are a tenant's choices.
type Settings struct {
	Preset          string   `json:"preset" enum:"relaxed,balanced,strict,custom"`
	Policy          string   `json:"policy" doc:"The CEL that is in force."`
	Shadow          string   `json:"shadow" doc:"A policy that is run and recorded beside it, to no effect. Empty is none."`
	ListedNetworks  []string `json:"listed_networks"`
	TrustedNetworks []string `json:"trusted_networks"`
	Rhythm          bool     `json:"rhythm" doc:"Whether the sign-in page asks for consent to typing rhythm."`
	RetentionDays   int32    `json:"retention_days"`
	WatchDays       int32    `json:"watch_days"`
	RetrainDays     int32    `json:"retrain_days" doc:"How often to train a model on the verdicts. Zero is never."`
}

// SettingsChange holds the fields to change.
type SettingsChange struct {
	Preset          *string   `json:"preset,omitempty" enum:"relaxed,balanced,strict,custom"`
	Policy          *string   `json:"policy,omitempty" maxLength:"4000" doc:"Your own CEL, which makes the preset custom."`
	Shadow          *string   `json:"shadow,omitempty" maxLength:"4000" trim:"true" doc:"CEL, a preset's name, or empty."`
	ListedNetworks  *[]string `json:"listed_networks,omitempty" maxItems:"2000" doc:"Such as 203.0.113.7, 2001:db8::/32 or AS64500."`
	TrustedNetworks *[]string `json:"trusted_networks,omitempty" maxItems:"2000"`
	Rhythm          *bool     `json:"rhythm,omitempty"`
	RetentionDays   *int32    `json:"retention_days,omitempty" minimum:"1" maximum:"3650"`
	WatchDays       *int32    `json:"watch_days,omitempty" minimum:"1" maximum:"365"`
	RetrainDays     *int32    `json:"retrain_days,omitempty" minimum:"0" maximum:"365"`
}

type stored struct {
	Settings
	// Schedule tells the one chain of retraining jobs that counts from those of earlier settings.
	Schedule uuid.UUID `json:"schedule,omitzero"`
}

func defaultSettings() stored {
	return stored{Settings: Settings{Preset: DefaultPreset, ListedNetworks: []string{}, TrustedNetworks: []string{}, RetentionDays: 90, WatchDays: 14}}
}

// resolved has the preset's text, which is not stored, so that it follows a release.
func (s stored) resolved() Settings {
	if s.Preset != custom {
		s.Policy = Presets[s.Preset]
	}
	return s.Settings
}

// setup is a tenant's settings, ready for a decision.
type setup struct {
	Settings
	tenant          uuid.UUID
	live, shadow    *Policy
	listed, trusted *geo.Networks
	model           *Model
}

func prepare(settings Settings) (*setup, error) {
	s := &setup{Settings: settings}
	var errs [4]error
	if s.live, errs[0] = Compile("policy", s.Policy); s.Shadow != "" {
		s.shadow, errs[1] = Compile("shadow", s.Shadow)
	}
	s.listed, errs[2] = networksOf("listed_networks", s.ListedNetworks)
	s.trusted, errs[3] = networksOf("trusted_networks", s.TrustedNetworks)
	return s, errors.Join(errs[:]...)
}

func networksOf(field string, entries []string) (*geo.Networks, error) {
	networks := &geo.Networks{}
	for _, entry := range entries {
		if err := networks.Add(entry); err != nil {
			return nil, app.Invalid(field, "bad_network", err.Error()+".").With(map[string]any{"entry": entry[:min(len(entry), 60)]})
		}
	}
	return networks, nil
}

func (s *Service) setupOf(ctx context.Context, tx *txn.Tx) (*setup, error) {
	return s.setups.Get(ctx, tx.Record.ID, func(ctx context.Context) (*setup, error) {
		saved, err := s.settings.In(ctx, tx)
		if err != nil {
			return nil, err
		}
		ready, err := prepare(saved.resolved())
		if err != nil {
			return nil, err
		}
		ready.tenant = tx.Record.ID
		ready.model, err = s.Models.Active(ctx, tx, signIns)
		return ready, err
	})
}

// WantsRhythm implements identity.Risk.
func (s *Service) WantsRhythm(ctx context.Context, tx *txn.Tx) (bool, error) {
	saved, err := s.settings.In(ctx, tx)
	return err == nil && saved.Rhythm, err
}

// Configuration is the settings, and what an editor of them needs.
type Configuration struct {
	Settings
	Presets   map[string]string `json:"presets"`
	Variables []string          `json:"variables" doc:"What a policy can name."`
	Location  []geo.Source      `json:"location" doc:"This node's files of location data."`
	Credit    bool              `json:"credit" doc:"Whether some are DB-IP's, whose licence asks for a link."`
}

func (s *Service) configuration(saved stored) Configuration {
	return Configuration{saved.resolved(), Presets, slices.Sorted(maps.Keys(new(Finding).variables())), s.Locator.Sources(), s.Locator.UsesDBIP()}
}

func (s *Service) getSettings(ctx context.Context, tx app.Tx, _ *app.None) (Configuration, error) {
	saved, err := s.settings.In(ctx, txn.Of(tx))
	if err != nil {
		return Configuration{}, err
	}
	return s.configuration(*saved), nil
}

func (s *Service) patchSettings(ctx context.Context, tx app.Tx, in *struct{ Body SettingsChange }) (Configuration, error) {
	before, after, err := s.settings.Update(ctx, txn.Of(tx), func(saved *stored) error { return saved.apply(in.Body) })
	if err != nil {
		return Configuration{}, err
	}
	if after.Schedule != before.Schedule && after.RetrainDays > 0 {
		tx.Enqueue(scheduleJob.With(after.Schedule).After(days(after.RetrainDays)))
	}
	if after.RetentionDays != before.RetentionDays {
		tx.Enqueue(redateJob.With(uuid.Nil))
	}
	if changes := app.Diff(before.resolved(), after.resolved()); len(changes) > 0 {
		tx.Audit("risk.policy_updated", tx.Tenant().ID, tx.Tenant().Name, changes)
	}
	return s.configuration(after), nil
}

func (s *stored) apply(change SettingsChange) error {
	retrainDays := s.RetrainDays
	s.Settings = s.resolved()
	given, err := json.Marshal(change)
	if err == nil {
		err = json.Unmarshal(given, s)
	}
	if err != nil {
		return err
	}
	switch {
	case change.Policy != nil && change.Preset != nil && s.Preset != custom && s.Policy != Presets[s.Preset]:
		return app.Invalid("policy", "preset_or_policy", "Send a preset or a policy of your own, and not both.")
	case change.Policy != nil && change.Preset == nil:
		s.Preset = custom
	}
	if s.Preset != custom {
		s.Policy = ""
	}
	for _, list := range []*[]string{&s.ListedNetworks, &s.TrustedNetworks} {
		*list = slices.DeleteFunc(*list, func(entry string) bool { return strings.TrimSpace(entry) == "" })
	}
	if s.RetrainDays != retrainDays {
		s.Schedule = app.NewID()
	}
	_, err = prepare(s.resolved())
	return err
}

// redateJob applies a new retention to what is stored, a batch after the given decision at a time.
var redateJob = app.Job[uuid.UUID]{Name: "redate"}

func (s *Service) redate(ctx context.Context, tx app.Tx, after uuid.UUID) error {
	// Under the lock, since this node's cache may not have the change yet.
	saved, _, err := s.settings.Update(ctx, txn.Of(tx), func(*stored) error { return nil })
	if err != nil {
		return err
	}
	last, err := db.New(tx).Redate(ctx, db.RedateParams{After: after, Most: 5000, Days: saved.RetentionDays})
	if errors.Is(err, pgx.ErrNoRows) {
		return db.New(tx).RedateRest(ctx, db.RedateRestParams{Days: saved.RetentionDays, Latest: tx.Now().Add(days(saved.RetentionDays))})
	}
	tx.Enqueue(redateJob.With(last))
	return err
}
