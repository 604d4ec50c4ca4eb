// Package tutor is Oselia's voice tutor: a learner makes a companion for one topic,
// talks with it, and comes back to what was learned. See docs/tutor.md.
package tutor

import (
	"embed"
	"net/http"
	"sync/atomic"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/live"
	"github.com/oselia-platform/oselia/apps/tutor/internal/local"
	"github.com/oselia-platform/oselia/apps/tutor/internal/provider"
)

//go:embed migrations ui
var files embed.FS

var (
	// learn covers the library, and one's own companions and lessons. manage covers
	// everyone's companions in the library, and never their lessons.
	learn     = app.Permission{Name: "learn", From: app.Member}
	manage    = app.Permission{Name: "manage", From: app.Manager}
	teach     = app.Permission{Name: "teach", From: app.Manager}
	configure = app.Permission{Name: "configure", From: app.Admin}

	// A tenant's plans limit each learner, and the operator's the tenant as a whole.
	companionQuota = app.Quota{Name: "companions", By: app.ByBoth}
	minuteQuota    = app.Quota{Name: "minutes", By: app.ByBoth, Per: app.Month}
)

// service is what one node's lessons share.
type service struct {
	defaults defaults
	// client calls the operator's own providers, which need no guard.
	client    *http.Client
	engine    local.Engine
	ollama    atomic.Pointer[ollama]
	queues    live.Queues
	previews  previewLimit
	reasoners provider.Reasoners
	outcomes  outcomes
}

// New describes the tutor app. It opens nothing and starts nothing.
func New() app.App {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConns, transport.MaxIdleConnsPerHost = 0, 256
	s := &service{client: &http.Client{Transport: transport}}
	return app.App{
		Name:          "tutor",
		Title:         "Tutor",
		Migrations:    app.Dir(files, "migrations"),
		UI:            app.Dir(files, "ui"),
		Permissions:   []app.Permission{learn, manage, teach, configure},
		Quotas:        []app.Quota{companionQuota, minuteQuota},
		Notifications: []app.NotificationKind{assigned},
		Routes:        s.routes(),
		Workers:       []app.Worker{tendJob.WorkLong(s.tend), reviewJob.WorkLong(s.writeReview)},
		Settings:      s.defaults.settings(),
		Commands:      []app.Command{s.setupCommand()},
		Origins:       map[string][]string{"/call/": vapiOrigins},
		Run:           s.run,
		Health:        s.health,
		Export:        export,
		Erase:         erase,
		Demo:          demo,
	}
}

func (s *service) routes() []app.Route {
	const get, post = http.MethodGet, http.MethodPost
	return []app.Route{
		app.Post("/companions", learn, createCompanion).Named("create_companion", "Create a companion"),
		app.Get("/companions", learn, listCompanions).Named("companions", "List companions").SortedBy("-created_at", "-lessons", "-rating"),
		app.Get("/companions/{id}", learn, getCompanion).Named("companion", "Get a companion"),
		app.Patch("/companions/{id}", learn, patchCompanion).Named("update_companion", "Change a companion"),
		app.Delete("/companions/{id}", learn, deleteCompanion).Named("delete_companion", "Delete a companion"),
		app.Patch("/companions/{id}/mark", learn, markCompanion).Named("mark", "Bookmark or rate a companion"),
		app.Long(post, "/companions/{id}/materials", learn, addMaterial).Named("add_material", "Upload text, Markdown or a PDF to teach from"),
		app.Get("/companions/{id}/materials", learn, listMaterials).Named("materials", "List a companion's materials"),
		app.Delete("/companions/{id}/materials/{material}", learn, deleteMaterial).Named("delete_material", "Remove a material"),

		app.Get("/status", learn, s.status).Named("status", "See what lessons can do here, and who hears them"),
		app.Long(get, "/preview", learn, s.preview).Named("preview", "Hear a voice"),
		app.Long(post, "/sessions", learn, s.createSession).Named("create_session", "Start a lesson"),
		app.Get("/sessions", learn, listSessions).Named("sessions", "List your lessons").SortedBy("-created_at"),
		app.Get("/sessions/{id}", learn, getSession).Named("session", "Get a lesson, with its transcript and recap"),
		app.Post("/sessions/{id}/resume", learn, resumeSession).Answers(http.StatusOK).Named("resume_session", "Get a new way into a lesson that has not ended"),
		app.Post("/sessions/{id}/end", learn, endSession).Named("end_session", "End a lesson"),
		app.Post("/sessions/{id}/answers", learn, answerQuiz).Answers(http.StatusOK).Named("answer_quiz", "Answer a lesson's quiz"),
		app.Long(get, "/socket", app.Public, s.connect).Named("socket", "Open a lesson's voice socket"),
		app.Long(post, "/vapi", app.Public, receiveVapi).Named("vapi_webhook", "Take a message from Vapi"),
		app.Get("/journey", learn, getJourney).Named("journey", "See your progress"),

		app.Get("/groups", teach, listGroups).Named("groups", "List the groups that can be taught"),
		app.Post("/assignments", teach, assign).Named("assign", "Assign a companion to a group"),
		app.Get("/assignments", teach, listAssignments).Named("assignments", "List your assignments").SortedBy("-created_at"),
		app.Get("/assignments/{id}/results", teach, listResults).Named("results", "List an assignment's recaps and quiz results").SortedBy("-created_at"),
		app.Delete("/assignments/{id}", teach, unassign).Named("unassign", "Withdraw an assignment"),

		app.Get("/settings", configure, getSettings).Named("settings", "Get the tutor's settings"),
		app.Put("/settings", configure, putSettings).Named("set_settings", "Change the tutor's settings"),
		app.Get("/usage", configure, listUsage).Named("usage", "See lessons, minutes and cost by month"),
		app.Get("/providers", configure, listProviders).Named("providers", "List the workspace's own providers"),
		app.Post("/providers", configure, createProvider).Named("create_provider", "Add a provider"),
		app.Put("/providers/{id}", configure, putProvider).Named("update_provider", "Change a provider"),
		app.Delete("/providers/{id}", configure, deleteProvider).Named("delete_provider", "Remove a provider"),
		app.Long(post, "/providers/{id}/test", configure, s.testProvider).Answers(http.StatusOK).Named("test_provider", "Try a provider"),
	}
}

type byID struct {
	ID app.ID `path:"id"`
}

func each[A, B any](all []A, convert func(A) B) []B {
	converted := make([]B, len(all))
	for i, one := range all {
		converted[i] = convert(one)
	}
	return converted
}
