package team

import (
	"context"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/team/db"
	"github.com/oselia-platform/oselia/internal/infra/pg"
)

// Groups serves app.Tx.Groups.
func Groups(ctx context.Context, s *pg.Session, user uuid.UUID) ([]app.Group, error) {
	rows, err := db.New(s).GroupsSeenBy(ctx, user)
	groups := make([]app.Group, len(rows))
	for i, row := range rows {
		groups[i] = app.Group{ID: row.ID, Name: row.Name, Joined: row.Joined}
	}
	return groups, err
}

// GroupMembers serves app.Tx.GroupMembers.
func GroupMembers(ctx context.Context, s *pg.Session, group uuid.UUID) ([]uuid.UUID, error) {
	return db.New(s).UsersInGroup(ctx, group)
}
