package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"slices"
)

// The stages of a contract, as the page names them.
const (
	start    = ""
	found    = "found"
	drafted  = "drafted"
	accepted = "accepted"
	signed   = "signed"
)

type contract struct {
	Stage, Risk           string
	Name, TaxNumber, Text string
	// path is the document's, in the API.
	path string
}

// step allows an action at one stage only, and assesses its risk first.
func (b *bank) step(stage string, do action) action {
	return func(ctx context.Context, c *customer, form func(string) string) (string, error) {
		if c.Contract.Stage != stage {
			return "", nil
		}
		var risk struct{ Level string }
		if err := b.call(ctx, http.MethodPost, "/risk/assessments", object{"user_id": c.ID, "ip": c.ip, "user_agent": c.userAgent}, &risk); err != nil {
			return "", err
		}
		if c.Contract.Risk = risk.Level; risk.Level == "high" {
			c.Contract.Stage = start
			return "", problem{Detail: "This looks too unusual. Use your usual device, or visit a branch."}
		}
		return do(ctx, c, form)
	}
}

// find learns who the customer is from Diia. A real bank looks their contracts up by the tax number.
func (b *bank) find(ctx context.Context, c *customer, _ func(string) string) (string, error) {
	return b.approve(ctx, c, object{"kind": "action", "title": "Show my contracts", "require": []string{"sms_code", "diia"}}, func(r receipt) {
		c.Contract.Stage, c.Contract.Name, c.Contract.TaxNumber = found, r.Diia.Person.Name, r.Diia.Person.TaxNumber
	})
}

func (b *bank) draft(_ context.Context, c *customer, form func(string) string) (string, error) {
	c.Contract.Stage, c.Contract.Text = drafted, fmt.Sprintf(`DEPOSIT AGREEMENT (a sample, which binds nobody)

Customer: %s, tax number %s
Address: %q

1. The customer deposits 10,000.00 UAH for twelve months.
2. The bank pays 12%% a year, at the end of the term.
3. The customer may withdraw early, and then gets no interest.
`, c.Contract.Name, c.Contract.TaxNumber, form("address"))
	return "", nil
}

// accept gets a receipt for the terms, which is bound to the text and proves the email and the phone.
func (b *bank) accept(ctx context.Context, c *customer, form func(string) string) (string, error) {
	if form("terms") == "" {
		return "", problem{Detail: "Accept the terms to go on."}
	}
	return b.approve(ctx, c, object{
		"kind": "contract", "title": "Terms of the deposit agreement", "sha256": fmt.Sprintf("%x", sha256.Sum256([]byte(c.Contract.Text))),
		"require": []string{"email_code", "sms_code"},
	}, func(receipt) { c.Contract.Stage = accepted })
}

type document struct {
	ID         string
	Signatures []struct{ Status string }
}

func (b *bank) sign(ctx context.Context, c *customer, _ func(string) string) (string, error) {
	var d document
	if err := b.call(ctx, http.MethodPost, "/signatures/documents?name=deposit-agreement.txt", []byte(c.Contract.Text), &d); err != nil {
		return "", err
	}
	path := "/signatures/documents/" + d.ID
	if err := b.call(ctx, http.MethodPost, path+"/signers", object{"user_id": c.ID}, nil); err != nil {
		return "", err
	}
	c.resume = func(ctx context.Context) error {
		if err := b.call(ctx, http.MethodGet, path, nil, &d); err != nil {
			return err
		} else if !slices.ContainsFunc(d.Signatures, func(s struct{ Status string }) bool { return s.Status == "signed" }) {
			return problem{Detail: "The contract is not signed yet."}
		}
		c.Contract.Stage, c.Contract.path = signed, path
		return b.call(ctx, http.MethodPost, path+"/seal", object{}, nil)
	}
	var signing struct{ URL string }
	err := b.call(ctx, http.MethodPost, path+"/flows", object{"user_id": c.ID, "return_to": b.url + "/back"}, &signing)
	return signing.URL, err
}

func (b *bank) evidence(w http.ResponseWriter, r *http.Request) {
	c, unlock := b.lock(r)
	defer unlock()
	var file []byte
	if c == nil || c.Contract.Stage != signed {
		http.NotFound(w, r)
	} else if err := b.call(r.Context(), http.MethodGet, c.Contract.path+"/evidence", nil, &file); err != nil {
		http.Error(w, explain(err), http.StatusBadGateway)
	} else {
		w.Header().Set("Content-Disposition", `attachment; filename="deposit-agreement.zip"`)
		_, _ = w.Write(file)
	}
}
