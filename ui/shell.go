package ui

import (
	"compress/gzip"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync"
)

var compressors = sync.Pool{New: func() any { return gzip.NewWriter(nil) }}

// ServePage serves the shell, which draws every page, and returns the status that it sent:
// a path with no page has 404 in place of 200. The API answers a GET of a path as it would
// this request's sender, and is nil where nothing can be read.
func (p *Pages) ServePage(w http.ResponseWriter, r *http.Request, status int, api func(path string) (int, []byte)) int {
	nonce, header := rand.Text(), w.Header()
	header.Set("Content-Type", "text/html; charset=utf-8")
	header.Set("Content-Security-Policy", policy(nonce, p.originsAt(r.URL.Path)))
	header.Set("Cache-Control", "no-store")
	b := p.bundle.Load()
	if b == nil {
		header.Set("Retry-After", strconv.Itoa(noticeRefreshSeconds))
		w.WriteHeader(http.StatusServiceUnavailable)
		_, _ = io.WriteString(w, p.notice.Load().page(nonce)) // the client may be gone
		return http.StatusServiceUnavailable
	}
	if _, found := b.pageAt(r.URL.Path); !found && status == http.StatusOK {
		status = http.StatusNotFound
	}
	v := b.plan(r, api)

	out, flush := io.Writer(w), func() error { return nil }
	if mayCompress(r, !v.stranger) {
		header.Set("Content-Encoding", "gzip")
		compressor := compressors.Get().(*gzip.Writer)
		compressor.Reset(w)
		defer compressors.Put(compressor)
		defer func() { _ = compressor.Close() }()
		out, flush = compressor, compressor.Flush
	}
	w.WriteHeader(status)

	// The browser fetches the scripts while the page's data is being read. Writes fail only if it has gone.
	_, _ = io.WriteString(out, strings.ReplaceAll(b.head, noncePlaceholder, nonce)+p.reporting)
	for _, script := range v.scripts {
		_, _ = fmt.Fprintf(out, `<link rel="modulepreload" crossorigin href="/%s">`, script)
	}
	if v.signsIn {
		_, _ = fmt.Fprintf(out, headStart, nonce, v.language)
	}
	if flush() == nil {
		_ = http.NewResponseController(w).Flush()
	}
	// Marshal escapes "<", so no text can end the tag.
	if replies, err := json.Marshal(append(v.replies, readData(api, v.data)...)); err == nil {
		_, _ = fmt.Fprintf(out, `<script type="application/json" id="first-replies">%s</script>`, replies)
	}
	_, _ = io.WriteString(out, "</head>"+strings.ReplaceAll(b.body, noncePlaceholder, nonce))
	return status
}

// mayCompress keeps another site from learning a user's data by the sizes of pages that it
// has their browser open (BREACH).
func mayCompress(r *http.Request, private bool) bool {
	from := r.Header.Get("Sec-Fetch-Site")
	return accepts(r.Header.Get("Accept-Encoding"), "gzip") && (!private || from == "none" || from == "same-origin")
}

// policy gives the nonce to the script that sets the theme before the first
// paint, and to the style tags that dialogs add.
func policy(nonce, origins string) string {
	own := "'self' 'nonce-" + nonce + "'"
	return "default-src 'none'; script-src " + own + origins + "; style-src " + own +
		"; img-src 'self' data: blob:; font-src 'self'; connect-src 'self'" + origins + "; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
}

func (p *Pages) originsAt(path string) (origins string) {
	for start, allowed := range p.options.Origins {
		if strings.HasPrefix(path, start) {
			origins += " " + strings.Join(allowed, " ")
		}
	}
	return origins
}
