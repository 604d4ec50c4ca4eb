package message

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"slices"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/message/db"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

const (
	kindSMTP = "smtp"
	kindHTTP = "http"

	// maxEnabled, for each channel, keeps a round within a job's minute.
	maxEnabled  = 4
	maxGateways = 50
)

var (
	errNotWholeAdmin   = app.Forbidden("whole_admin_required", "Whoever runs a gateway can read everyone's codes, so only an admin with every permission may change one.")
	errTooManyGateways = app.Conflict("too_many_gateways", fmt.Sprintf("A workspace can have %d gateways, with %d switched on for each channel.", maxGateways, maxEnabled))
)

// Config says how to reach a gateway. Which fields count depends on its kind.
type Config struct {
	Kind    string            `json:"kind" enum:"smtp,twilio,http"`
	URL     string            `json:"url,omitempty" maxLength:"2000" trim:"true" doc:"smtp: smtp://host:587 or smtps://host. http: a template. twilio: only for another region."`
	From    string            `json:"from,omitempty" maxLength:"300" trim:"true" doc:"The sender: an email, a number, a name, or a Messaging Service SID."`
	Account string            `json:"account,omitempty" maxLength:"300" trim:"true" doc:"The SMTP user, the Account SID, or the user for Basic authentication."`
	APIKey  string            `json:"api_key,omitempty" maxLength:"100" trim:"true" doc:"twilio: the SID of an API key, to use in place of the auth token."`
	Format  string            `json:"format,omitempty" enum:"json,form,xml" doc:"http: that of the body. Defaults to json."`
	Body    string            `json:"body,omitempty" maxLength:"4000" trim:"true" doc:"http: a template. Without one the request is a GET."`
	Headers map[string]string `json:"headers,omitempty" maxProperties:"20" doc:"http: templates, by header name."`
	Success string            `json:"success,omitempty" maxLength:"200" doc:"http: text that a successful reply contains."`
}

// SecretConfig is a Config with the part that is never shown again.
type SecretConfig struct {
	Config
	Secret string `json:"secret,omitempty" maxLength:"2000" trim:"true" doc:"The password or token. Left out of a change, it is kept, unless the kind or the URL changes."`
}

// Gateway is a server that takes mail or SMS.
type Gateway struct {
	ID        string  `json:"id" doc:"A UUID, or for a built-in gateway operator, inbox or simulated."`
	Name      string  `json:"name"`
	Channel   Channel `json:"channel" enum:"mail,sms"`
	Enabled   bool    `json:"enabled"`
	Position  int     `json:"position" doc:"Gateways are tried from 0 upwards."`
	Config    *Config `json:"config,omitempty" doc:"Absent for a built-in gateway, which cannot be changed."`
	HasSecret bool    `json:"has_secret"`
}

type storedGateway struct {
	Gateway
	id     uuid.UUID
	config SecretConfig
}

func (g storedGateway) shown() Gateway {
	g.ID, g.Config, g.HasSecret = g.id.String(), &g.config.Config, g.config.Secret != ""
	return g.Gateway
}

// audited leaves out the templates, into which someone may have typed a key.
func (g storedGateway) audited() map[string]any {
	fields := map[string]any{"name": g.Name, "enabled": g.Enabled, "position": g.Position + 1, "kind": g.config.Kind, "sender": g.config.From}
	if u, err := url.Parse(g.config.URL); err == nil {
		fields["server"] = u.Host
	}
	return fields
}

func loadGateways(ctx context.Context, tx *txn.Tx) ([]storedGateway, error) {
	rows, err := db.New(tx).Gateways(ctx)
	if err != nil {
		return nil, err
	}
	gateways, seen := make([]storedGateway, len(rows)), map[string]int{}
	for i, row := range rows {
		gateways[i] = storedGateway{id: row.ID, Gateway: Gateway{Name: row.Name, Channel: Channel(row.Channel), Enabled: row.Enabled, Position: seen[row.Channel]}}
		seen[row.Channel]++
		if gateways[i].config, err = unseal[SecretConfig](tx, "gateway", row.ID, row.Config); err != nil {
			return nil, err
		}
	}
	return gateways, nil
}

func (s *Service) listGateways(ctx context.Context, tx app.Tx, _ *app.None) (list app.List[Gateway], err error) {
	gateways, err := loadGateways(ctx, txn.Of(tx))
	list.Items = []Gateway{}
	for _, channel := range []Channel{Mail, SMS} {
		own := ofChannel(gateways, channel)
		for _, g := range own {
			list.Items = append(list.Items, g.shown())
		}
		for _, c := range s.builtIn(txn.Of(tx), channel, countEnabled(own) > 0) {
			list.Items = append(list.Items, Gateway{ID: c.id, Name: c.name, Channel: channel, Enabled: true, Position: len(own)})
		}
	}
	return list, err
}

func ofChannel(gateways []storedGateway, channel Channel) []storedGateway {
	return slices.DeleteFunc(slices.Clone(gateways), func(g storedGateway) bool { return g.Channel != channel })
}

func countEnabled(gateways []storedGateway) (n int) {
	for _, g := range gateways {
		if g.Enabled {
			n++
		}
	}
	return n
}

// lockGateways returns them for a change.
func lockGateways(ctx context.Context, tx *txn.Tx) ([]storedGateway, error) {
	if all := tx.InstalledPermissions(); tx.Caller.Role != app.Admin || len(tx.Caller.Held(all)) < len(all) {
		return nil, errNotWholeAdmin
	}
	if err := takeTurn(ctx, tx); err != nil {
		return nil, err
	}
	return loadGateways(ctx, tx)
}

