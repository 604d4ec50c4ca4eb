package imports

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/imports/db"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/team"
	"github.com/oselia-platform/oselia/internal/infra/password"
	"github.com/oselia-platform/oselia/internal/infra/plain"
)

const (
	peoplePerBatch = 1000
	maxPeople      = 1_000_000
)

// account is a person in a file.
type account struct {
	identity.Imported
	// key is their id in the other tool, if it is one that no other installation of it repeats.
	key string
	// label names them in the report.
	label string
	// A password comes as another system's hash, or in the clear.
	foreignHash, password string
	access                team.AssignmentChange
	placeholder           bool
	sourceID              string

	link uuid.UUID
}

// people turns accounts and authors into users, a batch at a time.
type people struct {
	in     *session
	hasher *password.Hasher

	waiting []*account
	read    int
	active  int64
	// claimed holds the links and identifiers that this file has used, and for whom. A dry run
	// could not find them in the database.
	claimed map[uuid.UUID]uuid.UUID
	// The ids of roles and groups, by their folded names.
	roles, groups map[string]uuid.UUID
}

func newPeople(in *session, hasher *password.Hasher) *people {
	return &people{in: in, hasher: hasher, claimed: map[uuid.UUID]uuid.UUID{}, roles: map[string]uuid.UUID{}, groups: map[string]uuid.UUID{}}
}

// importing makes an importer of a function that adds a file's accounts.
func importing(read func(context.Context, *people) error) func(context.Context, app.Tx, app.Import) error {
	return func(ctx context.Context, _ app.Tx, in app.Import) error {
		p := in.(*session).people
		if err := read(ctx, p); err != nil {
			return err
		}
		return p.flush(ctx)
	}
}

func digest(parts ...string) uuid.UUID {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return uuid.UUID(sum[:16])
}

// madeUpUsername stands in where a person has nothing else to be known by.
func (p *people) madeUpUsername(a *account) string {
	return strings.ReplaceAll(p.in.importer.Kind, "_", "-") + "-" + hex.EncodeToString(a.link[:6])
}

func (p *people) add(ctx context.Context, a *account) error {
	if p.read++; p.read > maxPeople {
		return app.BadImport("It has more than %d people. Split it.", maxPeople)
	}
	a.label = cmp.Or(a.Email, a.Username, a.Phone, a.label, a.Name)
	cleared := a.Tidy()
	a.link = digest(p.in.importer.Kind, cmp.Or(a.key, a.Email, a.Username, a.Phone, cleared["username"]))
	if a.Email == "" && a.Username == "" {
		if a.Phone == "" && cleared["username"] == "" {
			p.in.Omit(noIdentifier, a.label)
			return nil
		}
		a.Username = p.madeUpUsername(a)
		a.Name = cmp.Or(a.Name, a.Username)
		p.in.Omit(newUsername, a.label+" → "+a.Username)
		delete(cleared, "username")
	}
	for _, field := range []string{"email", "username", "phone"} {
		if value := cleared[field]; value != "" {
			p.in.Omit(badIdentifier, a.label+": "+field+" "+value)
		}
	}
	if p.waiting = append(p.waiting, a); len(p.waiting) < peoplePerBatch {
		return nil
	}
	return p.flush(ctx)
}

// lookUp finds those of a batch whom an import has brought before, and who holds their identifiers.
func (p *people) lookUp(ctx context.Context, batch []*account) (linked map[uuid.UUID]uuid.UUID, holders map[string]identity.Holder, err error) {
	keys, users := make([]uuid.UUID, len(batch)), make([]*identity.Imported, len(batch))
	for i, a := range batch {
		keys[i], users[i] = a.link, &a.Imported
	}
	rows, err := db.New(p.in.tx).Links(ctx, keys)
	if err != nil {
		return nil, nil, err
	}
	linked = make(map[uuid.UUID]uuid.UUID, len(rows))
	for _, row := range rows {
		linked[row.Key] = row.UserID
	}
	holders, err = identity.Holders(ctx, p.in.tx, users)
	return linked, holders, err
}

func (p *people) flush(ctx context.Context) error {
	linked, holders, err := p.lookUp(ctx, p.waiting)
	if err != nil {
		return err
	}
	var fresh []*account
	for _, a := range p.waiting {
		identifier := cmp.Or(a.Email, a.Username)
		switch known := cmp.Or(linked[a.link], holders[identifier].ID); {
		case cmp.Or(p.claimed[a.link], p.claimed[digest(identifier)]) != uuid.Nil:
			p.in.Omit(repeated, a.label)
		case known != uuid.Nil:
			p.claimed[digest(identifier)] = known
			p.in.Count("users", 0, 1)
			p.in.Omit(existingUser, a.label)
		default:
			p.admit(a, holders)
			if err := cmp.Or(p.takePassword(ctx, a), p.in.keepAlive()); err != nil {
				return err
			}
			fresh = append(fresh, a)
		}
	}
	p.waiting = p.waiting[:0]
	if err := p.store(ctx, fresh); err != nil {
		return err
	}
	return p.in.Progress(ctx, p.read, 0)
}

