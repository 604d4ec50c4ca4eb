package casim

import (
	_ "embed" // for the page
	"html/template"
	"net/http"
)

//go:embed page.html
var pageSource string

var page = template.Must(template.New("").Parse(pageSource))

// Sample is the person whom a stand-in's page offers.
var Sample = Subject{Name: "Зразок Тест Тестович", TaxNumber: "1000000001"}

// Page is where someone plays the person at a simulated Diia or bank. With an Outcome it has no form.
type Page struct {
	Service, Question, Outcome string
}

// Show draws the page.
func (p Page) Show(w http.ResponseWriter, status int) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_ = page.Execute(w, map[string]any{"Page": p, "Sample": Sample})
}

// Answered is whom the page's form names, and whether they confirmed.
func Answered(w http.ResponseWriter, r *http.Request) (Subject, bool) {
	r.Body = http.MaxBytesReader(w, r.Body, 2048)
	return Subject{Name: r.PostFormValue("name"), TaxNumber: r.PostFormValue("tax_number")}, r.PostFormValue("answer") == "confirm"
}
