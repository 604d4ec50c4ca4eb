package accounts

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"

	"github.com/go-jose/go-jose/v4"
	"golang.org/x/oauth2"

	"github.com/oselia-platform/oselia/bench/internal/pair"
)

const (
	es256, rs256 = "ES256", "RS256"
	// callback is never called: the code is read from the redirect.
	callback = "http://localhost/callback"
	formType = "application/x-www-form-urlencoded"
	// verifyEvery keeps the checking of signatures from taking the servers' CPU.
	verifyEvery = 32
)

var algorithms = []string{es256, rs256}

type tokens struct {
	Access  string `json:"access_token"`
	ID      string `json:"id_token"`
	Refresh string `json:"refresh_token"`
}

type client struct {
	ID     string `json:"client_id"`
	Secret string `json:"client_secret"`
}

// issuer is either side's OpenID Connect provider.
type issuer struct {
	address, grantPath, keysPath string
	// clients are confidential, and each has all its tokens signed with one algorithm.
	clients map[string]client
	keys    jose.JSONWebKeySet
	side    func(pair.Work) pair.Side
	// direct is the shortest way from a password to an access token and a refresh token.
	direct func(context.Context, *pair.Client, *person) (tokens, error)
	// visit signs in as a browser does. Its last reply redirects to the client.
	visit func(context.Context, *pair.Client, *person, url.Values) error
}

