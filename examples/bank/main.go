// Command bank is a small online bank that leaves sign-in, the approval of payments and the
// signing of contracts to Oselia. docs/approvals.md says how to run it.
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
)

func main() {
	listen := flag.String("listen", "127.0.0.1:3001", "the address to serve on")
	issuer := flag.String("issuer", "http://bank.localhost:8080", "the workspace's address")
	clientID := flag.String("client-id", "", `from "oselia client create"; its secret goes in CLIENT_SECRET`)
	flag.Parse()
	log.Fatal(serve(*listen, &oselia{issuer: strings.TrimSuffix(*issuer, "/"), clientID: *clientID, secret: os.Getenv("CLIENT_SECRET")}))
}

func serve(address string, api *oselia) error {
	if api.clientID == "" {
		return errors.New("give --client-id, and the client's secret in CLIENT_SECRET")
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", address)
	if err != nil {
		return err
	}
	b := &bank{oselia: api, url: "http://" + listener.Addr().String()}
	fmt.Println("Open", b.url)
	return (&http.Server{Handler: b.routes(), ReadTimeout: 10 * time.Second}).Serve(listener)
}