func findGateway(gateways []storedGateway, id uuid.UUID) (storedGateway, error) {
	i := slices.IndexFunc(gateways, func(g storedGateway) bool { return g.id == id })
	if i < 0 {
		return storedGateway{}, app.ErrNotFound
	}
	return gateways[i], nil
}

type newGateway struct {
	Name    string       `json:"name" minLength:"1" maxLength:"100" trim:"true"`
	Enabled *bool        `json:"enabled,omitempty" doc:"Defaults to true."`
	Config  SecretConfig `json:"config"`
}

func (s *Service) createGateway(ctx context.Context, tx app.Tx, in *struct{ Body newGateway }) (Gateway, error) {
	all, err := lockGateways(ctx, txn.Of(tx))
	if err != nil {
		return Gateway{}, err
	} else if len(all) >= maxGateways {
		return Gateway{}, errTooManyGateways
	}
	g := storedGateway{id: app.NewID(), config: in.Body.Config, Gateway: Gateway{
		Name: in.Body.Name, Channel: channelOf(in.Body.Config.Kind), Enabled: in.Body.Enabled == nil || *in.Body.Enabled, Position: len(all),
	}}
	if g, err = s.saveGateway(ctx, txn.Of(tx), all, g); err == nil {
		tx.Audit("gateway.created", g.id, g.Name, app.Diff(nil, g.audited()))
	}
	return g.shown(), err
}

func channelOf(kind string) Channel {
	if kind == kindSMTP {
		return Mail
	}
	return SMS
}

// GatewayID is the input of a route about one gateway.
type GatewayID struct {
	ID uuid.UUID `path:"id"`
}

type gatewayChange struct {
	Name     *string       `json:"name,omitempty" minLength:"1" maxLength:"100" trim:"true"`
	Enabled  *bool         `json:"enabled,omitempty"`
	Position *int          `json:"position,omitempty" minimum:"0"`
	Config   *SecretConfig `json:"config,omitempty" doc:"Replaces the whole of it."`
}

type gatewayPatch struct {
	GatewayID
	Body gatewayChange
}

func (c gatewayChange) apply(g storedGateway) (storedGateway, error) {
	g.Name, g.Enabled, g.Position = *cmp.Or(c.Name, &g.Name), *cmp.Or(c.Enabled, &g.Enabled), *cmp.Or(c.Position, &g.Position)
	if c.Config == nil {
		return g, nil
	}
	old := g.config
	switch g.config = *c.Config; {
	case channelOf(g.config.Kind) != g.Channel:
		return g, app.Invalid("config.kind", "invalid", "A gateway keeps its channel. Add a new one.")
	case g.config.Secret != "" || old.Secret == "":
	case g.config.Kind == old.Kind && g.config.URL == old.URL:
		g.config.Secret = old.Secret
	default:
		// Otherwise a stored secret could be read by sending it to one's own server.
		return g, app.Invalid("config.secret", "secret_needed_again", "The address has changed, so give the secret again.")
	}
	return g, nil
}

func (s *Service) updateGateway(ctx context.Context, tx app.Tx, in *gatewayPatch) (Gateway, error) {
	all, err := lockGateways(ctx, txn.Of(tx))
	if err != nil {
		return Gateway{}, err
	}
	before, err := findGateway(all, in.ID)
	if err != nil {
		return Gateway{}, err
	}
	after, err := in.Body.apply(before)
	if err == nil {
		after, err = s.saveGateway(ctx, txn.Of(tx), all, after)
	}
	if err == nil && before.Enabled && !after.Enabled {
		err = s.GatewayLost(ctx, txn.Of(tx))
	}
	if err == nil {
		tx.Audit("gateway.updated", after.id, after.Name, app.Diff(before.audited(), after.audited()))
	}
	return after.shown(), err
}

// saveGateway puts g at its position, and numbers the rest of its channel around it.
func (s *Service) saveGateway(ctx context.Context, tx *txn.Tx, all []storedGateway, g storedGateway) (storedGateway, error) {
	if g.config.Kind == kindHTTP {
		g.config.Format = cmp.Or(g.config.Format, "json")
	}
	if _, err := s.sender(g.config); err != nil {
		return g, err
	}
	if err := tenant.CheckName(g.Name); err != nil {
		return g, err
	}
	ordered := slices.DeleteFunc(ofChannel(all, g.Channel), func(other storedGateway) bool { return other.id == g.id })
	g.Position = min(g.Position, len(ordered))
	if ordered = slices.Insert(ordered, g.Position, g); countEnabled(ordered) > maxEnabled {
		return g, errTooManyGateways
	}
	var position int32
	for _, each := range ordered {
		sealed, err := seal(tx, "gateway", each.id, each.config)
		if err == nil {
			err = db.New(tx).SaveGateway(ctx, db.SaveGatewayParams{
				ID: each.id, Channel: string(each.Channel), Name: each.Name, Position: position, Enabled: each.Enabled, Config: sealed,
			})
		}
		if position++; err != nil {
			return g, err
		}
	}
	return g, nil
}

func (s *Service) deleteGateway(ctx context.Context, tx app.Tx, in *GatewayID) (app.None, error) {
	all, err := lockGateways(ctx, txn.Of(tx))
	if err != nil {
		return app.None{}, err
	}
	g, err := findGateway(all, in.ID)
	if err != nil {
		return app.None{}, err
	}
	tx.Audit("gateway.deleted", g.id, g.Name, app.Diff(g.audited(), nil))
	if err := db.New(tx).DeleteGateway(ctx, g.id); err != nil {
		return app.None{}, err
	}
	return app.None{}, s.GatewayLost(ctx, txn.Of(tx))
}
