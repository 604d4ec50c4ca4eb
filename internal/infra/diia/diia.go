// Package diia is a client of Diia's partner API, for Diia.Signature: asking a person
// to sign in or to sign a file's hash, and reading the callback that brings their answer.
package diia

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// Where Diia is, and how long a deep link works.
const (
	Production = "https://api2.diia.gov.ua"
	Sandbox    = "https://api2s.diia.gov.ua"
	Lifetime   = 3 * time.Minute
)

// What a person can be asked. Each needs a branch of its own.
const (
	Auth    = "auth"
	Signing = "hashedFilesSigning"
)

// Algorithms gives the hash of each value of signAlgo.
var Algorithms = map[string]pki.Hash{"DSTU": pki.GOST34311, "DSTU4145-DSTU7564": pki.Kupyna256, "ECDSA": pki.SHA256}

const (
	// sessionLife leaves a margin within a token's two hours.
	sessionLife = 110 * time.Minute
	maxReply    = 1 << 20
	branchPage  = 100
)

// Branch is the office that Diia shows a person as the one who asks.
type Branch struct {
	Name     string `json:"name" maxLength:"32" trim:"true"`
	Email    string `json:"email" maxLength:"200" trim:"true"`
	Region   string `json:"region" maxLength:"200" trim:"true"`
	District string `json:"district" maxLength:"200" trim:"true"`
	Location string `json:"location" maxLength:"200" trim:"true"`
	Street   string `json:"street" maxLength:"200" trim:"true"`
	House    string `json:"house" maxLength:"200" trim:"true"`
}

// Account is one partner's standing with Diia.
type Account struct {
	URL, AcquirerToken string
	// AuthToken is for the sandbox only.
	AuthToken string
	Algorithm string
	Branch    Branch
}

// Client keeps a session, and finds or makes the branches and offers that it needs.
type Client struct {
	Account
	HTTP *http.Client
	Now  func() time.Time

	mu      sync.Mutex
	token   string
	expires time.Time
	offers  map[string]offer
}

type offer struct{ branch, id string }

// Refusal is Diia's answer to a call that it did not take.
type Refusal struct{ Status int }

func (r Refusal) Error() string { return fmt.Sprintf("Diia answered %d", r.Status) }

// Request is what to ask. Without a FileName it is a sign-in.
type Request struct {
	// ID is unique. For a sign-in it is the base64 of the hash that gets signed.
	ID       string
	FileName string
	FileHash []byte
}

// Action is Auth or Signing.
func (r Request) Action() string {
	if r.FileName == "" {
		return Auth
	}
	return Signing
}

// DeepLink returns the link that opens the request in the app.
func (c *Client) DeepLink(ctx context.Context, r Request) (string, error) {
	for retried := false; ; retried = true {
		o, err := c.offerFor(ctx, r.Action())
		if err != nil {
			return "", err
		}
		body := map[string]any{"offerId": o.id, "requestId": r.ID, "signAlgo": c.Algorithm}
		if r.Action() == Signing {
			file := map[string]string{"fileName": r.FileName, "fileHash": base64.StdEncoding.EncodeToString(r.FileHash)}
			body["data"] = map[string]any{Signing: map[string]any{"hashedFiles": []any{file}}}
		}
		var reply struct{ Deeplink string }
		err = c.call(ctx, http.MethodPost, "/api/v2/acquirers/branch/"+url.PathEscape(o.branch)+"/offer-request/dynamic", body, &reply)
		switch {
		case errors.Is(err, Refusal{http.StatusNotFound}) && !retried: // someone has deleted the offer
			c.mu.Lock()
			delete(c.offers, r.Action())
			c.mu.Unlock()
		case err == nil && !strings.HasPrefix(reply.Deeplink, "https://") && !strings.HasPrefix(reply.Deeplink, "http://"):
			return "", errors.New("there is no deep link in Diia's answer")
		default:
			return reply.Deeplink, err
		}
	}
}

type listed struct {
	ID     string `json:"_id"`
	Name   string
	Scopes struct{ DiiaID []string }
}

