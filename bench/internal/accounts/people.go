// Package accounts measures signing in and tokens: beside Keycloak ([RunKeycloak]), and
// alone among many users ([RunUsers]).
//
// Oselia is the real binary with its default settings, so the risk policy, lockout and the
// audit log are on, and it has the free location data. It stands as if behind a proxy: each
// person has an address of their own in X-Forwarded-For, a browser's User-Agent, and keeps
// their cookies. All share one stored hash, which costs as much to check as one of their own.
package accounts

import (
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/oselia-platform/oselia/bench/internal/pair"
)

const (
	secretWord = "a morning of many sign-ins"
	host       = slug + ".localhost"
	userAgent  = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) " +
		"Chrome/140.0.0.0 Safari/537.36"
)

// person is someone with a browser. Only one client acts as them at a time.
type person struct {
	email string
	// address is only ever named in a header. It is a home provider's: a data centre's would be challenged.
	address string
	cookies map[string]string
	// token is the access token of their last sign-in.
	token string
}

func newPerson(n int) *person {
	return &person{
		email:   fmt.Sprintf("person%d@example.com", n),
		address: fmt.Sprintf("46.%d.%d.%d", 118+n/256%2, n%256, 1+n/512%250),
		cookies: map[string]string{},
	}
}

func newPeople(count int) []*person {
	people := make([]*person, count)
	for n := range people {
		people[n] = newPerson(n)
	}
	return people
}

// do sends a request from their browser.
func (p *person) do(ctx context.Context, c *pair.Client, r pair.Request, status int) ([]byte, error) {
	r.Host = host
	r.Header = []string{"User-Agent: " + userAgent, "X-Forwarded-For: " + p.address, "Origin: http://" + host}
	var cookies []string
	for name, value := range p.cookies {
		cookies = append(cookies, name+"="+value)
	}
	if cookies != nil {
		r.Header = append(r.Header, "Cookie: "+strings.Join(cookies, "; "))
	}
	body, err := c.Do(ctx, r, status)
	if err != nil {
		return nil, err
	}
	for _, line := range c.Header.Values("Set-Cookie") {
		cookie, err := http.ParseSetCookie(line)
		if err != nil {
			return nil, err
		}
		if p.cookies[cookie.Name] = cookie.Value; cookie.Value == "" || cookie.MaxAge < 0 {
			delete(p.cookies, cookie.Name)
		}
	}
	return body, nil
}

// closeBrowser leaves only the cookie by which Oselia knows the device.
func (p *person) closeBrowser() {
	for name := range p.cookies {
		if name != "oselia_device" {
			delete(p.cookies, name)
		}
	}
}
