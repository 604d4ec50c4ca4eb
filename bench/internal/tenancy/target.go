package tenancy

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/oselia-platform/oselia/bench/internal/boards"
	"github.com/oselia-platform/oselia/bench/internal/pair"
)

const (
	clients  = 16
	pageSize = 50
)

// target is a server of tasks. Its tenants are taken in turn, so no two requests in a row are for the same one.
type target struct {
	address    string
	workspaces []boards.Workspace
	created    atomic.Int64
}

func (t *target) request(n int) (r pair.Request, project string) {
	w := t.workspaces[n%len(t.workspaces)]
	return pair.Request{Host: w.Host, Token: w.Token, Path: "/api/v1/projects/" + w.Projects[0] + "/tasks"}, w.Projects[0]
}

func (t *target) page(ctx context.Context, c *pair.Client, n int) ([]byte, error) {
	request, project := t.request(n)
	request.Path += "?limit=" + strconv.Itoa(pageSize)
	body, err := c.Do(ctx, request, http.StatusOK)
	if found := bytes.Count(body, []byte(project+`"`)); err == nil && found != pageSize {
		err = fmt.Errorf("%s listed %d tasks of its project: %.300s", request.Host, found, body)
	}
	return body, err
}

func (t *target) list(ctx context.Context, c *pair.Client, n int) error {
	_, err := t.page(ctx, c, n)
	return err
}

func (t *target) create(ctx context.Context, c *pair.Client, n int) error {
	request, project := t.request(n)
	title := fmt.Sprintf(`"title":"Answer letter %d"`, n)
	request.Method, request.Body = http.MethodPost, "{"+title+`,"description":"Say what changed, and why.","priority":"high","due_date":"2030-01-31"}`
	body, err := c.Do(ctx, request, http.StatusCreated)
	if err != nil {
		return err
	} else if !bytes.Contains(body, []byte(title)) || !bytes.Contains(body, []byte(project)) {
		return fmt.Errorf("%s created another task: %.300s", request.Host, body)
	}
	t.created.Add(1)
	return nil
}

func (t *target) load(length time.Duration, do func(context.Context, *pair.Client, int) error) pair.Work {
	return (&pair.Load{Address: t.address, Clients: clients, Time: length, Do: do}).Run
}

// visit lists each tenant's tasks once, so that no round meets a tenant that the server has not seen.
func (t *target) visit(ctx context.Context) error {
	_, err := (&pair.Load{Address: t.address, Clients: clients, Count: len(t.workspaces), Do: t.list}).Run(ctx)
	return err
}

// checkAlike visits every tenant on both servers, and fails unless their tasks agree in every field.
func checkAlike(ctx context.Context, a, b *target) error {
	_, err := (&pair.Load{Address: a.address, Clients: 4, Count: len(a.workspaces), Do: func(ctx context.Context, c *pair.Client, n int) error {
		other := &pair.Client{Address: b.address}
		defer other.Close()
		var pages [2]struct{ Items []map[string]any }
		for i, side := range []struct {
			*target
			client *pair.Client
		}{{a, c}, {b, other}} {
			body, err := side.page(ctx, side.client, n)
			if err != nil {
				return err
			}
			if err := json.Unmarshal(body, &pages[i]); err != nil {
				return err
			}
		}
		if !reflect.DeepEqual(pages[0], pages[1]) {
			return fmt.Errorf("the lists of %s differ; they start with %v and %v", a.workspaces[n].Host, pages[0].Items[0], pages[1].Items[0])
		}
		return nil
	}}).Run(ctx)
	return err
}

// checkGuarded fails unless the server refuses a request without a token, and one with another tenant's.
func (t *target) checkGuarded(ctx context.Context) error {
	request, _ := t.request(0)
	for _, request.Token = range []string{"", t.workspaces[1].Token} {
		if _, err := pair.Fetch(ctx, t.address, request, http.StatusUnauthorized); err != nil {
			return fmt.Errorf("a stranger must be refused, but %w", err)
		}
	}
	return nil
}

// checkStored fails unless the tables hold as many new tasks as were acknowledged.
func (t *target) checkStored(ctx context.Context, r *pair.Rig, database string, tables ...string) error {
	conn, err := r.Superuser(ctx, database)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }()
	var stored int64
	for _, table := range tables {
		if err := conn.QueryRow(ctx, "SELECT $1 + count(*) FROM "+table+" WHERE title ^@ 'Answer letter'", stored).Scan(&stored); err != nil {
			return err
		}
	}
	if stored != t.created.Load() {
		return fmt.Errorf("%d new tasks were acknowledged, but the database %s has %d", t.created.Load(), database, stored)
	}
	return nil
}
