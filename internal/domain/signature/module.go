// Package signature keeps documents and their signatures, and signs and verifies anything else.
package signature

import (
	"embed"
	"net/http"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/trust"
)

// Files holds the package's migrations.
//
//go:embed migrations
var Files embed.FS

const moduleName = "signatures"

var (
	request   = app.Permission{Name: "request", From: app.Manager}
	read      = app.Permission{Name: "read", From: app.Admin}
	seal      = app.Permission{Name: "seal", From: app.Admin}
	configure = app.Permission{Name: "configure", From: app.Admin}

	asked = app.NotificationKind{Name: "asked", English: "You are asked to sign a document", Ukrainian: "Вас просять підписати документ"}
)

// Service keeps documents.
type Service struct {
	users *identity.Service
	trust *trust.Service
}

// New makes the service, and has flows report to it.
func New(users *identity.Service) *Service {
	s := &Service{users, users.Trust}
	users.Approvers[moduleName] = s
	return s
}

// Module describes the routes.
func (s *Service) Module() app.App {
	const get, post, put, ok = http.MethodGet, http.MethodPost, http.MethodPut, http.StatusOK
	const document = "/signatures/documents/{id}"
	use := identity.SignedIn
	return app.App{
		Name: moduleName, Title: "Signatures", Permissions: []app.Permission{use, request, read, seal, configure}, Notifications: []app.NotificationKind{asked},
		Export: export, Erase: s.erase, Retained: s.retained,
		Routes: []app.Route{
			app.Long(post, "/signatures/documents", request, upload).Named("upload", "Upload a document to be signed"),
			app.Get("/signatures/documents", use, list).Named("documents", "List the documents that you own or sign, or with signatures.read all").SortedBy("-created_at"),
			app.Get(document, use, getOne).Named("document", "Get a document, with its signatures"),
			app.Delete(document, request, s.remove).Named("delete", "Delete a document, unless it must be retained"),
			app.Long(get, document+"/content", use, content).Named("content", "Download a document"),
			app.Long(get, document+"/evidence", use, s.evidence).Named("evidence", "Download a zip of a document, its signatures and a report"),
			app.Long(get, document+"/verification", use, s.verification).Named("verification", "Verify a document's signatures again"),
			app.Post(document+"/signers", request, askSigner).Named("ask", "Ask a user to sign in Diia"),
			app.Post(document+"/flows", use, s.newFlow).Named("new_flow", "Get the flow in which someone who was asked signs"),
			app.Long(post, document+"/seal", seal, s.sealDocument).Named("seal_document", "Put the workspace's seal on a document"),

			app.Long(post, "/signatures/digests", use, digest).Named("digest", "Hash any data").Answers(ok),
			app.Long(post, "/signatures/seals", seal, s.sealData).Named("seal", "Sign any data, or its hash, with the workspace's seal"),
			app.Long(post, "/signatures/verifications", use, s.verify).Named("verify", "Verify a signature against its content, or against a hash alone").Answers(ok),

			app.Get("/signatures/settings", configure, s.getSettings).Named("settings", "Get the settings of Diia, BankID and the seal"),
			app.Patch("/signatures/settings", configure, s.patchSettings).Named("update_settings", "Change them"),
			app.Long(put, "/signatures/keys/{purpose}", configure, s.putKey).Named("set_key", "Set the seal, or the key that BankID encrypts to"),
			app.Delete("/signatures/keys/{purpose}", configure, s.deleteKey).Named("delete_key", "Remove that key"),
			app.Get("/signatures/trusted", configure, s.listTrusted).Named("trusted", "Get the trust list"),
			app.Post("/signatures/trusted", configure, s.addTrusted).Named("trust", "Add a file's certificates to the trust list"),
			app.Delete("/signatures/trusted/{id}", configure, s.deleteTrusted).Named("distrust", "Take a certificate off the trust list"),
			app.Post("/signatures/simulation", configure, s.simulate).Named("simulate", "In the demo: use the simulated Diia, BankID and seal").Answers(ok),
			app.Long(post, trust.DiiaCallbackPath, app.Public, s.diiaCallback).Named("diia_callback", "Take a signature from the Diia app").Answers(ok),
		},
	}
}
