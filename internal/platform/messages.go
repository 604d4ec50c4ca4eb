package platform

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/message"
	"github.com/oselia-platform/oselia/internal/domain/operator"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/mail"
	"github.com/oselia-platform/oselia/internal/infra/outbound"
)

// messageOptions reads the settings of mail and of outside calls.
func (c *Config) messageOptions(baseHost string) (options message.Options, err error) {
	if options.Guard, err = outbound.NewGuard(c.AllowOutbound); err != nil {
		return options, fmt.Errorf("allow-outbound: %w", err)
	}
	if strings.TrimSpace(c.SMTPURL) != "" {
		server, err := mail.ParseURL(c.SMTPURL)
		if err != nil {
			return options, fmt.Errorf("smtp-url: %w", err)
		}
		options.SMTP = &server
	}
	if strings.Contains(baseHost, ":") {
		baseHost = "localhost" // an IPv6 address makes no domain
	}
	from, err := mail.ParseSender(cmp.Or(c.MailFrom, "no-reply@"+baseHost))
	if err != nil {
		return options, fmt.Errorf("mail-from: %w", err)
	}
	options.From, options.Logger = *from, c.Logger
	return options, nil
}

func (p *Platform) wireMessages(options Options) error {
	wired, err := p.messageOptions(p.Registry.BaseURL.Hostname())
	if err != nil {
		return err
	}
	wired.Registry, wired.Demo = p.Registry, options.Demo
	wired.SimulateSMS = func(tenant app.ID) bool {
		return options.Demo || (options.SimulateSMS != nil && options.SimulateSMS(tenant))
	}
	p.Outbound, p.Messages = wired.Guard.Client(), message.New(wired)
	return nil
}

// Inbox returns the newest letters of one tenant or, for "", of all that are served.
func (p *Platform) Inbox(ctx context.Context, slug string, limit int32) ([]operator.Letter, error) {
	tenants, err := p.oneOrAll(ctx, slug)
	if err != nil {
		return nil, err
	}
	newest := []operator.Letter{}
	for _, t := range tenants {
		var letters []message.Letter
		err := p.Command(t, message.ModuleName).View(ctx, func(tx *txn.Tx) (err error) {
			letters, err = message.Inbox(ctx, tx, limit)
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("read the inbox of %s: %w", t.Slug, err)
		}
		for _, letter := range letters {
			newest = append(newest, operator.Letter{Tenant: t.Slug, Letter: letter})
		}
		slices.SortStableFunc(newest, func(a, b operator.Letter) int { return b.Time.Compare(a.Time) })
		newest = newest[:min(len(newest), int(limit))]
	}
	return newest, nil
}

func (p *Platform) oneOrAll(ctx context.Context, slug string) ([]*tenant.Tenant, error) {
	if slug != "" {
		t, err := p.UsableTenant(ctx, slug)
		return []*tenant.Tenant{t}, err
	}
	all, err := p.Registry.All(ctx)
	return slices.DeleteFunc(all, func(t *tenant.Tenant) bool { return t.Serving() != nil }), err
}
