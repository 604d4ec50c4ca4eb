// Oselia is a self-hosted platform for multi-tenant software, with its built-in apps.
package main

import (
	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat"
	"github.com/oselia-platform/oselia/apps/projects"
	"github.com/oselia-platform/oselia/apps/tutor"
	"github.com/oselia-platform/oselia/cli"
)

func builtIn() []app.App { return []app.App{projects.New(), chat.New(), tutor.New()} }

func main() { cli.Main(builtIn()...) }
