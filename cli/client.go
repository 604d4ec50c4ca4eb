package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/oidc"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/textfile"
	"github.com/oselia-platform/oselia/internal/platform"
)

func (p *program) clientCommands() *cobra.Command {
	var keepOld time.Duration
	newSecret := p.onClient("new-secret", "Give a client a new secret", func(ctx context.Context, tx *txn.Tx, id uuid.UUID) (oidc.Client, error) {
		return oidc.NewSecret(ctx, tx, id, keepOld)
	})
	newSecret.Flags().DurationVar(&keepOld, "keep-old", 0, "the `time` for which the present secret still works, such as 24h")
	return group("client", "Register and remove OpenID Connect clients",
		p.createClientCommand(), p.listClientsCommand(), newSecret,
		p.onClient("delete", "Delete a client, and end its tokens", oidc.DeleteClient),
	)
}

// forClients makes a command that takes --tenant or --all-tenants.
func (p *program) forClients(use, summary string, args int, act func(context.Context, *platform.Platform, *txn.Scope, []string) error) *cobra.Command {
	var slug string
	var all bool
	cmd := p.existing(use, summary, args, func(ctx context.Context, installation *platform.Platform, args []string) error {
		if all {
			slug = tenant.PlatformSlug
		}
		t, err := installation.UsableTenant(ctx, slug)
		if err != nil {
			return err
		}
		return act(ctx, installation, installation.Command(t, "clients"), args)
	})
	cmd.Flags().StringVar(&slug, "tenant", "", "the tenant's `slug`")
	cmd.Flags().BoolVar(&all, "all-tenants", false, "in place of --tenant: a client that every tenant has")
	cmd.MarkFlagsOneRequired("tenant", "all-tenants")
	cmd.MarkFlagsMutuallyExclusive("tenant", "all-tenants")
	return cmd
}

func (p *program) onClient(name, summary string, act func(context.Context, *txn.Tx, uuid.UUID) (oidc.Client, error)) *cobra.Command {
	return p.forClients(name+" CLIENT_ID", summary, 1, func(ctx context.Context, _ *platform.Platform, scope *txn.Scope, args []string) error {
		id, _ := uuid.Parse(strings.TrimSpace(args[0])) // no client has the zero id
		err := p.changeClient(ctx, scope, func(tx *txn.Tx) (oidc.Client, error) { return act(ctx, tx, id) })
		if errors.Is(err, pgx.ErrNoRows) {
			return fmt.Errorf("tenant %s has no client %q of its own", scope.Record.Slug, args[0])
		}
		return err
	})
}

func (p *program) changeClient(ctx context.Context, scope *txn.Scope, change func(*txn.Tx) (oidc.Client, error)) error {
	var client oidc.Client
	err := scope.Update(ctx, func(tx *txn.Tx) (err error) {
		client, err = change(tx)
		return err
	})
	if err != nil {
		return err
	}
	return p.result(struct {
		oidc.Client
		Issuer string `json:"issuer"`
	}{client, scope.Record.Issuer}, func(w io.Writer) {
		row(w, "name", client.Name)
		if !client.AllTenants {
			row(w, "issuer", scope.Record.Issuer)
		}
		row(w, "client_id", client.ClientID)
		if client.Secret != "" {
			row(w, "client_secret", client.Secret)
		}
	})
}

