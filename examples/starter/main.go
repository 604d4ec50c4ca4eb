// This program is the whole product: the server, and the commands that manage it.
package main

import (
	"github.com/oselia-platform/oselia/cli"
	"github.com/oselia-platform/oselia/examples/starter/apps/tickets"
)

// List more apps here: your own, or Oselia's from its packages apps/projects, apps/chat and apps/tutor.
func main() { cli.Main(tickets.New()) }
