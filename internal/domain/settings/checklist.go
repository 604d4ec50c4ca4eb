package settings

import (
	"context"
	"slices"

	"github.com/oselia-platform/oselia/internal/domain/txn"
)

// ShowsChecklist tells whether a caller's home page has the first-run checklist.
func (w *Workspace) ShowsChecklist(held []string) bool {
	return w.Checklist && slices.Contains(held, "settings."+manage.Name)
}

// HideChecklist is for a tenant that is set up already.
func (s *Store) HideChecklist(ctx context.Context, tx *txn.Tx) error {
	_, _, err := s.section.Update(ctx, tx, func(saved *stored) error {
		saved.ChecklistHidden = true
		return nil
	})
	return err
}
