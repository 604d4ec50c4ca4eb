package risk

import (
	"maps"
	"net/http"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
)

var (
	read   = app.Permission{Name: "read", From: app.Admin}
	manage = app.Permission{Name: "manage", From: app.Admin}
)

// Module describes the engine's routes and jobs.
func (s *Service) Module() app.App {
	const get, post, ok = http.MethodGet, http.MethodPost, http.StatusOK
	return app.App{
		Name:          ModuleName,
		Title:         "Risk",
		Permissions:   []app.Permission{identity.SignedIn, read, manage},
		Notifications: append(slices.Collect(maps.Values(alerts)), retrained),
		Workers: []app.Worker{
			reviewJob.Work(s.review), followJob.Work(s.follow), redateJob.Work(s.redate), scheduleJob.Work(s.schedule), retrainJob.WorkLong(s.retrainOnSchedule),
		},
		Export: export,
		Erase:  erase,
		Routes: []app.Route{
			app.Long(post, "/risk/assessments", read, s.assessment).Named("assess", "Score an imagined sign-in; it records nothing").Answers(ok),
			app.Get("/risk/figures", read, getFigures).Named("figures", "Count decisions by day"),
			app.Get("/risk/decisions", read, listDecisions).Named("decisions", "List decisions, with their reasons").SortedBy("-time"),
			app.Get("/risk/decisions/{id}", read, getDecision).Named("decision", "Get a decision"),
			app.Put("/risk/decisions/{id}/verdict", manage, s.judgeDecision).Named("judge_decision", "Mark a decision as fraud or fine"),

			app.Get("/risk/policy", read, s.getSettings).Named("policy", "Get the risk policy and settings"),
			app.Patch("/risk/policy", manage, s.patchSettings).Named("update_policy", "Change the risk policy and settings"),
			app.Long(post, "/risk/replays", read, replay).Named("replay", "Try a policy on past decisions").Answers(ok),

			app.Get("/risk/incidents", read, listIncidents).Named("incidents", "List incidents").SortedBy("-created_at"),
			app.Get("/risk/incidents/{id}", read, getIncident).Named("incident", "Get an incident"),
			app.Put("/risk/incidents/{id}/verdict", manage, s.judgeIncident).Named("judge_incident", "Mark an incident as fraud or fine"),
			app.Get("/risk/watches", read, listWatches).Named("watches", "List the accounts that are watched").SortedBy("user_id"),
			app.Put("/users/{id}/watch", manage, s.startWatch).Named("watch", "Watch an account more closely for a while"),
			app.Delete("/users/{id}/watch", manage, endWatch).Named("unwatch", "Stop watching an account"),

			app.Get("/risk/models", read, s.listModels).Named("models", "List the workspace's own models"),
			app.Long(post, "/risk/models", manage, s.uploadModel).Named("upload_model", "Upload a model"),
			app.Long(post, "/risk/trainings", manage, s.trainModel).Named("train_model", "Train a model on a file"),
			app.Long(post, "/risk/retrainings", manage, s.retrain).Named("retrain", "Train a model on the verdicts"),
			app.Patch("/risk/models/{id}", manage, s.patchModel).Named("update_model", "Change a model's name or weights"),
			app.Delete("/risk/models/{id}", manage, s.deleteModel).Named("delete_model", "Delete a model"),
			app.Put("/risk/models/{id}/active", manage, s.activateModel).Named("activate_model", "Activate a model"),
			app.Delete("/risk/models/{id}/active", manage, s.rollBackModel).Named("roll_back_model", "Go back to the model that was active before this one"),
			app.Long(get, "/risk/models/{id}/comparison", read, s.compare).Named("compare_model", "Compare a model with the active one"),
			app.Long(post, "/risk/tests", read, s.testModel).Named("test_model", "Test a model on a file").Answers(ok),
			app.Long(get, "/risk/examples", read, downloadExamples).Named("examples", "Download the verdicts as a __label__ file"),
			app.Long(get, "/risk/agents", read, s.mapAgents).Named("agents", "Map the latest User-Agents with t-SNE"),

			app.Post("/risk/answers", app.Public, s.answer).Named("answer", "Read or answer a “was this you?”").Answers(ok),
			app.Get("/me/rhythm", identity.SignedIn, getRhythm).Named("rhythm", "Find whether your typing rhythm is kept"),
			app.Delete("/me/rhythm", identity.SignedIn, forgetRhythm).Named("forget_rhythm", "Erase your typing rhythm"),
		},
	}
}
