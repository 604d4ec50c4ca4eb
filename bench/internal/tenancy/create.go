package tenancy

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/oselia-platform/oselia/bench/internal/pair"
	"github.com/oselia-platform/oselia/internal/domain/oidc"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// CreateName selects creating tenants on the command line.
const CreateName = "tenants"

// RunCreate measures how long an operator waits for a new tenant with its first admin.
func RunCreate(ctx context.Context, out io.Writer, args []string) error {
	flags, options := pair.Flags(CreateName)
	clone := flags.Bool("clone", false, "have "+peerName+" clone a template, and not migrate")
	if err := flags.Parse(args); err != nil {
		return err
	}
	row := pair.Goal{Name: "create a tenant: row tier", Peer: peerName, Target: 20}
	schema := pair.Goal{Name: "create a tenant: schema tier", Peer: peerName, Target: 3}
	return pair.Run(ctx, out, options, func(r *pair.Rig) error {
		oselia, err := r.Install(ctx, "tenants")
		if err != nil {
			return r.Fail(err, row, schema)
		}
		server, token, err := serveOperator(ctx, r, oselia)
		if err != nil {
			return r.Fail(err, row, schema)
		}
		d, note, absent := mirror(ctx, r, oselia)
		if absent == nil && *clone {
			absent = d.serve(ctx, "CLONE_TENANTS=1")
		} else if absent == nil {
			absent = d.serve(ctx)
		}
		c := pair.Comparison{
			Judge: pair.Goal.Duration, Rounds: r.Rounds(8), Absent: absent, Note: "one at a time over HTTP, with a first admin; " + note,
			Theirs: d.side(creating(d.address, d.tokens[operatorHost], pg.TierSchema, 1)),
		}
		c.Theirs.WarmUps = pair.Size(options, workers(), 1)
		c.Goal, c.Ours = row, server.Side(creating(server.Address, token, pg.TierRow, 10))
		rowErr := r.Compare(ctx, c)
		c.Theirs.WarmUps = -1
		c.Goal, c.Ours = schema, server.Side(creating(server.Address, token, pg.TierSchema, 1))
		return errors.Join(rowErr, r.Compare(ctx, c), pair.PeerFailure(absent))
	})
}

// serveOperator starts the server, and returns the token of a client that may create tenants.
func serveOperator(ctx context.Context, r *pair.Rig, oselia *pair.Installation) (server *pair.Server, token string, err error) {
	if server, err = oselia.Serve(ctx); err != nil {
		return nil, "", err
	}
	output, _, err := r.Finish(ctx, oselia.Command("client", "create", "--log-level", "error",
		"--tenant", tenant.PlatformSlug, "--name", "Bench", "--grant", "client_credentials", "--scope", "operator.manage"))
	if err != nil {
		return nil, "", err
	}
	var client oidc.Client
	if err := json.Unmarshal([]byte(output), &client); err != nil {
		return nil, "", fmt.Errorf("read the new client: %w", err)
	}
	form := url.Values{"grant_type": {"client_credentials"}, "client_id": {client.ClientID}, "client_secret": {client.Secret}}
	body, err := pair.Fetch(ctx, server.Address, pair.Request{
		Method: http.MethodPost, Host: operatorHost, Path: "/oauth/token", ContentType: "application/x-www-form-urlencoded", Body: form.Encode(),
	}, http.StatusOK)
	if err != nil {
		return nil, "", err
	}
	var tokens struct {
		Access string `json:"access_token"`
	}
	err = json.Unmarshal(body, &tokens)
	return server, tokens.Access, err
}

// creating makes count tenants in each turn. Each must then be there: its host asks for a token, where an unknown one is not found.
func creating(address, token string, tier pg.Tier, count int) pair.Work {
	var slugs []string
	load := &pair.Load{Address: address, Clients: 1, Count: count, Do: func(ctx context.Context, c *pair.Client, n int) error {
		slug := fmt.Sprintf("%s-%d", tier, n)
		body, err := c.Do(ctx, pair.Request{
			Method: http.MethodPost, Host: operatorHost, Path: "/api/v1/operator/tenants", Token: token,
			Body: fmt.Sprintf(`{"slug": %q, "tier": %q, "admin_email": "admin@example.com"}`, slug, tier),
		}, http.StatusCreated)
		if slugs = append(slugs, slug); err == nil && !bytes.Contains(body, []byte(`"slug":"`+slug+`"`)) {
			err = fmt.Errorf("%s was not created: %.300s", slug, body)
		}
		return err
	}}
	return func(ctx context.Context) (pair.Turn, error) {
		slugs = nil
		turn, err := load.Run(ctx)
		for i := 0; i < len(slugs) && err == nil; i++ {
			anyTasks := pair.Request{Host: slugs[i] + ".localhost", Path: "/api/v1/projects/00000000-0000-0000-0000-000000000000/tasks"}
			_, err = pair.Fetch(ctx, address, anyTasks, http.StatusUnauthorized)
		}
		return turn, err
	}
}
