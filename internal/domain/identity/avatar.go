package identity

import (
	"context"
	"encoding/base64"
	"encoding/hex"
	"io"
	"strings"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity/db"
	"github.com/oselia-platform/oselia/internal/domain/settings"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

const maxAvatarSide = 512

func avatarURL(user uuid.UUID, version string) string {
	if version == "" {
		return ""
	}
	return "/api/v1/people/" + user.String() + "/avatar?v=" + version
}

type newAvatar struct {
	Image string `json:"image" minLength:"1" doc:"A PNG or JPEG of at most 512 by 512 pixels, in base64 or as a data URL." example:"iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="`
}

func redraw(encoded string) ([]byte, error) {
	raw, err := base64.StdEncoding.DecodeString(encoded[strings.IndexByte(encoded, ',')+1:])
	if err != nil {
		raw = nil // which is no picture
	}
	return settings.RedrawPicture(raw, maxAvatarSide)
}

func (s *Service) putAvatar(ctx context.Context, scope app.Scope, in *struct{ Body newAvatar }) (me Me, err error) {
	picture, err := redraw(in.Body.Image)
	if err != nil {
		return me, err
	}
	err = txn.ScopeOf(scope).Update(ctx, func(tx *txn.Tx) error {
		user, err := db.New(tx).SetAvatar(ctx, db.SetAvatarParams{ID: tx.User(), Avatar: hex.EncodeToString(secret.Hash(string(picture))[:8])})
		if err != nil {
			return err
		}
		tx.Audit("user.avatar_changed", user.ID, user.Name, nil)
		if me, err = s.describeMe(ctx, tx, user); err != nil {
			return err
		}
		return db.New(tx).SaveAvatar(ctx, db.SaveAvatarParams{UserID: user.ID, Png: picture})
	})
	return me, err
}

func deleteAvatar(ctx context.Context, tx app.Tx, _ *app.None) (app.None, error) {
	user, err := db.New(tx).SetAvatar(ctx, db.SetAvatarParams{ID: tx.User()})
	if err != nil {
		return app.None{}, err
	}
	tx.Audit("user.avatar_changed", user.ID, user.Name, nil)
	return app.None{}, db.New(tx).DeleteAvatar(ctx, user.ID)
}

type avatarQuery struct {
	ByID
	Version string `query:"v" maxLength:"32" doc:"As in the person's avatar URL, which can then be cached."`
}

func getAvatar(ctx context.Context, scope app.Scope, in *avatarQuery) (app.Download, error) {
	var picture []byte
	err := scope.Read(ctx, func(tx app.Tx) (err error) {
		picture, err = db.New(tx).Avatar(ctx, in.ID)
		return err
	})
	if err == nil && in.Version != "" {
		web.From(ctx).Reply.Set("Cache-Control", "private, max-age=31536000, immutable")
	}
	return app.Download{Name: "avatar.png", ContentType: "image/png", Write: func(w io.Writer) error {
		_, err := w.Write(picture)
		return err
	}}, err
}
