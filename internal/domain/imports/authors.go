package imports

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/imports/db"
)

func (in *session) People(ctx context.Context, authors ...app.Author) ([]app.ID, error) {
	p, links := in.people, make([]uuid.UUID, len(authors))
	var unknown []*account
	for i, author := range authors {
		if links[i] = digest(in.importer.Kind, author.Key); p.claimed[links[i]] != uuid.Nil {
			continue
		}
		a := &account{link: links[i], label: cmp.Or(author.Name, author.Email, author.Key), Imported: identity.Imported{
			Name: author.Name, Email: author.Email, EmailVerified: true, Username: author.Username, Blocked: author.Blocked,
		}}
		if email := a.Tidy()["email"]; email != "" {
			in.Omit(badIdentifier, a.label+": email "+email)
		}
		a.Name = cmp.Or(a.Name, identity.OneLine(author.Key), "?")
		if a.Email == "" && author.Key != app.Fold(author.Name) {
			a.sourceID = identity.OneLine(author.Key)
		}
		unknown = append(unknown, a)
	}
	for batch := range slices.Chunk(unknown, peoplePerBatch) {
		if err := cmp.Or(in.replan(ctx), p.addAuthors(ctx, batch)); err != nil {
			return nil, err
		}
	}
	ids := make([]app.ID, len(links))
	for i, link := range links {
		ids[i] = p.claimed[link]
	}
	return ids, nil
}

func (p *people) addAuthors(ctx context.Context, batch []*account) error {
	linked, holders, err := p.lookUp(ctx, batch)
	if err != nil {
		return err
	}
	var unproved []uuid.UUID
	for _, holder := range holders {
		if !holder.EmailVerified {
			unproved = append(unproved, holder.ID)
		}
	}
	vouched, err := db.New(p.in.tx).Linked(ctx, unproved)
	if err != nil {
		return err
	}
	var fresh []*account
	for _, a := range batch {
		// Whoever has only typed an address must not get its owner's messages.
		if h := holders[a.Email]; linked[a.link] == uuid.Nil && h.ID != uuid.Nil && !h.EmailVerified && !slices.Contains(vouched, h.ID) {
			p.in.Omit(unprovedEmail, a.Email)
			a.Email, a.EmailVerified = "", false
		}
		if a.placeholder = a.Email == ""; a.placeholder {
			a.Username, a.Blocked = cmp.Or(a.Username, p.madeUpUsername(a)), true
		}
		identifier := cmp.Or(a.Email, a.Username)
		switch known := cmp.Or(linked[a.link], holders[identifier].ID); {
		case p.claimed[a.link] != uuid.Nil:
		case p.claimed[digest(identifier)] != uuid.Nil:
			p.claimed[a.link] = p.claimed[digest(identifier)]
		case known != uuid.Nil:
			p.claimed[a.link] = known
			p.in.Count("users", 0, 1)
		default:
			p.admit(a, holders)
			fresh = append(fresh, a)
		}
	}
	return p.store(ctx, fresh)
}
