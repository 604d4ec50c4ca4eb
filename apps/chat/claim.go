package chat

import (
	"context"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/chat/internal/db"
)

// claim gives tx.User() a placeholder's messages, mentions, reactions and rooms.
func (s *service) claim(ctx context.Context, tx app.Tx, placeholder app.ID) error {
	q, heir := db.New(tx), tx.User()
	rooms, err := q.ClaimMessages(ctx, db.ClaimMessagesParams{Old: placeholder, Heir: heir, OldMention: app.Mention(placeholder), HeirMention: app.Mention(heir)})
	if err != nil {
		return err
	}
	if err := q.ClaimPlaces(ctx, db.ClaimPlacesParams{Old: placeholder, Heir: heir}); err != nil {
		return err
	}
	for _, id := range rooms {
		r, err := s.lockAny(ctx, tx, id)
		if err != nil {
			return err
		}
		if is(r.OwnerID, placeholder) {
			r.OwnerID = &heir
		}
		if err = r.save(ctx); err == nil && r.Kind == direct {
			err = q.Rekey(ctx, db.RekeyParams{ID: id, DirectKey: directKey(r.members)})
		}
		if err == nil {
			err = r.reset(ctx)
		}
		if err != nil {
			return err
		}
		announceRoom(tx, id, heir)
	}
	return nil
}
