// Package bankid is a client of the National Bank of Ukraine's BankID: a person's own bank
// says who they are, in a message that it signs and encrypts to our key.
package bankid

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// Where BankID is.
const (
	Production = "https://id.bank.gov.ua"
	Sandbox    = "https://testid.bank.gov.ua"
)

const maxReply = 1 << 20

// Client is one subscriber's.
type Client struct {
	URL, ID, Secret, Dataset string
	// Identity is the key that banks encrypt to.
	Identity pki.Identity
	HTTP     *http.Client
}

// Bank is one that can identify its customers.
type Bank struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	MemberID string `json:"memberId"`
	Workable bool   `json:"workable"`
	Order    int    `json:"order"`
}

// Customer is as much of a bank's answer as says who someone is.
type Customer struct {
	LastName   string `json:"lastName"`
	FirstName  string `json:"firstName"`
	MiddleName string `json:"middleName"`
	TaxNumber  string `json:"inn"`
}

// Name is the full one, surname first. Banks write "n/a" for what is absent.
func (c Customer) Name() string {
	return strings.Join(slices.DeleteFunc(strings.Fields(c.LastName+" "+c.FirstName+" "+c.MiddleName), func(part string) bool { return part == "n/a" }), " ")
}

// Banks lists those that are working, in BankID's order.
func (c *Client) Banks(ctx context.Context) (banks []Bank, err error) {
	err = c.call(ctx, http.MethodGet, "/api/banks", nil, nil, &banks)
	banks = slices.DeleteFunc(banks, func(b Bank) bool { return !b.Workable })
	slices.SortStableFunc(banks, func(a, b Bank) int { return cmp.Compare(a.Order, b.Order) })
	return banks, err
}

// AuthorizeURL is where to send a browser. It comes back to the address that was registered.
func (c *Client) AuthorizeURL(bank, state string) string {
	query := url.Values{"response_type": {"code"}, "client_id": {c.ID}, "state": {state}, "bank_id": {bank}, "dataset": {c.Dataset}}
	return c.URL + "/v1/bank/oauth2/authorize?" + query.Encode()
}

// Customer spends a code, and opens and verifies what the bank sends.
func (c *Client) Customer(ctx context.Context, code, memberID string, v cms.Verifier) (customer Customer, err error) {
	var token struct {
		AccessToken string `json:"access_token"`
	}
	form := url.Values{"code": {code}, "grant_type": {"authorization_code"}, "client_id": {c.ID}, "client_secret": {c.Secret}}
	if err := c.call(ctx, http.MethodPost, "/v1/bank/oauth2/token", http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}, []byte(form.Encode()), &token); err != nil {
		return customer, err
	}
	var answer struct {
		Cert, CustomerCrypto []byte
		MemberID             string
	}
	body, err := json.Marshal(map[string][]byte{"cert": c.Identity.Certificate.Raw})
	if err == nil {
		err = c.call(ctx, http.MethodPost, "/v1/bank/resource/client", http.Header{"Content-Type": {"application/json"}, "Authorization": {"Bearer " + token.AccessToken}}, body, &answer)
	}
	if err != nil {
		return customer, err
	}
	if answer.MemberID != memberID {
		return customer, errors.New("another bank answered than the one that was chosen")
	}
	senders, _ := pki.ReadCertificates(answer.Cert) // an envelope may name its sender's key itself
	opened, err := cms.Open(answer.CustomerCrypto, c.Identity, senders)
	if err != nil {
		return customer, fmt.Errorf("decrypt the bank's answer: %w", err)
	}
	signed, err := cms.Parse(opened)
	if err != nil {
		return customer, fmt.Errorf("read the bank's signature: %w", err)
	}
	if report := v.Check(ctx, signed, nil); report.Status != cms.Valid {
		return customer, fmt.Errorf("the bank's signature is %s: %s", report.Status, report.Detail)
	}
	if json.Unmarshal(signed.Content, &customer) != nil || !pki.IsTaxNumber(customer.TaxNumber) {
		return customer, errors.New("the bank gave no tax number")
	}
	return customer, nil
}

func (c *Client) call(ctx context.Context, method, path string, header http.Header, body []byte, reply any) error {
	request, err := http.NewRequestWithContext(ctx, method, c.URL+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	if header != nil {
		request.Header = header
	}
	response, err := c.HTTP.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	answer, err := io.ReadAll(io.LimitReader(response.Body, maxReply))
	if err != nil {
		return err
	}
	// A refusal may come with any status.
	var refusal struct{ Error string }
	if _ = json.Unmarshal(answer, &refusal); refusal.Error != "" || response.StatusCode != http.StatusOK {
		return fmt.Errorf("BankID answered %d %.50q", response.StatusCode, refusal.Error)
	}
	return json.Unmarshal(answer, reply)
}