func (i *issuer) tokenRequest(algorithm string, form url.Values) pair.Request {
	own := i.clients[algorithm]
	return pair.Request{
		Method: http.MethodPost, Host: host, Path: i.grantPath, ContentType: formType, Body: form.Encode(),
		Header: []string{"Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte(own.ID+":"+own.Secret))},
	}
}

func (i *issuer) grant(ctx context.Context, c *pair.Client, algorithm string, form url.Values) (t tokens, err error) {
	body, err := c.Do(ctx, i.tokenRequest(algorithm, form), http.StatusOK)
	if err != nil {
		return t, err
	}
	return t, json.Unmarshal(body, &t)
}

// loadKeys first asks for a token of each kind, since both sides make some keys only when they are needed.
func (i *issuer) loadKeys(ctx context.Context) error {
	c := &pair.Client{Address: i.address}
	defer c.Close()
	for _, algorithm := range algorithms {
		if _, err := i.grant(ctx, c, algorithm, url.Values{"grant_type": {"client_credentials"}}); err != nil {
			return err
		}
	}
	body, err := c.Do(ctx, pair.Request{Host: host, Path: i.keysPath}, http.StatusOK)
	if err != nil {
		return err
	}
	return json.Unmarshal(body, &i.keys)
}

// check wants every token to be there. For a sample of n, it verifies their signatures and whose they are.
func (i *issuer) check(n int, algorithm, email string, signed ...string) error {
	for _, token := range signed {
		if token == "" {
			return errors.New("a token is missing")
		} else if n%verifyEvery != 0 {
			continue
		}
		parsed, err := jose.ParseSignedCompact(token, []jose.SignatureAlgorithm{jose.SignatureAlgorithm(algorithm)})
		if err != nil {
			return err
		}
		payload, err := parsed.Verify(i.keys)
		if err != nil {
			return err
		}
		var claims struct{ Sub, Email string }
		if err := json.Unmarshal(payload, &claims); err != nil || claims.Sub == "" || claims.Email != email {
			return fmt.Errorf("a token for %q says %s", email, payload)
		}
	}
	return nil
}

// byCode is the whole authorization code flow, with PKCE, for someone who is not signed in.
func (i *issuer) byCode(ctx context.Context, c *pair.Client, algorithm string, p *person) (tokens, error) {
	defer p.closeBrowser()
	verifier := oauth2.GenerateVerifier()
	err := i.visit(ctx, c, p, url.Values{
		"client_id": {i.clients[algorithm].ID}, "redirect_uri": {callback}, "response_type": {"code"},
		"scope": {"openid profile email"}, "state": {"bench"},
		"code_challenge": {oauth2.S256ChallengeFromVerifier(verifier)}, "code_challenge_method": {"S256"},
	})
	if err != nil {
		return tokens{}, err
	}
	back, err := url.Parse(c.Header.Get("Location"))
	if err != nil || !back.Query().Has("code") {
		return tokens{}, fmt.Errorf("there is no code in %s", c.Header.Get("Location"))
	}
	return i.grant(ctx, c, algorithm, url.Values{
		"grant_type": {"authorization_code"}, "code": {back.Query().Get("code")},
		"redirect_uri": {callback}, "code_verifier": {verifier},
	})
}

// operation is a [pair.Load]'s Do.
type operation = func(ctx context.Context, c *pair.Client, n int) error

func (i *issuer) clientCredentials(algorithm string) operation {
	form := url.Values{"grant_type": {"client_credentials"}}
	return func(ctx context.Context, c *pair.Client, n int) error {
		t, err := i.grant(ctx, c, algorithm, form)
		if err != nil {
			return err
		}
		return i.check(n, algorithm, "", t.Access)
	}
}

// refreshes signs each of the people in, and then has them refresh in turn.
func (i *issuer) refreshes(ctx context.Context, algorithm string, people []*person) (operation, error) {
	held := make([]string, len(people))
	signIn := pair.Load{Address: i.address, Clients: 4, Count: len(people)}
	signIn.Do = func(ctx context.Context, c *pair.Client, n int) error {
		t, err := i.byCode(ctx, c, algorithm, people[n])
		held[n] = t.Refresh
		return err
	}
	if _, err := signIn.Run(ctx); err != nil {
		return nil, err
	}
	next := inTurn(len(people))
	return func(ctx context.Context, c *pair.Client, n int) error {
		who := next(c)
		t, err := i.grant(ctx, c, algorithm, refreshForm(held[who]))
		if err != nil {
			return err
		} else if t.Refresh == "" || t.Refresh == held[who] {
			return errors.New("the refresh token was not replaced")
		}
		held[who] = t.Refresh
		return i.check(n, algorithm, people[who].email, t.Access, t.ID)
	}, nil
}

func refreshForm(token string) url.Values {
	return url.Values{"grant_type": {"refresh_token"}, "refresh_token": {token}}
}

// checkRotation shows that a refresh token has one successor: used again, it is refused or gives the same one.
func (i *issuer) checkRotation(ctx context.Context, p *person) error {
	c := &pair.Client{Address: i.address}
	defer c.Close()
	first, err := i.byCode(ctx, c, es256, p)
	if err != nil {
		return err
	}
	second, err := i.grant(ctx, c, es256, refreshForm(first.Refresh))
	if err != nil {
		return err
	}
	if again, err := i.grant(ctx, c, es256, refreshForm(first.Refresh)); err == nil && again.Refresh == second.Refresh {
		return nil
	}
	if _, err := c.Do(ctx, i.tokenRequest(es256, refreshForm(first.Refresh)), http.StatusBadRequest); err != nil {
		return fmt.Errorf("a used refresh token was not refused: %w", err)
	}
	return nil
}

func (i *issuer) directSignIns(people []*person) operation {
	next := inTurn(len(people))
	return func(ctx context.Context, c *pair.Client, n int) error {
		p := people[next(c)]
		t, err := i.direct(ctx, c, p)
		if err != nil {
			return err
		} else if t.Refresh == "" {
			return errors.New("the refresh token is missing")
		}
		return i.check(n, es256, p.email, t.Access)
	}
}

func (i *issuer) browserSignIns(people []*person) operation {
	next := inTurn(len(people))
	return func(ctx context.Context, c *pair.Client, n int) error {
		p := people[next(c)]
		t, err := i.byCode(ctx, c, es256, p)
		if err != nil {
			return err
		}
		return i.check(n, es256, p.email, t.Access, t.ID)
	}
}

// inTurn gives each client its own share of the people, one after another. Their number is a multiple of clients.
func inTurn(people int) func(*pair.Client) int {
	var done [clients]int
	return func(c *pair.Client) int {
		done[c.Number]++
		return (done[c.Number]*clients + c.Number) % people
	}
}
