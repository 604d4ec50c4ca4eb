package tenant

import (
	"cmp"
	"context"
	"errors"
)

// CheckDraft says whether Create would take a slug and a name now. Unlike Create, it
// tells nothing of the tenant that has the slug, so a stranger may be given its error.
func (r *Registry) CheckDraft(ctx context.Context, draft Draft) error {
	slug := NormalSlug(draft.Slug)
	if err := cmp.Or(checkSlug(slug), CheckName(draft.Name)); err != nil {
		return err
	}
	_, err := r.BySlug(ctx, slug)
	if errors.Is(err, ErrUnknown) {
		return nil
	}
	taken := *ErrSlugTaken
	taken.Field = "slug"
	return cmp.Or(err, error(&taken))
}
