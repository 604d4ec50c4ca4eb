package audit

import (
	"context"
	"io"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/sheet"
)

var (
	read = app.Permission{Name: "read", From: app.Admin}
	// ReadPermission is that one by its full name.
	ReadPermission = app.Permission{Name: "audit." + read.Name, From: read.From}
)

// Module describes the audit log's routes.
func (c *Chain) Module() app.App {
	return app.App{
		Name:        "audit",
		Title:       "Audit log",
		Permissions: []app.Permission{read},
		Routes: []app.Route{
			app.Get("/audit", read, list).Named("list", "List audit entries").SortedBy(NewestFirst, OldestFirst),
			app.Long(http.MethodGet, "/audit/export", read, export).Named("export", "Download audit entries as CSV"),
			app.Long(http.MethodGet, "/audit/verification", read, c.verify).Named("verify", "Check that no entry was altered or removed"),
		},
	}
}

func list(ctx context.Context, tx app.Tx, in *struct {
	app.Paging
	Filter
},
) (app.List[Entry], error) {
	return List(ctx, tx, in.Paging, in.Filter)
}

type exportInput struct {
	Filter
	Q string `query:"q" maxLength:"200" doc:"Text to search for, in any letter case."`
}

func export(ctx context.Context, scope app.Scope, in *exportInput) (app.Download, error) {
	return app.Download{
		Name:        "audit-" + scope.Tenant().Slug + "-" + scope.Now().Format(time.DateOnly) + ".csv",
		ContentType: sheet.ContentType,
		Write: func(w io.Writer) error {
			out, err := sheet.NewWriter(w, "time", "action", "app", "actor_kind", "actor_id", "actor_name", "actor_email",
				"remote_addr", "object_id", "object_name", "changes", "id")
			if err != nil {
				return err
			}
			err = Walk(ctx, scope, in.Q, in.Filter, func(e Entry) error {
				return out.Row(e.Time.Format(time.RFC3339Nano), e.Action, e.App, e.Actor.Kind, cell(e.Actor.ID), e.Actor.Name, e.Actor.Email,
					e.RemoteAddr, cell(e.Object.ID), e.Object.Name, string(e.Changes), cell(e.ID))
			})
			if err != nil {
				return err
			}
			return out.Flush()
		},
	}, nil
}

func cell(id uuid.UUID) string {
	if id == uuid.Nil {
		return ""
	}
	return id.String()
}

func (c *Chain) verify(ctx context.Context, scope app.Scope, _ *app.None) (Verification, error) {
	t, err := c.registry.ByID(ctx, scope.Tenant().ID)
	if err != nil {
		return Verification{}, err
	}
	return c.Verify(ctx, t)
}
