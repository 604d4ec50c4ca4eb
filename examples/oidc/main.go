// Command oidc is an existing backend that takes its users from Oselia, by OpenID Connect.
// docs/connect-backend.md says how to run it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	listen := flag.String("listen", "127.0.0.1:3000", "the address to serve on")
	issuer := flag.String("issuer", "http://acme.localhost:8080", "the workspace's address")
	clientID := flag.String("client-id", "", `from "oselia client create"; its secret goes in CLIENT_SECRET`)
	flag.Parse()
	if *clientID == "" {
		return errors.New("give --client-id, and the client's secret in CLIENT_SECRET")
	}

	ctx := oidc.ClientContext(context.Background(), &http.Client{Timeout: 10 * time.Second, Transport: &http.Transport{DialContext: dial}})
	provider, err := oidc.NewProvider(ctx, strings.TrimSuffix(*issuer, "/"))
	if err != nil {
		return err
	}
	shop := &shop{
		client: oauth2.Config{
			ClientID: *clientID, ClientSecret: os.Getenv("CLIENT_SECRET"), Endpoint: provider.Endpoint(),
			RedirectURL: "http://" + *listen + "/callback", Scopes: []string{oidc.ScopeOpenID, "profile", "email"},
		},
		idTokens:     provider.Verifier(&oidc.Config{ClientID: *clientID}),
		accessTokens: provider.Verifier(&oidc.Config{ClientID: "shop"}),
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", shop.signIn)
	mux.HandleFunc("GET /callback", shop.callback)
	mux.HandleFunc("GET /api/me", shop.me)

	server := &http.Server{Handler: mux, ReadTimeout: 10 * time.Second, BaseContext: func(net.Listener) context.Context { return ctx }}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", *listen)
	if err != nil {
		return err
	}
	fmt.Printf("Open http://%s\n", *listen)
	return server.Serve(listener)
}

// dial finds acme.localhost as browsers do. With a real domain there is no need for it.
func dial(ctx context.Context, network, address string) (net.Conn, error) {
	if host, port, _ := net.SplitHostPort(address); strings.HasSuffix(host, ".localhost") {
		address = net.JoinHostPort("127.0.0.1", port)
	}
	return new(net.Dialer).DialContext(ctx, network, address)
}
