package stripesim

import (
	"crypto/rand"
	_ "embed"
	"html/template"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/payment"
)

//go:embed page.html
var pageSource string

var pageTemplate = template.Must(template.New("page").Parse(pageSource))

// page is what any of the hosted pages shows.
type page struct {
	Title, Note, Problem, Back, Nonce, Clock, ClockURL string
	Rows                                               [][2]string
	// Button submits a card. Without one there is no form.
	Button                                 string
	TakesCodes, TakesTaxID, Declines, Time bool
}

func money(amount int64, currency string) string {
	if currency == "isk" || currency == "ugx" {
		amount /= 100
	}
	return payment.Format(amount, currency)
}

func date(seconds int64) string { return time.Unix(seconds, 0).UTC().Format("2 January 2006") }

func rows(lines []Line, currency string) (shown [][2]string) {
	for _, line := range lines {
		shown = append(shown, [2]string{line.Text, money(line.Amount, currency)})
	}
	return shown
}

// Pages serves checkout, invoices, the portal and the clock, at paths relative to PagesURL.
func (s *Sim) Pages() http.Handler {
	mux := http.NewServeMux()
	for pattern, serve := range map[string]func(*http.Request, Card) (*page, string){
		"/checkout/{id}": s.checkoutPage, "/invoice/{id}": s.invoicePage, "/portal/{id}": s.portalPage, "/clock": s.clockPage,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			r.Body = http.MaxBytesReader(w, r.Body, 4<<10)
			if days, _ := strconv.Atoi(r.PostFormValue("days")); days > 0 && days <= 366 {
				s.Advance(time.Duration(days) * 24 * time.Hour)
			}
			var shown *page
			var next string
			s.with(func() {
				if shown, next = serve(r, Card{r.PostFormValue("card") == "declines", r.PostFormValue("code"), r.PostFormValue("tax_id")}); shown != nil {
					shown.Clock = date(s.now())
				}
			})
			switch {
			case next != "":
				http.Redirect(w, r, next, http.StatusSeeOther)
			case shown == nil:
				http.NotFound(w, r)
			default:
				shown.Nonce, shown.ClockURL = rand.Text(), s.PagesURL+"/clock"
				w.Header().Set("Content-Type", "text/html; charset=utf-8")
				w.Header().Set("Cache-Control", "no-store")
				w.Header().Set("Content-Security-Policy", "default-src 'none'; img-src data:; frame-ancestors 'none'; style-src 'nonce-"+shown.Nonce+"'")
				_ = pageTemplate.Execute(w, shown) // the browser may be gone
			}
		})
	}
	return http.NewCrossOriginProtection().Handler(mux)
}

func sentence(err error) string { return strings.ToUpper(err.Error()[:1]) + err.Error()[1:] + "." }

func (s *Sim) checkoutPage(r *http.Request, card Card) (*page, string) {
	c := s.checkout(r.PathValue("id"))
	if c == nil {
		return nil, ""
	}
	currency := s.price(c.Items[0].Price).Currency
	p := &page{Title: "Checkout", Back: c.CancelURL, Rows: rows(s.recurring(c.Items), currency), TakesCodes: c.TakesCodes, TakesTaxID: c.TakesTaxID, Button: "Pay and subscribe"}
	for _, item := range c.Items {
		if price := s.price(item.Price); price.Meter != "" {
			p.Rows = append(p.Rows, [2]string{s.Products[price.Product], money(price.Amount, currency) + " each"})
		}
	}
	if c.Tax {
		p.Rows = append(p.Rows, [2]string{"VAT, unless you give a tax id", strconv.Itoa(taxPercent) + "%"})
	}
	if c.TrialEnd != 0 {
		p.Note, p.Button = "Free until "+date(c.TrialEnd)+".", "Start trial"
	}
	if c.Status != open {
		p.Problem, p.Button = sentence(ErrClosed), ""
	} else if r.Method == http.MethodPost {
		err := s.complete(c, card)
		if err == nil {
			return nil, c.SuccessURL
		}
		p.Problem = sentence(err)
	}
	return p, ""
}

func (s *Sim) invoicePage(r *http.Request, card Card) (*page, string) {
	invoice := s.invoice(r.PathValue("id"))
	if invoice == nil {
		return nil, ""
	}
	p := &page{Title: "Invoice " + invoice.Number, Rows: rows(append(slices.Clone(invoice.Lines), Line{"Total", invoice.Total}), invoice.Currency)}
	if r.Method == http.MethodPost {
		if err := s.payInvoice(invoice, card); err != nil {
			p.Problem = sentence(err)
		}
	}
	if p.Note = "Issued on " + date(invoice.Created) + ". Status: " + invoice.Status + "."; invoice.Status == open {
		p.Button = "Pay"
	}
	return p, ""
}

func (s *Sim) portalPage(r *http.Request, card Card) (*page, string) {
	session := first(s.Portals, func(p *portal) bool { return p.ID == r.PathValue("id") })
	if session == nil {
		return nil, ""
	}
	if r.Method == http.MethodPost {
		s.setCard(session.Customer, card.Declines)
		return nil, session.ReturnURL
	}
	customer := s.customer(session.Customer)
	return &page{Title: "Payment method", Note: customer.Name, Back: session.ReturnURL, Declines: customer.Declines, Button: "Save card"}, ""
}

func (s *Sim) clockPage(r *http.Request, _ Card) (*page, string) {
	if r.Method == http.MethodPost {
		return nil, s.PagesURL + "/clock"
	}
	return &page{Title: "Test clock", Note: "Move time on for every subscription, to see trials end, renewals, and what follows a failed payment.", Time: true}, ""
}