func (c *Client) offerFor(ctx context.Context, action string) (o offer, err error) {
	c.mu.Lock()
	o, known := c.offers[action]
	c.mu.Unlock()
	if known {
		return o, nil
	}
	scopes := map[string][]string{"diiaId": {action}}
	branch := struct {
		Branch
		DeliveryTypes    []string            `json:"deliveryTypes"`
		OfferRequestType string              `json:"offerRequestType"`
		Scopes           map[string][]string `json:"scopes"`
	}{c.Branch, []string{"api"}, "dynamic", scopes}
	if o.branch, err = c.findOrMake(ctx, "/api/v2/acquirers/branches", "/api/v2/acquirers/branch", c.Branch.Name, action, branch); err != nil {
		return o, err
	}
	name, at := map[string]string{Auth: "Вхід", Signing: "Підписання"}[action], "/api/v1/acquirers/branch/"+url.PathEscape(o.branch)
	if o.id, err = c.findOrMake(ctx, at+"/offers", at+"/offer", name, action, map[string]any{"name": name, "scopes": scopes}); err != nil {
		return o, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.offers == nil {
		c.offers = map[string]offer{}
	}
	c.offers[action] = o
	return o, nil
}

func (c *Client) findOrMake(ctx context.Context, list, create, name, action string, body any) (string, error) {
	for skip, total := 0, 1; skip < min(total, 20*branchPage); skip += branchPage {
		var page struct {
			Total            int
			Branches, Offers []listed
		}
		if err := c.call(ctx, http.MethodGet, fmt.Sprintf("%s?skip=%d&limit=%d", list, skip, branchPage), nil, &page); err != nil {
			return "", err
		}
		for _, item := range slices.Concat(page.Branches, page.Offers) {
			if item.Name == name && slices.Contains(item.Scopes.DiiaID, action) {
				return item.ID, nil
			}
		}
		total = page.Total
	}
	var made listed
	err := c.call(ctx, http.MethodPost, create, body, &made)
	return made.ID, err
}

func (c *Client) call(ctx context.Context, method, path string, body, reply any) error {
	for stale := false; ; stale = true {
		token, err := c.session(ctx, stale)
		if err != nil {
			return err
		}
		if err = c.send(ctx, method, path, "Bearer "+token, body, reply); stale || !errors.Is(err, Refusal{http.StatusUnauthorized}) {
			return err
		}
	}
}

func (c *Client) session(ctx context.Context, stale bool) (string, error) {
	c.mu.Lock()
	token, live := c.token, c.Now().Before(c.expires)
	c.mu.Unlock()
	if live && !stale {
		return token, nil
	}
	var reply struct{ Token string }
	authorization := ""
	if c.AuthToken != "" {
		authorization = "Basic " + c.AuthToken
	}
	if err := c.send(ctx, http.MethodGet, "/api/v1/auth/acquirer/"+url.PathEscape(c.AcquirerToken), authorization, nil, &reply); err != nil {
		return "", err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.token, c.expires = reply.Token, c.Now().Add(sessionLife)
	return reply.Token, nil
}

func (c *Client) send(ctx context.Context, method, path, authorization string, body, reply any) (err error) {
	// The session's URL holds the secret, and so no error may name a URL.
	defer func() {
		if named, ok := errors.AsType[*url.Error](err); ok {
			err = fmt.Errorf("reach Diia: %w", named.Err)
		}
	}()
	var encoded []byte
	if body != nil {
		if encoded, err = json.Marshal(body); err != nil {
			return err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, c.URL+path, bytes.NewReader(encoded))
	if err != nil {
		return err
	}
	request.Header.Set("Accept", "application/json")
	request.Header.Set("Content-Type", "application/json")
	if authorization != "" {
		request.Header.Set("Authorization", authorization)
	}
	response, err := c.HTTP.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode/100 != 2 {
		return Refusal{response.StatusCode}
	}
	return json.NewDecoder(io.LimitReader(response.Body, maxReply)).Decode(reply)
}
