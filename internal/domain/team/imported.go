package team

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/team/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// What an import, which only an admin runs, needs of this package.

// FitAttributes removes the attributes that cannot be stored, and returns their names.
func FitAttributes(attributes map[string]string) (removed []string) {
	kept := 0
	for _, name := range slices.Sorted(maps.Keys(attributes)) {
		if kept < maxAttributes && checkAttributes(map[string]string{name: attributes[name]}) == nil {
			kept++
			continue
		}
		removed = append(removed, name)
		delete(attributes, name)
	}
	return removed
}

// EnsureRole finds a role by its name, or else adds it, with no permissions.
func EnsureRole(ctx context.Context, tx *txn.Tx, l NewLabel) (id uuid.UUID, added bool, err error) {
	if id, err = db.New(tx).RoleNamed(ctx, app.Fold(l.Name)); !errors.Is(err, pgx.ErrNoRows) {
		return id, false, err
	}
	id = app.NewID()
	tx.Audit("role.created", id, l.Name, app.Diff(nil, l))
	return id, true, db.New(tx).SaveRole(ctx, db.SaveRoleParams{
		ID: id, Name: l.Name, NameSearch: app.Fold(l.Name), Description: l.Description, Permissions: []string{}, Attributes: attributesOrNone(l.Attributes),
	})
}

// EnsureGroup finds a group by its name and leaves it as it is, or else adds it with roles.
func EnsureGroup(ctx context.Context, tx *txn.Tx, l NewLabel, roles []uuid.UUID) (id uuid.UUID, added bool, err error) {
	if id, err = db.New(tx).GroupNamed(ctx, app.Fold(l.Name)); !errors.Is(err, pgx.ErrNoRows) {
		return id, false, err
	}
	id = app.NewID()
	tx.Audit("group.created", id, l.Name, app.Diff(nil, l))
	err = db.New(tx).SaveGroup(ctx, db.SaveGroupParams{ID: id, Name: l.Name, NameSearch: app.Fold(l.Name), Description: l.Description, Attributes: attributesOrNone(l.Attributes)})
	if err == nil && len(roles) > 0 {
		err = db.New(tx).SetGroupRoles(ctx, db.SetGroupRolesParams{GroupID: id, Ids: roles})
	}
	return id, true, err
}

func attributesOrNone(attributes map[string]string) []byte {
	if attributes == nil {
		attributes = map[string]string{}
	}
	return encodeAttributes(attributes)
}

// GiveNew is Give for many users who have nothing yet.
func GiveNew(ctx context.Context, tx *txn.Tx, changes map[uuid.UUID]AssignmentChange) error {
	var params db.GiveNewParams
	for user, change := range changes {
		for _, role := range change.RoleIDs {
			params.RoleUsers, params.Roles = append(params.RoleUsers, user), append(params.Roles, role)
		}
		for _, group := range change.GroupIDs {
			params.GroupUsers, params.Groups = append(params.GroupUsers, user), append(params.Groups, group)
		}
		if len(change.Attributes) > 0 {
			params.AttributeUsers, params.Attributes = append(params.AttributeUsers, user), append(params.Attributes, encodeAttributes(change.Attributes))
		}
	}
	return db.New(tx).GiveNew(ctx, params)
}
