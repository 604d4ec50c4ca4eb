package identity

import (
	"net/http"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
)

var (
	// SignedIn is held by every user, for routes about themselves.
	SignedIn = app.Permission{Name: "use", From: app.Member}

	configure = app.Permission{Name: "configure", From: app.Admin}
)

// AuthModule describes the routes that sign in and out, and their settings.
func (s *Service) AuthModule() app.App {
	return app.App{
		Name:        authModule,
		Title:       "Sign-in",
		Permissions: []app.Permission{SignedIn, configure},
		Workers:     []app.Worker{indexJob.WorkLong(s.indexEmail), reindexJob.WorkLong(s.reindex), workspacesJob.WorkLong(s.mailWorkspaces), enforceJob.Work(s.enforce)},
		Routes: []app.Route{
			app.Get("/auth/offer", app.Public, s.getOffer).Named("offer", "Get what the sign-in page should offer"),
			app.Long(http.MethodPost, "/auth/flows", app.Public, s.startFlow).Named("start", "Start a sign-in, sign-up, recovery, step-up or enrolment"),
			app.Long(http.MethodGet, "/auth/flows/{id}", app.Public, s.getFlow).Named("get", "Get a flow's current step"),
			app.Long(http.MethodPost, "/auth/flows/{id}", app.Public, s.advanceFlow).Named("advance", "Act on a flow's current step").Answers(http.StatusOK),
			app.Post("/auth/sign-out", SignedIn, signOut).Named("sign_out", "End this sign-in"),
			app.Long(http.MethodPost, "/auth/password-strength", app.Public, s.rateStrength).Named("password_strength", "Rate a password").Answers(http.StatusOK),
			app.Post("/auth/workspaces", app.Public, s.findWorkspaces).Named("find_workspaces", "Mail someone the list of their workspaces; base host only"),
			app.Long(http.MethodPost, "/auth/first-operator", app.Public, s.createFirstOperator).Named("first_operator", "Create a new installation's first operator, with the link that the server printed"),

			app.Get("/auth/policy", configure, s.getPolicy).Named("policy", "Get the sign-in policy"),
			app.Patch("/auth/policy", configure, s.patchPolicy).Named("update_policy", "Change the sign-in policy"),
			app.Get("/auth/providers", configure, s.listProviders).Named("providers", "List outside providers").SortedBy("created_at"),
			app.Long(http.MethodPost, "/auth/providers", configure, s.createProvider).Named("create_provider", "Add Google or another OpenID Connect provider"),
			app.Patch("/auth/providers/{id}", configure, s.patchProvider).Named("update_provider", "Change an outside provider"),
			app.Delete("/auth/providers/{id}", configure, deleteProvider).Named("delete_provider", "Remove an outside provider, and every link to it"),
		},
	}
}

// AccountModule describes the routes about the caller.
func (s *Service) AccountModule() app.App {
	return app.App{
		Name:        "account",
		Title:       "Account",
		Permissions: []app.Permission{SignedIn},
		Routes: []app.Route{
			app.Get("/me", SignedIn, s.me).Named("get", "Get the signed-in user"),
			app.Patch("/me", SignedIn, s.updateMe).Named("update", "Change your profile and preferences"),
			app.Long(http.MethodPut, "/me/avatar", SignedIn, s.putAvatar).Named("set_avatar", "Set your picture"),
			app.Delete("/me/avatar", SignedIn, deleteAvatar).Named("delete_avatar", "Remove your picture"),
			app.Long(http.MethodGet, "/people/{id}/avatar", SignedIn, getAvatar).Named("avatar", "Get a colleague's picture"),
			app.Get("/me/factors", SignedIn, s.listMyFactors).Named("factors", "List your factors").SortedBy("created_at"),
			app.Patch("/me/factors/{id}", SignedIn, renameFactor).Named("rename_factor", "Rename a factor"),
			app.Delete("/me/factors/{id}", SignedIn, s.deleteFactor).Named("delete_factor", "Remove a factor; needs a fresh, strong sign-in"),
			app.Delete("/me/phone", SignedIn, s.deletePhone).Named("delete_phone", "Remove your phone number; needs a fresh, strong sign-in"),
			app.Get("/me/sign-ins", SignedIn, listSignIns).Named("sign_ins", "List where you are signed in").SortedBy("-created_at"),
			app.Delete("/me/sign-ins/{id}", SignedIn, endSignIn).Named("end_sign_in", "End one of your sign-ins"),
			app.Delete("/me/sign-ins", SignedIn, endOtherSignIns).Named("end_other_sign_ins", "End all your other sign-ins"),
			app.Get("/me/activity", SignedIn, listActivity).Named("activity", "List what happened to your account").SortedBy(audit.NewestFirst),
		},
	}
}
