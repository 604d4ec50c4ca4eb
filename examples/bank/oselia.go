package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

// oselia is the bank's workspace, and its client there.
type oselia struct{ issuer, clientID, secret string }

type object = map[string]any

// problem is a refusal by the API.
type problem struct{ Code, Detail string }

func (p problem) Error() string { return p.Detail }

// web finds bank.localhost as browsers do. With a real domain, any client will do.
var web = &http.Client{Timeout: 30 * time.Second, Transport: &http.Transport{
	DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
		if host, port, _ := net.SplitHostPort(address); strings.HasSuffix(host, ".localhost") {
			address = net.JoinHostPort("127.0.0.1", port)
		}
		return new(net.Dialer).DialContext(ctx, network, address)
	},
}}

// signIn spends the widget's code, and reads the ID token.
func (o *oselia) signIn(ctx context.Context, code, verifier string, claims any) error {
	ctx = oidc.ClientContext(ctx, web)
	provider, err := oidc.NewProvider(ctx, o.issuer)
	if err != nil {
		return err
	}
	config := oauth2.Config{ClientID: o.clientID, ClientSecret: o.secret, Endpoint: provider.Endpoint()}
	tokens, err := config.Exchange(ctx, code, oauth2.VerifierOption(verifier))
	if err != nil {
		return err
	}
	signed, _ := tokens.Extra("id_token").(string)
	token, err := provider.Verifier(&oidc.Config{ClientID: o.clientID}).Verify(ctx, signed)
	if err != nil {
		return err
	}
	return token.Claims(claims)
}

// call calls the API as the bank itself. A body or a reply of bytes is passed as it is, and any other as JSON.
func (o *oselia) call(ctx context.Context, method, path string, body, reply any) (err error) {
	sent, raw := body.([]byte)
	if !raw && body != nil {
		if sent, err = json.Marshal(body); err != nil {
			return err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, o.issuer+"/api/v1"+path, bytes.NewReader(sent))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	// A busy bank would keep this client, and so its token.
	config := clientcredentials.Config{ClientID: o.clientID, ClientSecret: o.secret, TokenURL: o.issuer + "/oauth/token"}
	response, err := config.Client(oidc.ClientContext(ctx, web)).Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	received, err := io.ReadAll(response.Body)
	switch file, wanted := reply.(*[]byte); {
	case err != nil:
		return err
	case response.StatusCode/100 != 2:
		refusal := problem{Detail: response.Status}
		_ = json.Unmarshal(received, &refusal)
		return refusal
	case wanted:
		*file = received
	case reply != nil:
		return json.Unmarshal(received, reply)
	}
	return nil
}

// receipt is as much of one as the bank reads. A real bank stores the whole JWS.
type receipt struct {
	Exemption struct{ Reason string }
	Methods   []string `json:"amr"`
	Diia      struct {
		Person struct {
			Name      string
			TaxNumber string `json:"tax_number"`
		}
	}
}

// redeem spends an approval, and checks the receipt as anyone with the public keys could.
func (o *oselia) redeem(ctx context.Context, id string, details object) (r receipt, err error) {
	var redeemed struct{ Receipt string }
	if err := o.call(ctx, http.MethodPost, "/operations/"+url.PathEscape(id)+"/redeem", details, &redeemed); err != nil {
		return r, err
	}
	claims, err := oidc.NewRemoteKeySet(oidc.ClientContext(ctx, web), o.issuer+"/api/v1/operations/keys").VerifySignature(ctx, redeemed.Receipt)
	if err == nil {
		err = json.Unmarshal(claims, &r)
	}
	return r, err
}
