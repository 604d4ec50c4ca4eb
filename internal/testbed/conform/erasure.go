package conform

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/sealed"
)

// checkErasure has a new admin create one of everything, and then erases them.
// Each app must then export for them what it does for someone who never existed.
func (c *checker) checkErasure(p *party) {
	person := *p
	person.users, person.tokens, person.things = maps.Clone(p.users), maps.Clone(p.tokens), maps.Clone(p.things)
	who := identity.NewUser{Role: app.Admin, Password: Password, Name: p.text() + "name", Email: p.text() + "@example.com", Phone: fmt.Sprint("+38050123456", len(p.Placement.Tier()))}
	user, err := c.bed.Identity.CreateUser(c.t.Context(), c.bed.Command(p.Tenant, "users"), who)
	c.must(err)
	person.users[app.Admin] = user
	person.texts = p.texts // so that no text is used twice
	person.signIn(app.Admin)
	person.furnish()
	p.texts = person.texts
	id := person.users[app.Admin].ID

	rows := p.dump()
	for _, name := range c.Apps {
		if rows.mentions(id.String(), name+"_") && maps.Equal(p.export(name, id), p.export(name, app.NewID())) {
			c.report(name, NotExported, "in %s", p)
		}
	}
	if answer := p.call(request{method: http.MethodDelete, target: "/users/" + id.String() + "/data"}); !answer.ok() {
		c.report("erasure", NoCall, "%s", answer)
	}
	for _, text := range []string{who.Name, who.Email, who.Phone} {
		for _, table := range c.bed.Holding(p.Slug, text) {
			c.report(table, Remembers, "%s, in %s", text, p)
		}
	}
	for _, name := range c.Apps {
		if left := p.export(name, id); !maps.Equal(left, p.export(name, app.NewID())) {
			c.report(name, NotErased, "%.300v", left)
		}
	}
}

// export asks an app directly, because a person who is erased cannot sign in.
func (p *party) export(appName string, person app.ID) archive {
	ctx, files := p.c.t.Context(), archive{}
	owner, err := p.c.bed.App(appName)
	p.c.must(err)
	if owner.Export != nil {
		scope := p.c.bed.Runner.Scope(p.Tenant, owner, txn.Command).About(owner, person)
		p.c.must(scope.Read(ctx, func(tx app.Tx) error { return owner.Export(ctx, tx, collector{files: files}) }))
	}
	return files
}

// archive is the content of exported files, by name.
type archive map[string]string

// collector implements app.Archive.
type collector struct {
	sealed.Mark
	files archive
}

func (c collector) JSON(name string, v any) error {
	encoded, err := json.Marshal(v)
	c.files[name] = string(encoded)
	return err
}

func (c collector) File(name string, r io.Reader) error {
	content, err := io.ReadAll(r)
	c.files[name] = string(content)
	return err
}