func (p *program) createClientCommand() *cobra.Command {
	draft := oidc.NewClient{}
	var public bool
	var keysFile string
	var cmd *cobra.Command
	cmd = p.forClients("create", "Register a client, and print its secret once", 0, func(ctx context.Context, _ *platform.Platform, scope *txn.Scope, _ []string) error {
		all, _ := cmd.Flags().GetBool("all-tenants")
		draft.AllTenants = &all
		for i, grant := range *draft.Grants {
			(*draft.Grants)[i] = keyword(grant)
		}
		if keysFile != "" {
			keys, err := readText(keysFile)
			if err != nil {
				return err
			}
			draft.JWKS = &keys
		}
		if public {
			draft.AuthMethod = new("none")
		} else if keysFile != "" || *draft.JWKSURI != "" {
			draft.AuthMethod = new("private_key_jwt")
		}
		return p.changeClient(ctx, scope, func(tx *txn.Tx) (oidc.Client, error) { return oidc.CreateClient(ctx, tx, draft) })
	})
	flags := cmd.Flags()
	require(cmd, &draft.Name, "name", "the `name` that users see")
	draft.Grants = flags.StringSlice("grant", nil, "client_credentials or authorization_code; repeat it for both (required)")
	draft.RedirectURIs = flags.StringArray("redirect-uri", nil, "a `URL` to which users return; may be repeated")
	draft.Scopes = flags.StringSlice("scope", nil, "a permission's full `name`, or a scope of your own; may be repeated")
	draft.PostLogoutRedirectURIs = flags.StringArray("post-logout-redirect-uri", nil, "a `URL` to which users return after signing out; may be repeated")
	draft.BackchannelLogoutURI = flags.String("backchannel-logout-uri", "", "the `URL` that is told when a session ends")
	draft.Audiences = flags.StringArray("audience", nil, "the `name` of an API of your own, for its access tokens; may be repeated")
	draft.ThirdParty = flags.Bool("third-party", false, "ask users for consent, and keep its tokens out of the API")
	draft.JWKSURI = flags.String("jwks-uri", "", "use private_key_jwt, with the keys at this `URL`")
	flags.StringVar(&keysFile, "jwks", "", "use private_key_jwt, with the public keys in this `file`")
	flags.BoolVar(&public, "public", false, "give it no secret: for a browser or native app")
	_ = cmd.MarkFlagRequired("grant") // it fails only for a flag that does not exist
	cmd.MarkFlagsMutuallyExclusive("public", "jwks", "jwks-uri")
	return cmd
}

func readText(name string) (string, error) {
	file, err := os.Open(name) //nolint:gosec // the operator names it
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	return textfile.ReadAll(file)
}

func (p *program) listClientsCommand() *cobra.Command {
	return p.forClients("list", "List clients", 0, func(ctx context.Context, installation *platform.Platform, scope *txn.Scope, _ []string) error {
		clients, err := installation.OIDC.Clients(ctx, scope.Record)
		if err != nil {
			return err
		}
		return p.result(app.List[oidc.Client]{Items: clients}, func(w io.Writer) {
			row(w, "CLIENT ID", "NAME", "GRANTS", "OF", "SCOPES")
			for _, c := range clients {
				owner := scope.Record.Slug
				if c.AllTenants {
					owner = "all tenants"
				}
				row(w, c.ClientID, c.Name, strings.Join(c.Grants, " "), owner, strings.Join(c.Scopes, " "))
			}
		})
	})
}

func (p *program) keyCommands() *cobra.Command {
	var immediately bool
	var id string
	rotate := p.onKeys("rotate", "Make new signing keys, which signs nobody out", func(ctx context.Context, installation *platform.Platform, scope *txn.Scope) error {
		_, err := installation.Identity.RotateKeys(ctx, scope, immediately)
		return err
	})
	rotate.Flags().BoolVar(&immediately, "immediately", false, "sign with them at once, and not after ten minutes")
	withdraw := p.onKeys("withdraw", "Stop publishing a key that has leaked", func(ctx context.Context, _ *platform.Platform, scope *txn.Scope) error {
		key, _ := uuid.Parse(strings.TrimSpace(id)) // no key has the zero id
		return scope.Update(ctx, func(tx *txn.Tx) error { return identity.WithdrawKey(ctx, tx, key) })
	})
	require(withdraw, &id, "id", "the key's `id`")
	list := p.onKeys("list", "List the signing keys", func(context.Context, *platform.Platform, *txn.Scope) error { return nil })
	return group("signing-key", "Rotate the keys that sign a tenant's tokens", list, rotate, withdraw)
}

// onKeys makes a command that ends by listing the keys.
func (p *program) onKeys(name, summary string, act scopedAction) *cobra.Command {
	return p.inTenant(name, summary, func(ctx context.Context, installation *platform.Platform, scope *txn.Scope) error {
		scope = installation.Command(scope.Record, identity.ProviderModule)
		if err := act(ctx, installation, scope); err != nil {
			return err
		}
		var keys []identity.SigningKey
		err := scope.View(ctx, func(tx *txn.Tx) (err error) {
			keys, err = identity.SigningKeys(ctx, tx)
			return err
		})
		if err != nil {
			return err
		}
		return p.result(app.List[identity.SigningKey]{Items: keys}, func(w io.Writer) {
			row(w, "ID", "ALGORITHM", "STATUS", "CREATED")
			for _, key := range keys {
				row(w, key.ID, key.Algorithm, key.Status, key.CreatedAt.Format(time.RFC3339))
			}
		})
	})
}
