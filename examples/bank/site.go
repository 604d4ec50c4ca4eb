package main

import (
	"context"
	"crypto/rand"
	"embed"
	"errors"
	"html/template"
	"log"
	"net"
	"net/http"
	"sync"

	"golang.org/x/oauth2"
)

//go:embed site
var files embed.FS

var page = template.Must(template.ParseFS(files, "site/page.html"))

type bank struct {
	*oselia
	url string
	// sessions maps a cookie to its customer. A real bank stores them, and lets them expire.
	sessions sync.Map
}

// customer is one session, with all that this bank keeps.
type customer struct {
	ID   string `json:"sub"`
	Name string `json:"name"`

	Payments []payment `json:"-"`
	Contract contract  `json:"-"`
	Notice   string    `json:"-"`

	mu            sync.Mutex
	ip, userAgent string
	// resume goes on once they are back from Oselia's page.
	resume func(context.Context) error
}

// action returns where to send the browser, or "" for the home page.
type action func(ctx context.Context, c *customer, form func(string) string) (string, error)

func (b *bank) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", b.home)
	mux.HandleFunc("POST /session", b.startSession)
	mux.HandleFunc("POST /sign-out", func(w http.ResponseWriter, r *http.Request) {
		b.sessions.Delete(cookie(r, "bank_session"))
		http.Redirect(w, r, "/", http.StatusSeeOther)
	})
	mux.HandleFunc("GET /contract/evidence", b.evidence)
	mux.Handle("GET /site/", http.FileServerFS(files))
	for pattern, do := range map[string]action{
		"GET /back": back, "POST /pay": b.pay,
		"POST /contract/find": b.step(start, b.find), "POST /contract/details": b.step(found, b.draft),
		"POST /contract/accept": b.step(drafted, b.accept), "POST /contract/sign": b.step(accepted, b.sign),
	} {
		mux.HandleFunc(pattern, b.handle(do))
	}
	return http.NewCrossOriginProtection().Handler(http.MaxBytesHandler(mux, 16<<10))
}

// lock finds the request's customer, or nil.
func (b *bank) lock(r *http.Request) (c *customer, unlock func()) {
	stored, signedIn := b.sessions.Load(cookie(r, "bank_session"))
	if !signedIn {
		return nil, func() {}
	}
	c = stored.(*customer)
	c.mu.Lock()
	c.ip, _, _ = net.SplitHostPort(r.RemoteAddr)
	c.userAgent = r.UserAgent()
	return c, c.mu.Unlock
}

func (b *bank) handle(do action) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		c, unlock := b.lock(r)
		defer unlock()
		next := "/"
		if c != nil {
			if to, err := do(r.Context(), c, r.PostFormValue); err != nil {
				c.Notice = explain(err)
			} else if to != "" {
				next = to
			}
		}
		http.Redirect(w, r, next, http.StatusSeeOther)
	}
}

func explain(err error) string {
	if refusal, told := errors.AsType[problem](err); told {
		return refusal.Detail
	}
	log.Printf("%q", err)
	return "Something went wrong. Try again."
}

// back trusts nothing in the request: Oselia is asked how it went.
func back(ctx context.Context, c *customer, _ func(string) string) (string, error) {
	resume := c.resume
	if c.resume = nil; resume == nil {
		return "", nil
	}
	return "", resume(ctx)
}

// approve has an operation approved, unless it is exempt, and then calls done with its receipt.
func (b *bank) approve(ctx context.Context, c *customer, details object, done func(receipt)) (string, error) {
	details["user_id"], details["ip"], details["user_agent"], details["return_to"] = c.ID, c.ip, c.userAgent, b.url+"/back"
	var made struct{ ID, Status, URL string }
	if err := b.call(ctx, http.MethodPost, "/operations", details, &made); err != nil {
		return "", err
	}
	redeem := func(ctx context.Context) error {
		r, err := b.redeem(ctx, made.ID, details)
		if err == nil {
			done(r)
		}
		return err
	}
	switch {
	case made.Status == "exempt":
		return "", redeem(ctx)
	case made.URL == "":
		return "", problem{Detail: "Add a passkey or Diia to your account first."}
	}
	c.resume = redeem
	return made.URL, nil
}

func (b *bank) home(w http.ResponseWriter, r *http.Request) {
	c, unlock := b.lock(r)
	defer unlock()
	verifier := cookie(r, "bank_verifier")
	if verifier == "" {
		verifier = oauth2.GenerateVerifier()
		setCookie(w, r, "bank_verifier", verifier)
	}
	w.Header().Set("Content-Security-Policy", "default-src 'self' "+b.issuer+"; form-action 'self' "+b.issuer+"; frame-ancestors 'none'")
	w.Header().Set("Cache-Control", "no-store")
	if err := page.Execute(w, object{"Customer": c, "Issuer": b.issuer, "ClientID": b.clientID, "Challenge": oauth2.S256ChallengeFromVerifier(verifier)}); err != nil {
		log.Print(err)
	}
	if c != nil {
		c.Notice = ""
	}
}

func (b *bank) startSession(w http.ResponseWriter, r *http.Request) {
	c, session := &customer{}, rand.Text()
	if err := b.signIn(r.Context(), r.PostFormValue("code"), cookie(r, "bank_verifier"), c); err != nil {
		http.Error(w, explain(err), http.StatusUnauthorized)
		return
	}
	b.sessions.Store(session, c)
	setCookie(w, r, "bank_session", session)
	setCookie(w, r, "bank_verifier", "")
	http.Redirect(w, r, "/", http.StatusSeeOther)
}

func cookie(r *http.Request, name string) string {
	found, err := r.Cookie(name)
	if err != nil {
		return ""
	}
	return found.Value
}

func setCookie(w http.ResponseWriter, r *http.Request, name, value string) {
	//nolint:gosec // the example also runs over plain HTTP, on loopback
	http.SetCookie(w, &http.Cookie{Name: name, Value: value, Path: "/", HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteLaxMode})
}
