package identity

import (
	"context"
	"net/http"
	"strings"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
)

var (
	browse = app.Permission{Name: "browse", From: app.Member}
	invite = app.Permission{Name: "invite", From: app.Manager}
	// Manage is the permission to see and change every user.
	Manage = app.Permission{Name: "manage", From: app.Admin}
)

// UsersModule describes the routes about other people.
func (s *Service) UsersModule() app.App {
	return app.App{
		Name:        "users",
		Title:       "People",
		Permissions: []app.Permission{browse, invite, Manage},
		Routes: []app.Route{
			app.Get("/people", browse, listPeople).Named("people", "List colleagues' names").SortedBy("name"),
			app.Get("/users", Manage, listUsers).Named("list", "List users").SortedBy("name", "-name", "email", "-email", "created_at", "-created_at"),
			app.Long(http.MethodPost, "/users", Manage, s.postUser).Named("create", "Create a user"),
			app.Get("/users/{id}", Manage, getUser).Named("get", "Get a user"),
			app.Patch("/users/{id}", Manage, s.patchUser).Named("update", "Edit, promote, block or unblock a user"),
			app.Long(http.MethodPut, "/users/{id}/password", Manage, s.putPassword).Named("set_password", "Set a user's password, and end their sign-ins; needs a fresh sign-in"),
			app.Delete("/users/{id}", Manage, s.deleteUser).Named("delete", "Delete a user, keeping their work"),
			app.Get("/users/{id}/access", Manage, getAccess).Named("access", "Get a user's custom roles, groups and attributes"),
			app.Patch("/users/{id}/access", Manage, s.patchAccess).Named("update_access", "Change a user's custom roles, groups or attributes"),
			app.Get("/users/{id}/factors", Manage, s.userFactors).Named("factors", "List a user's factors and passkeys"),
			app.Delete("/users/{id}/factors", Manage, s.resetUserFactors).Named("reset_factors", "Remove a user's factors, and end their sign-ins"),
			app.Put("/users/{id}/national-id", Manage, s.putNationalID).Named("set_national_id", "Set the tax number by which Diia and BankID know a user"),
			app.Get("/users/{id}/lockout", Manage, s.getLockout).Named("lockout", "Get whether a user is locked out"),
			app.Delete("/users/{id}/lockout", Manage, s.unlockUser).Named("unlock", "Lift a user's lockout"),
			app.Get("/invitations", invite, listInvitations).Named("invitations", "List open invitations").SortedBy("email"),
			app.Post("/invitations", invite, s.createInvitation).Named("invite", "Invite someone by mail, or replace their invitation"),
			app.Post("/invitations/{id}/resend", invite, s.resendInvitation).Named("resend_invitation", "Mail an invitation again, with new links").Answers(http.StatusOK),
			app.Delete("/invitations/{id}", invite, s.revokeInvitation).Named("revoke_invitation", "Revoke an invitation"),
		},
	}
}

// ByID is the input of a route about one user or invitation.
type ByID struct {
	ID uuid.UUID `path:"id"`
}

type place struct {
	Key string    `json:"k"`
	ID  uuid.UUID `json:"i"`
}

type usersQuery struct {
	app.Paging
	Role   app.Role `query:"role"`
	Status string   `query:"status" enum:"active,blocked"`
}

func listUsers(ctx context.Context, tx app.Tx, in *usersQuery) (app.List[User], error) {
	after, err := app.After[place](in.Paging)
	if err != nil {
		return app.List[User]{}, err
	}
	params := db.UsersParams{Role: string(in.Role), Status: in.Status, Search: in.Search(), FetchRows: in.Fetch()}
	params.OrderBy, params.Descending = strings.CutPrefix(in.Sort, "-")
	if after != nil {
		params.AfterKey, params.AfterID = after.Key, &after.ID
	}
	rows, err := db.New(tx).Users(ctx, params)
	if err != nil {
		return app.List[User]{}, err
	}
	return app.Page(in.Paging, rows,
		func(row db.UsersRow) place { return place{row.SortKey, row.OseliaUser.ID} },
		func(row db.UsersRow) User { return toUser(row.OseliaUser) })
}

// Person is a user as any colleague sees them.
type Person struct {
	ID     uuid.UUID `json:"id"`
	Name   string    `json:"name"`
	Active bool      `json:"active" doc:"False for a blocked user."`
	Avatar string    `json:"avatar,omitempty" doc:"The picture's URL."`
	Email  string    `json:"email,omitempty" doc:"Only if the person shares it."`
}

type peopleQuery struct {
	app.Paging
	IDs []uuid.UUID `query:"ids" maxItems:"200" doc:"Only these people, separated by commas."`
}

func listPeople(ctx context.Context, tx app.Tx, in *peopleQuery) (app.List[Person], error) {
	after, err := app.After[place](in.Paging)
	if err != nil {
		return app.List[Person]{}, err
	}
	params := db.DirectoryParams{Ids: in.IDs, Search: in.Search(), FetchRows: in.Fetch()}
	if after != nil {
		params.AfterName, params.AfterID = after.Key, after.ID
	}
	rows, err := db.New(tx).Directory(ctx, params)
	if err != nil {
		return app.List[Person]{}, err
	}
	return app.Page(in.Paging, rows,
		func(row db.DirectoryRow) place { return place{row.Name, row.ID} },
		func(row db.DirectoryRow) Person {
			return Person{row.ID, row.Name, row.Status == statusActive, avatarURL(row.ID, row.Avatar), row.Email}
		})
}

func getUser(ctx context.Context, tx app.Tx, in *ByID) (User, error) {
	return GetUser(ctx, tx, in.ID)
}
