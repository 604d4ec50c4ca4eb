package platform

import (
	"context"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// openDemo is the demo tenant that anyone can sign up to.
const openDemo = "school"

// riskDemo is the one with a made-up history of sign-ins.
const riskDemo = "bank"

var (
	demoTenants = []tenant.Draft{
		{Slug: "acme", Name: "Acme", Tier: pg.TierRow},
		{Slug: "school", Name: "Demo School", Tier: pg.TierSchema},
		{Slug: "bank", Name: "Demo Bank", Tier: pg.TierDatabase},
	}
	demoRoles = []app.Role{app.Admin, app.Manager, app.Member}
)

// DemoTenant is a sample tenant, and how to get in.
type DemoTenant struct {
	Slug string  `json:"slug"`
	Name string  `json:"name"`
	Tier pg.Tier `json:"tier"`
	URL  string  `json:"url"`
	// Accounts leaves out those whose password has been changed.
	Accounts []DemoAccount `json:"accounts"`
}

// DemoAccount is a sample user.
type DemoAccount struct {
	Role     app.Role `json:"role"`
	Email    string   `json:"email"`
	Password string   `json:"password"`
}

// Demo creates the sample tenants that are missing. It changes nothing in a tenant
// that exists, which may be a real one of the same name.
func (p *Platform) Demo(ctx context.Context) ([]DemoTenant, error) {
	var demo []DemoTenant
	for _, draft := range demoTenants {
		t, err := p.CreateTenant(ctx, draft, p.fillDemo)
		if errors.Is(err, tenant.ErrSlugTaken) {
			t, err = p.Registry.BySlug(ctx, draft.Slug)
		}
		if err != nil {
			return nil, fmt.Errorf("create the demo tenant %s: %w", draft.Slug, err)
		}
		if t.Serving() != nil {
			continue
		}
		shown := DemoTenant{Slug: t.Slug, Name: t.Name, Tier: t.Placement.Tier(), URL: t.URL}
		if shown.Accounts, err = p.workingAccounts(ctx, t); err != nil {
			p.report(ctx, "the demo tenant "+t.Slug+" cannot be read", err)
			continue
		}
		demo = append(demo, shown)
		_, err = p.Operator.Measure(ctx, t)
		p.report(ctx, "the demo tenant "+t.Slug+" cannot be measured", err)
	}
	operators, err := p.demoOperator(ctx)
	if err != nil {
		return nil, fmt.Errorf("create the demo's operator: %w", err)
	} else if len(operators.Accounts) > 0 {
		demo = append(demo, operators)
	}
	p.report(ctx, "the demo's plans could not be set up", p.demoBilling(ctx))
	return demo, nil
}

// demoOperator adds none to an installation that has an operator, or a tenant of its own.
func (p *Platform) demoOperator(ctx context.Context) (DemoTenant, error) {
	t, err := p.Registry.BySlug(ctx, tenant.PlatformSlug)
	if err != nil {
		return DemoTenant{}, err
	}
	account, err := p.demoAccount(t, app.Admin)
	staffed, staffErr := p.HasOperators(ctx)
	all, listErr := p.Registry.All(ctx)
	if err = errors.Join(err, staffErr, listErr); err == nil && !staffed && len(all) == len(demoTenants)+1 {
		_, err = p.Identity.CreateUser(ctx, p.Command(t, "users"), identity.NewUser{Email: account.Email, Name: "Operator", Role: app.Admin, Password: account.Password})
	}
	shown := DemoTenant{Slug: t.Slug, Name: "The operator's console", Tier: t.Placement.Tier(), URL: t.URL}
	if err == nil {
		shown.Accounts, err = p.workingAccounts(ctx, t)
	}
	return shown, err
}

// demoAccount derives the password from the first master key and the tenant's id: it is
// random for each installation, and can be printed again without being stored.
func (p *Platform) demoAccount(t *tenant.Tenant, role app.Role) (DemoAccount, error) {
	random, err := hkdf.Key(sha256.New, p.Registry.Master.Keys()[0], t.ID[:], "demo password of "+string(role), 10)
	if err != nil {
		return DemoAccount{}, err
	}
	// Crockford's alphabet has no letters that are mistaken for one another.
	password := base32.NewEncoding("0123456789abcdefghjkmnpqrstvwxyz").EncodeToString(random)
	return DemoAccount{Role: role, Email: fmt.Sprintf("%s@%s.test", role, t.Slug), Password: password}, nil
}

func (p *Platform) workingAccounts(ctx context.Context, t *tenant.Tenant) ([]DemoAccount, error) {
	accounts := []DemoAccount{}
	for _, role := range demoRoles {
		account, err := p.demoAccount(t, role)
		if err != nil {
			return nil, err
		}
		works, err := p.Identity.HasPassword(ctx, p.Command(t, "users"), account.Email, account.Password)
		if err != nil {
			return nil, err
		}
		if works {
			accounts = append(accounts, account)
		}
	}
	return accounts, nil
}

func (p *Platform) fillDemo(ctx context.Context, t *tenant.Tenant) error {
	users := map[app.Role]identity.User{}
	for _, role := range demoRoles {
		account, err := p.demoAccount(t, role)
		if err != nil {
			return err
		}
		name := strings.ToUpper(string(role[:1])) + string(role[1:])
		users[role], err = p.Identity.CreateUser(ctx, p.Command(t, "users"), identity.NewUser{Email: account.Email, Name: name, Role: role, Password: account.Password})
		if err != nil {
			return err
		}
	}
	if err := p.Command(t, "settings").Update(ctx, func(tx *txn.Tx) error { return p.Settings.HideChecklist(ctx, tx) }); err != nil {
		return err
	}
	if t.Slug == openDemo {
		err := p.Command(t, "auth").Update(ctx, func(tx *txn.Tx) error {
			_, err := p.Identity.ChangePolicy(ctx, tx, identity.PolicyChange{SignUp: new("open")})
			return err
		})
		if err != nil {
			return err
		}
	}
	if t.Slug == riskDemo {
		if err := p.demoBank(ctx, t); err != nil {
			return err
		}
		if err := p.Risk.Demo(ctx, p.Command(t, "risk"), []app.ID{users[app.Admin].ID, users[app.Manager].ID, users[app.Member].ID}); err != nil {
			return err
		}
	}
	for _, a := range p.apps {
		if a.Demo == nil {
			continue
		}
		as := func(role app.Role) app.Scope { return p.Runner.Scope(t, a, users[role].Caller()) }
		if err := a.Demo(ctx, app.Team{Admin: as(app.Admin), Manager: as(app.Manager), Member: as(app.Member)}); err != nil {
			return fmt.Errorf("app %s: %w", a.Name, err)
		}
	}
	return p.sellDemoPlans(ctx, t)
}
