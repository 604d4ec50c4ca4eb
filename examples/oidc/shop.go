package main

import (
	"crypto/rand"
	"encoding/json"
	"log"
	"net/http"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

type shop struct {
	client                 oauth2.Config
	idTokens, accessTokens *oidc.IDTokenVerifier
}

// user is what this backend reads of a token. Its own records go by Subject, which never changes.
type user struct {
	Subject  string   `json:"sub"`
	TenantID string   `json:"tenant_id"`
	Email    string   `json:"email,omitempty"`
	Roles    []string `json:"roles"`
}

// signIn sends the browser to Oselia. The cookie ties what comes back to this browser.
func (s *shop) signIn(w http.ResponseWriter, r *http.Request) {
	state, verifier := rand.Text(), oauth2.GenerateVerifier()
	//nolint:gosec // the example also runs over plain HTTP, on loopback
	http.SetCookie(w, &http.Cookie{Name: "sign-in-" + state, Value: verifier, MaxAge: 3600, HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteLaxMode})
	http.Redirect(w, r, s.client.AuthCodeURL(state, oauth2.S256ChallengeOption(verifier)), http.StatusFound)
}

// callback is where your backend starts a session of its own. This one shows what it has learnt.
func (s *shop) callback(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	verifier, err := r.Cookie("sign-in-" + query.Get("state"))
	if err != nil {
		refuse(w, err)
		return
	}
	tokens, err := s.client.Exchange(r.Context(), query.Get("code"), oauth2.VerifierOption(verifier.Value))
	if err != nil {
		refuse(w, err)
		return
	}
	idToken, _ := tokens.Extra("id_token").(string)
	if who, err := verify(r, s.idTokens, idToken); err != nil {
		refuse(w, err)
	} else {
		reply(w, map[string]any{"user": who, "access_token": tokens.AccessToken})
	}
}

// me is an API route: it takes an access token that was issued for this backend.
func (s *shop) me(w http.ResponseWriter, r *http.Request) {
	if who, err := verify(r, s.accessTokens, strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")); err != nil {
		refuse(w, err)
	} else {
		reply(w, who)
	}
}

// verify checks the signature, the issuer, the audience and the expiry.
func verify(r *http.Request, verifier *oidc.IDTokenVerifier, raw string) (who user, err error) {
	token, err := verifier.Verify(r.Context(), raw)
	if err == nil {
		err = token.Claims(&who)
	}
	return who, err
}

func refuse(w http.ResponseWriter, cause error) {
	log.Printf("refused: %q", cause)
	http.Error(w, "That sign-in could not be confirmed. Go back and try again.", http.StatusUnauthorized)
}

func reply(w http.ResponseWriter, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	if err := json.NewEncoder(w).Encode(body); err != nil {
		log.Print(err)
	}
}
