package message

import (
	"cmp"
	_ "embed"
	"html/template"
	netmail "net/mail"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/internal/infra/mail"
)

//go:embed frame.html
var frameSource string

var frame = template.Must(template.New("frame").Parse(frameSource))

// framed puts the code or the button after a text's first line.
type framed struct {
	Text
	Language, Brand, Lead, Footer string
	Logo, Color, OnColor          string
	Rest                          []string
}

// letter is sent in the tenant's name, unless from has one of its own.
func (p *parcel) letter(from netmail.Address) (mail.Letter, error) {
	f := framed{Text: p.Text, Language: cmp.Or(p.Language, "en"), Brand: p.brand.Name, Footer: "Sent automatically by " + p.brand.Name + "."}
	f.Logo, f.Color, f.OnColor = p.brand.Logo, "#18181b", "#ffffff"
	if colors := p.brand.Palette; colors != nil {
		f.Color, f.OnColor = colors.Light.Brand, colors.Light.OnBrand
	}
	if p.Language == "uk" {
		f.Footer = "Цей лист надіслано автоматично від " + p.brand.Name + "."
	}
	if len(f.Lines) > 0 {
		f.Lead, f.Rest = f.Lines[0], f.Lines[1:]
	}
	link := f.Link
	if link != "" && f.Button != "" {
		link = f.Button + ":\n" + link
	}
	paragraphs := slices.DeleteFunc(slices.Concat([]string{f.Lead, f.Code, link}, f.Rest, []string{f.Footer}), func(text string) bool { return text == "" })

	var html strings.Builder
	err := frame.Execute(&html, f)
	from.Name = cmp.Or(from.Name, p.brand.Name)
	return mail.Letter{ID: p.id.String(), From: from, To: p.To, Subject: f.Subject, Plain: strings.Join(paragraphs, "\n\n") + "\n", HTML: html.String()}, err
}