// admit gives a new user an id, and those of their identifiers that are free.
func (p *people) admit(a *account, holders map[string]identity.Holder) {
	if a.ID = app.NewID(); a.CreatedAt.IsZero() || a.CreatedAt.After(p.in.tx.Now()) || a.CreatedAt.Before(time.Unix(0, 0)) {
		a.CreatedAt = p.in.tx.Now()
	}
	for _, identifier := range []*string{&a.Email, &a.Username, &a.Phone} {
		if key := digest(*identifier); cmp.Or(holders[*identifier].ID, p.claimed[key]) != uuid.Nil {
			p.in.Omit(takenIdentifier, a.label+": "+*identifier)
			*identifier = ""
		} else if *identifier != "" {
			p.claimed[key] = a.ID
		}
	}
	if p.claimed[a.link] = a.ID; !a.Blocked {
		p.active++
	}
	p.fit(a.label, a.access.Attributes)
	if a.placeholder {
		p.in.Count("placeholders", 1, 0)
	} else {
		p.in.Count("users", 1, 0)
	}
}

func (p *people) fit(owner string, attributes map[string]string) {
	for _, name := range team.FitAttributes(attributes) {
		p.in.Omit(badAttribute, owner+": "+name)
	}
}

func (p *people) takePassword(ctx context.Context, a *account) (err error) {
	switch {
	case a.foreignHash != "":
		if a.PasswordHash, err = password.Import(a.foreignHash); errors.Is(err, password.ErrCostly) {
			p.in.Omit(costlyHash, a.label)
		} else if err != nil {
			p.in.Omit(unknownHash, a.label)
		}
		return nil
	case a.password == "":
		p.in.Omit(noPassword, a.label)
	case !p.in.dry:
		a.PasswordHash, err = p.hasher.Hash(ctx, a.password)
	}
	return err
}

func (p *people) store(ctx context.Context, fresh []*account) error {
	if p.in.dry || len(fresh) == 0 {
		return nil
	}
	users, access, links := make([]*identity.Imported, len(fresh)), map[uuid.UUID]team.AssignmentChange{}, db.LinkParams{Kind: p.in.importer.Kind}
	for i, a := range fresh {
		users[i], access[a.ID] = &a.Imported, a.access
		links.Keys, links.Users, links.Placeholders = append(links.Keys, a.link), append(links.Users, a.ID), append(links.Placeholders, a.placeholder)
		links.SourceIds = append(links.SourceIds, a.sourceID)
	}
	if err := identity.AddImported(ctx, p.in.tx, users); err != nil {
		return err
	}
	if err := team.GiveNew(ctx, p.in.tx, access); err != nil {
		return err
	}
	return db.New(p.in.tx).Link(ctx, links)
}

func (p *people) seat(ctx context.Context) error {
	switch {
	case p.in.dry && p.active > 0:
		return p.in.tx.Take(ctx, quota.Seats, p.active)
	case p.in.dry || len(p.claimed) == 0:
		return nil
	}
	return identity.SeatImported(ctx, p.in.tx, p.active)
}

// role finds or adds a custom role. It is zero for a blank name.
func (p *people) role(ctx context.Context, l team.NewLabel) (uuid.UUID, error) {
	return p.label("roles", p.roles, l, func(l team.NewLabel) (uuid.UUID, bool, error) { return team.EnsureRole(ctx, p.in.tx, l) })
}

func (p *people) group(ctx context.Context, l team.NewLabel, roles ...uuid.UUID) (uuid.UUID, error) {
	return p.label("groups", p.groups, l, func(l team.NewLabel) (uuid.UUID, bool, error) { return team.EnsureGroup(ctx, p.in.tx, l, roles) })
}

func (p *people) label(what string, known map[string]uuid.UUID, l team.NewLabel, ensure func(team.NewLabel) (uuid.UUID, bool, error)) (uuid.UUID, error) {
	name := identity.OneLine(l.Name)
	if id, found := known[app.Fold(l.Name)]; found || name == "" {
		return id, nil
	}
	// Cutting two long names short must not make one of them, with the rights of both.
	key := app.Fold(l.Name)
	if short := []rune(name); len(short) == 100 && name != l.Name {
		name = string(short[:91]) + "…" + digest(l.Name).String()[:8]
	}
	l.Name, l.Description = name, plain.Clip(l.Description, 500)
	p.fit(name, l.Attributes)
	id, added, err := ensure(l)
	known[key] = id
	p.in.countOne(what, added)
	return id, err
}

// give adds roles and groups by their names.
func (p *people) give(ctx context.Context, a *account, roles, groups []string) error {
	for _, name := range roles {
		id, err := p.role(ctx, team.NewLabel{Name: name})
		if err != nil {
			return err
		}
		a.access.RoleIDs = append(a.access.RoleIDs, id)
	}
	for _, name := range groups {
		id, err := p.group(ctx, team.NewLabel{Name: name})
		if err != nil {
			return err
		}
		a.access.GroupIDs = append(a.access.GroupIDs, id)
	}
	blank := func(id uuid.UUID) bool { return id == uuid.Nil }
	a.access.RoleIDs, a.access.GroupIDs = slices.DeleteFunc(a.access.RoleIDs, blank), slices.DeleteFunc(a.access.GroupIDs, blank)
	return nil
}
