package settings

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/settings/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/palette"
	"github.com/oselia-platform/oselia/internal/infra/picture"
	"github.com/oselia-platform/oselia/internal/infra/secret"
	"github.com/oselia-platform/oselia/internal/infra/web"
)

const maxLogoSide = 1024

// Colors are what an admin chooses. Empty is the default.
type Colors struct {
	Color     string `json:"color" maxLength:"20" example:"#0f766e" doc:"It needs a contrast of 3 against white. Empty is Oselia's own."`
	DarkColor string `json:"dark_color,omitempty" maxLength:"20" example:"#2dd4bf" doc:"For the dark theme. Empty is the nearest shade of color that can be seen there."`
}

type storedBrand struct {
	Colors
	// Logo is the hash of the row of oselia_logo, so that its URL can be cached.
	Logo string `json:"logo"`
}

// Palette is the shades that pages, mail and the widget use.
type Palette struct {
	Light palette.Shades `json:"light"`
	Dark  palette.Shades `json:"dark"`
}

// Brand is how a tenant presents itself.
type Brand struct {
	Name    string   `json:"name"`
	Logo    string   `json:"logo,omitempty" doc:"The picture's path, on any of the tenant's hosts."`
	Palette *Palette `json:"palette,omitempty" doc:"Absent for Oselia's own colours."`
}

// Brand returns the tenant's.
func (s *Store) Brand(ctx context.Context, tx *txn.Tx) (Brand, error) {
	saved, err := s.brands.In(ctx, tx)
	if err != nil {
		return Brand{}, err
	}
	return saved.shown(tx.Record.Name), nil
}

func (b storedBrand) shown(name string) Brand {
	brand := Brand{Name: name}
	if b.Logo != "" {
		brand.Logo = "/api/v1/tenant/logo?v=" + b.Logo
	}
	if preview, err := b.preview(); err == nil {
		brand.Palette = preview.Palette
	}
	return brand
}

// Check is how one colour fares against its page.
type Check struct {
	Contrast float64 `json:"contrast"`
	Passes   bool    `json:"passes"`
	Nearest  string  `json:"nearest" doc:"The closest shade that passes."`
}

// Preview is what a choice of colours would give.
type Preview struct {
	Palette *Palette `json:"palette,omitempty"`
	Light   *Check   `json:"light,omitempty"`
	Dark    *Check   `json:"dark,omitempty"`
}

func check(theme palette.Theme, c palette.Color) *Check {
	contrast := palette.Contrast(c, theme.Surface)
	return &Check{math.Floor(contrast*10) / 10, contrast >= palette.ForControls, theme.Nearest(c).String()}
}

func (c Colors) preview() (Preview, error) {
	if c.Color == "" && c.DarkColor == "" {
		return Preview{}, nil
	}
	light, ok := palette.Parse(c.Color)
	if !ok {
		return Preview{}, app.Invalid("color", "invalid_color", "Write it like #0f766e.")
	}
	dark := palette.Dark.Nearest(light)
	if c.DarkColor != "" {
		if dark, ok = palette.Parse(c.DarkColor); !ok {
			return Preview{}, app.Invalid("dark_color", "invalid_color", "Write it like #2dd4bf.")
		}
	}
	return Preview{&Palette{palette.Light.Shades(light), palette.Dark.Shades(dark)}, check(palette.Light, light), check(palette.Dark, dark)}, nil
}

type previewQuery struct {
	Color     string `query:"color" maxLength:"20"`
	DarkColor string `query:"dark_color" maxLength:"20"`
}

func previewBrand(_ context.Context, _ app.Tx, in *previewQuery) (Preview, error) {
	return Colors(*in).preview()
}

func (s *Store) getColors(ctx context.Context, tx app.Tx, _ *app.None) (Colors, error) {
	saved, err := s.brands.In(ctx, txn.Of(tx))
	if err != nil {
		return Colors{}, err
	}
	return saved.Colors, nil
}

