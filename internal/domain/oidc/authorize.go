package oidc

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	protocol "github.com/zitadel/oidc/v3/pkg/oidc"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/oidc/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

const (
	// requestLifetime leaves time to sign up, or to recover a password.
	requestLifetime = time.Hour
	codeLifetime    = time.Minute
	// widgetCodeLifetime is the most that RFC 6749 advises. The person may first have
	// recovery codes to save.
	widgetCodeLifetime = 10 * time.Minute
	// maxDetours ends a loop with a sign-in page that keeps coming back without what was asked.
	maxDetours = 3

	signInPage  = "/sign-in"
	consentPage = "/auth/consent"
)

var languages = []string{"en", "uk"}

var errRequestGone = &app.Error{
	Status: http.StatusNotFound, Code: "authorization_expired", Message: "This sign-in has ended or expired. Go back to the app and start again.",
}

// pending is a request that may have to wait for a person. It is stored only if it does.
type pending struct {
	*authRequest
	db.OseliaAuthRequest
	users  *identity.Service
	id     string
	stored bool
}

func requestPurpose(idHash []byte) string { return "authorization request " + string(idHash) }

// authorizeByGet exists because browsers send the cookie with no POST from another site.
func authorizeByGet(w http.ResponseWriter, r *http.Request, _ *txn.Scope) error {
	form, err := readForm(w, r)
	if err != nil {
		return unreadable(err)
	}
	return redirect(w, authorizePath+"?"+form.Encode())
}

func (p *Provider) authorize(w http.ResponseWriter, r *http.Request, scope *txn.Scope) error {
	a, err := p.readRequest(r.Context(), scope, r.URL.RawQuery)
	if err != nil {
		return err
	}
	waiting := pending{users: p.Identity, authRequest: a, id: secret.NewToken()}
	waiting.IDHash, waiting.CreatedAt = secret.Hash(waiting.id), scope.Now()
	waiting.Query = scope.Record.Keys.Seal(requestPurpose(waiting.IDHash), []byte(r.URL.RawQuery))
	return waiting.serve(r.Context(), w, scope)
}

// resume is where the sign-in and consent pages lead. It takes their word for nothing.
func (p *Provider) resume(w http.ResponseWriter, r *http.Request, scope *txn.Scope) error {
	waiting, err := p.loadPending(r.Context(), scope, r.URL.Query().Get("request"))
	if err != nil {
		return err
	}
	return waiting.serve(r.Context(), w, scope)
}

// loadPending reads the request afresh, since its client may have changed meanwhile.
func (p *Provider) loadPending(ctx context.Context, scope *txn.Scope, id string) (waiting pending, err error) {
	waiting = pending{users: p.Identity, id: id, stored: true}
	err = scope.View(ctx, func(tx *txn.Tx) (err error) {
		waiting.OseliaAuthRequest, err = db.New(tx).Request(ctx, db.RequestParams{IDHash: secret.Hash(id), Now: tx.Now()})
		return asGone(err)
	})
	if err != nil {
		return waiting, err
	}
	query, err := scope.Record.Keys.Open(requestPurpose(waiting.IDHash), waiting.Query)
	if err == nil {
		waiting.authRequest, err = p.readRequest(ctx, scope, string(query))
	}
	return waiting, err
}

func asGone(err error) error {
	if errors.Is(err, pgx.ErrNoRows) {
		return errRequestGone
	}
	return err
}

// outcome is a page of ours to visit first, or else the answer for the client.
type outcome struct {
	page   string
	answer answer
}

