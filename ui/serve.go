package ui

import (
	"cmp"
	"io"
	"io/fs"
	"mime"
	"net/http"
	"path"
	"strconv"
	"strings"
	"time"
)

// contentTypes overrides the machine's table, which may be missing or wrong.
var contentTypes = map[string]string{
	".js":    "text/javascript; charset=utf-8",
	".css":   "text/css; charset=utf-8",
	".svg":   "image/svg+xml",
	".woff2": "font/woff2",
}

// encodings are the compressed copies that the build writes, best first.
var encodings = []struct{ name, suffix string }{{"br", ".br"}, {"gzip", ".gz"}}

// robots keeps crawlers from the addresses that carry a request or a token.
const robots = "User-agent: *\nDisallow: /auth/\nDisallow: /oauth/\nDisallow: /demo/\n"

// ServeAsset serves a script, style or font, and reports whether there was one.
func (p *Pages) ServeAsset(w http.ResponseWriter, r *http.Request) bool {
	b, name := p.bundle.Load(), strings.TrimPrefix(r.URL.Path, "/")
	if name == "robots.txt" {
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		http.ServeContent(w, r, name, time.Time{}, strings.NewReader(robots))
		return true
	}
	if b == nil || (name != widget && !strings.HasPrefix(name, "assets/")) {
		return false
	}
	file, encoding := b.openAsset(name, r.Header.Get("Accept-Encoding"))
	if file == nil {
		return false
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	content, seekable := file.(io.ReadSeeker)
	if err != nil || info.IsDir() || !seekable {
		return false
	}

	header, extension := w.Header(), path.Ext(name)
	header.Set("Content-Type", cmp.Or(contentTypes[extension], mime.TypeByExtension(extension), "application/octet-stream"))
	if name == widget {
		// Other sites load it, by a name that an upgrade does not change.
		header.Set("Cache-Control", "public, max-age=300")
		header.Set("ETag", `W/"`+b.widgetHash+`"`)
		header.Set("Access-Control-Allow-Origin", "*")
		header.Set("Cross-Origin-Resource-Policy", "cross-origin")
	} else {
		// Every other name holds a hash of its content.
		header.Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	header.Set("Vary", "Accept-Encoding")
	if encoding != "" {
		header.Set("Content-Encoding", encoding)
	}
	http.ServeContent(w, r, name, time.Time{}, content)
	return true
}

func (b *bundle) openAsset(name, acceptEncoding string) (fs.File, string) {
	for _, encoding := range encodings {
		if accepts(acceptEncoding, encoding.name) {
			if file, err := b.files.Open(name + encoding.suffix); err == nil {
				return file, encoding.name
			}
		}
	}
	file, err := b.files.Open(name)
	if err != nil {
		return nil, ""
	}
	return file, ""
}

// accepts reads Accept-Encoding (RFC 9110, section 12.5.3).
func accepts(header, encoding string) bool {
	for offer := range strings.SplitSeq(strings.ToLower(header), ",") {
		if name, weight, _ := strings.Cut(offer, ";"); strings.TrimSpace(name) == encoding {
			q, err := strconv.ParseFloat(strings.TrimPrefix(strings.TrimSpace(weight), "q="), 64)
			return err != nil || q > 0
		}
	}
	return false
}
