package imports

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/team"
	"github.com/oselia-platform/oselia/internal/infra/sheet"
)

// djangoObject is a row of any model.
type djangoObject struct {
	Model  string
	PK     json.RawMessage
	Fields map[string]json.RawMessage
}

// isUser goes by the fields of AbstractBaseUser, since a site may have a model of its own.
func (o djangoObject) isUser() bool {
	return o.Fields["password"] != nil && (o.Fields["last_login"] != nil || o.Fields["is_active"] != nil || strings.HasSuffix(o.Model, "user"))
}

// readDjango reads the groups first, wherever in the file they are.
func readDjango(ctx context.Context, p *people) error {
	files, groups, others, users := p.in.Files(), map[string]string{}, map[string]bool{}, 0
	if len(files) != 1 {
		return app.BadImport("Choose the one JSON file that dumpdata wrote.")
	}
	err := p.in.JSON(files[0], map[string]app.Visitor{"[]": app.Visit(func(o djangoObject) (err error) {
		switch fields := flatten(o.Fields); {
		case o.Model == "auth.group":
			if groups[string(o.PK)] = fields["name"]; cmp.Or(fields["permissions"], "[]") != "[]" {
				p.in.Omit(lostPermissions, fields["name"])
			}
			_, err = p.group(ctx, team.NewLabel{Name: fields["name"]})
		case o.isUser():
			users++
		case len(others) < 1000:
			others[o.Model] = true
		}
		return err
	})})
	if err != nil {
		return err
	}
	if users == 0 {
		return app.BadImport("It has no users. Make it with: manage.py dumpdata auth.group auth.user")
	}
	for _, model := range slices.Sorted(maps.Keys(others)) {
		p.in.Omit(otherData, model)
	}
	return p.in.JSON(files[0], map[string]app.Visitor{"[]": app.Visit(func(o djangoObject) error {
		if !o.isUser() {
			return nil
		}
		return p.addDjangoUser(ctx, o, groups)
	})})
}

func (p *people) addDjangoUser(ctx context.Context, o djangoObject, groups map[string]string) error {
	rest := flatten(o.Fields)
	take := func(name string) string {
		defer delete(rest, name)
		return rest[name]
	}
	a := &account{label: o.Model + " " + string(o.PK), Imported: identity.Imported{
		Email: take("email"), Username: take("username"), Blocked: take("is_active") == "false",
		Name: cmp.Or(take("full_name"), take("name"), take("first_name")+" "+take("last_name")),
	}}
	label := cmp.Or(a.Email, a.Username, a.label)
	if hash := take("password"); !strings.HasPrefix(hash, "!") {
		a.foreignHash = hash
	}
	a.CreatedAt, _ = sheet.Time(take("date_joined"), sheet.DayFirst) // zero means now
	if staff := take("is_staff") == "true"; take("is_superuser") == "true" {
		a.Role = app.Admin
	} else if staff || cmp.Or(rest["user_permissions"], "[]") != "[]" {
		p.in.Omit(lostPermissions, label)
	}

	// A group is its key or, with --natural-foreign, a list of its name.
	var keys []json.RawMessage
	var names []string
	_ = json.Unmarshal(o.Fields["groups"], &keys) // a model may have none
	for _, key := range keys {
		var natural []string
		if json.Unmarshal(key, &natural) != nil {
			natural = []string{groups[string(key)]}
		}
		if names = append(names, natural...); cmp.Or(natural...) == "" {
			p.in.Omit(unknownGroup, label+": "+string(key))
		}
	}
	// A site's own fields may hold its secrets, and an attribute is shown to clients.
	for _, name := range slices.Sorted(maps.Keys(rest)) {
		if key := digest("field", name); rest[name] != "" && !slices.Contains([]string{"groups", "user_permissions", "last_login"}, name) && p.claimed[key] != key {
			p.claimed[key] = key
			p.in.Omit(otherData, o.Model+"."+name)
		}
	}
	if err := p.give(ctx, a, nil, names); err != nil {
		return err
	}
	return p.add(ctx, a)
}
