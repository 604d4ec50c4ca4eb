package message

import (
	"net/http"

	"github.com/oselia-platform/oselia/app"
)

var manage = app.Permission{Name: "manage", From: app.Admin}

// Module describes the routes and jobs of messages.
func (s *Service) Module() app.App {
	return app.App{
		Name:        ModuleName,
		Title:       "Mail and SMS",
		Permissions: []app.Permission{manage},
		Workers:     []app.Worker{deliverJob.WorkLong(s.deliverQueued)},
		Routes: []app.Route{
			app.Get("/messages", manage, listLog).Named("log", "List what was sent, without its text").SortedBy("-created_at"),
			app.Get("/messages/figures", manage, getFigures).Named("figures", "Get code use, and each gateway's success and speed"),
			app.Long(http.MethodPost, "/messages/test", manage, s.sendTrial).Named("test", "Send a test message, and wait for the result").Answers(http.StatusOK),
			app.Get("/messages/caps", manage, s.getCaps).Named("caps", "Get the caps on SMS"),
			app.Patch("/messages/caps", manage, s.patchCaps).Named("update_caps", "Change the caps on SMS"),
			app.Get("/messages/gateways", manage, s.listGateways).Named("gateways", "List gateways in the order in which they are tried"),
			app.Post("/messages/gateways", manage, s.createGateway).Named("create_gateway", "Add an SMTP server or an SMS gateway"),
			app.Patch("/messages/gateways/{id}", manage, s.updateGateway).Named("update_gateway", "Change, move or switch off a gateway"),
			app.Delete("/messages/gateways/{id}", manage, s.deleteGateway).Named("delete_gateway", "Remove a gateway"),
			app.Get("/demo/inbox", app.Public, s.demoInbox).Named("demo_inbox", "Read simulated mail and SMS, in the demo only"),
		},
	}
}