func (c *Check) refusal(field string) error {
	if c == nil || c.Passes {
		return nil
	}
	return app.Invalid(field, "low_contrast", fmt.Sprintf("Its contrast with the page is %.1f, and controls need 3. The nearest that passes is %s.", c.Contrast, c.Nearest)).
		With(map[string]any{"contrast": c.Contrast, "nearest": c.Nearest})
}

func (s *Store) putColors(ctx context.Context, tx app.Tx, in *struct{ Body Colors }) (Brand, error) {
	colors := in.Body
	preview, err := colors.preview()
	if err == nil {
		err = errors.Join(preview.Light.refusal("color"), preview.Dark.refusal("dark_color"))
	}
	if err != nil {
		return Brand{}, err
	}
	if colors.Color != "" {
		colors.Color = preview.Palette.Light.Brand
	}
	if colors.DarkColor != "" {
		colors.DarkColor = preview.Palette.Dark.Brand
	}
	return s.changeBrand(ctx, txn.Of(tx), func(b *storedBrand) { b.Colors = colors })
}

func (s *Store) changeBrand(ctx context.Context, tx *txn.Tx, change func(*storedBrand)) (Brand, error) {
	before, after, err := s.brands.Update(ctx, tx, func(b *storedBrand) error {
		change(b)
		return nil
	})
	if before != after {
		changes := app.Diff(before.Colors, after.Colors)
		if before.Logo != after.Logo {
			changes["logo"] = app.Change{From: before.Logo != "", To: after.Logo != ""}
		}
		tx.Audit("brand.updated", tx.Record.ID, tx.Record.Name, changes)
	}
	return after.shown(tx.Record.Name), err
}

type logoUpload struct {
	Body app.Upload `maxBytes:"2000000"`
}

func (s *Store) putLogo(ctx context.Context, scope app.Scope, in *logoUpload) (brand Brand, err error) {
	png, err := RedrawPicture(in.Body.Data, maxLogoSide)
	if err != nil {
		return brand, err
	}
	err = txn.ScopeOf(scope).Update(ctx, func(tx *txn.Tx) (err error) {
		if brand, err = s.changeBrand(ctx, tx, func(b *storedBrand) { b.Logo = hex.EncodeToString(secret.Hash(string(png))[:8]) }); err != nil {
			return err
		}
		return db.New(tx).SaveLogo(ctx, png)
	})
	return brand, err
}

// RedrawPicture is picture.Redraw, with errors for the field "image".
func RedrawPicture(raw []byte, maxSide int) ([]byte, error) {
	png, err := picture.Redraw(raw, maxSide)
	switch {
	case errors.Is(err, picture.ErrTooLarge):
		return nil, app.Invalid("image", "image_too_large", fmt.Sprintf("Use a picture of at most %[1]d by %[1]d pixels.", maxSide))
	case errors.Is(err, picture.ErrUnreadable):
		return nil, app.Invalid("image", "invalid_image", "Use a PNG or JPEG picture.")
	}
	return png, err
}

func (s *Store) deleteLogo(ctx context.Context, tx app.Tx, _ *app.None) (app.None, error) {
	if _, err := s.changeBrand(ctx, txn.Of(tx), func(b *storedBrand) { b.Logo = "" }); err != nil {
		return app.None{}, err
	}
	return app.None{}, db.New(tx).DeleteLogo(ctx)
}

type logoQuery struct {
	Version string `query:"v" maxLength:"32" doc:"As in the brand's logo path, which can then be cached."`
}

func getLogo(ctx context.Context, scope app.Scope, in *logoQuery) (app.Download, error) {
	exchange := web.From(ctx)
	if exchange.Cookieless {
		return app.Download{}, app.ErrNotFound
	}
	var png []byte
	err := scope.Read(ctx, func(tx app.Tx) (err error) {
		png, err = db.New(tx).Logo(ctx)
		return err
	})
	if err == nil && in.Version != "" {
		exchange.Reply.Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	return app.Download{Name: "logo.png", ContentType: "image/png", Write: func(w io.Writer) error {
		_, err := w.Write(png)
		return err
	}}, err
}