func (q pending) serve(ctx context.Context, w http.ResponseWriter, scope *txn.Scope) error {
	if q.fault != nil {
		return q.send(w, refusing(q.fault))
	}
	var next outcome
	err := scope.Update(ctx, func(tx *txn.Tx) (err error) {
		if q.stored {
			if q.OseliaAuthRequest, err = db.New(tx).LockRequest(ctx, db.LockRequestParams{IDHash: secret.Hash(q.id), Now: tx.Now()}); err != nil {
				return asGone(err)
			}
		}
		if next, err = q.advance(ctx, tx); err != nil {
			return err
		}
		switch queries := db.New(tx.AtCommit()); {
		case next.page != "" && !q.stored:
			return queries.CreateRequest(ctx, db.CreateRequestParams{
				IDHash: q.IDHash, Query: q.Query, Detours: 1, CreatedAt: q.CreatedAt, ExpiresAt: q.CreatedAt.Add(requestLifetime),
			})
		case next.page == "" && q.stored:
			return queries.DeleteRequest(ctx, q.IDHash)
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case next.page != "":
		return redirect(w, next.page)
	}
	return q.send(w, next.answer)
}

func (q pending) advance(ctx context.Context, tx *txn.Tx) (outcome, error) {
	browser, err := q.users.TrustedBrowser(ctx, tx)
	if err != nil {
		return outcome{}, err
	}
	again := browser != nil && q.needsNewProof(browser, q.CreatedAt)
	if browser == nil || again || (q.needsStrong() && !identity.Strong(browser.SignIn.Methods)) {
		return q.toSignIn(ctx, tx, browser, again)
	}
	browser.Act(tx)
	if instead, err := q.settleConsent(ctx, tx, browser); instead != (outcome{}) || err != nil {
		return instead, err
	}
	code, err := newCode(ctx, tx, q.client, identity.NewGrant{Scopes: q.Scopes, Parent: browser}, db.CreateCodeParams{
		RedirectUri: q.RedirectURI, Nonce: q.Nonce, Challenge: q.CodeChallenge,
	})
	return outcome{answer: answer{Code: code}}, err
}

func (q pending) toSignIn(ctx context.Context, tx *txn.Tx, browser *identity.Grant, again bool) (outcome, error) {
	if q.prompts(protocol.PromptNone) || q.Detours >= maxDetours {
		refusal := protocol.ErrLoginRequired().WithDescription("The user is not signed in, or not recently enough.")
		if browser != nil && !again {
			refusal = protocol.ErrInteractionRequired().WithDescription("The user has not proved a second factor.")
		}
		return outcome{answer: refusing(refusal)}, nil
	}
	query := url.Values{"next": {resumePath + "?request=" + q.id}}
	if q.LoginHint != "" && len(q.LoginHint) <= maxHintLength {
		query.Set("login_hint", q.LoginHint)
	}
	if language := q.language(); language != "" {
		query.Set("ui_locales", language)
	}
	if again {
		query.Set("again", "1")
	}
	if q.needsStrong() {
		query.Set("strong", "1")
	}
	var err error
	if q.stored {
		err = db.New(tx.AtCommit()).CountDetour(ctx, q.IDHash)
	}
	return outcome{page: signInPage + "?" + query.Encode()}, err
}

// language is the first of the request's ui_locales that the pages speak, or "".
func (q pending) language() string {
	for _, tag := range q.UILocales {
		if base, _ := tag.Base(); slices.Contains(languages, base.String()) {
			return base.String()
		}
	}
	return ""
}

// newCode begins a grant, and returns the code that redeems it.
func newCode(ctx context.Context, tx *txn.Tx, c *registered, grant identity.NewGrant, record db.CreateCodeParams) (code string, err error) {
	code = secret.NewToken()
	record.Hash, record.ClientID, record.ExpiresAt = secret.Hash(code), c.ID, tx.Now().Add(codeLifetime)
	if record.FromWidget {
		record.ExpiresAt = tx.Now().Add(widgetCodeLifetime)
	}
	grant.Client, grant.Notify, grant.Expires = c.ClientID, c.BackchannelLogoutURI != "", record.ExpiresAt
	if record.GrantID, err = identity.BeginGrant(ctx, tx, grant); err != nil {
		return "", err
	}
	tx.Audit("client.authorized", c.ID, c.Name, app.Changes{"scopes": {To: grant.Scopes}})
	return code, db.New(tx.AtCommit()).CreateCode(ctx, record)
}
