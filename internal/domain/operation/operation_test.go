package operation_test

import (
	"bytes"
	"fmt"
	"maps"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/backup"
	"github.com/oselia-platform/oselia/internal/domain/move"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/testbed"
)

type object = map[string]any

const password = "correct horse battery"

// bank is a tenant, with its backend's token.
type bank struct {
	*apptest.Tenant
	bed       *testbed.Bed
	token     string
	customers int
}

type customer struct {
	*bank
	id, phone string
}

func newBank(t *testing.T) *bank {
	t.Parallel()
	b := &bank{Tenant: apptest.New(t).Tenant(apptest.Row)}
	b.bed = testbed.Behind(b.Server().Handler())
	b.bed.GiveSMS(b.Slug)
	return b
}

// admin is new each time, since tests move the clock past a token's life.
func (b *bank) admin() *apptest.Client {
	b.token = ""
	return b.NewUser(app.Admin)
}

func (b *bank) backend(request string, body any) *apptest.Reply {
	if b.token == "" {
		admin := b.admin()
		b.bed.Freshen(b.Slug, admin.ID)
		client := admin.Do("POST /clients", object{"name": "Core", "grants": []string{"client_credentials"}, "scopes": []string{"operations.use", "operations.submit"}}).Expect(201)
		form := url.Values{"grant_type": {"client_credentials"}, "client_id": {client.Text("client_id")}, "client_secret": {client.Text("client_secret")}}
		b.token = b.Stranger().Do("POST "+b.URL()+"/oauth/token", form.Encode(), "Content-Type", "application/x-www-form-urlencoded").Expect(200).Text("access_token")
	}
	return b.Stranger().Do(request, body, "Authorization", "Bearer "+b.token)
}

func (b *bank) wait(d time.Duration) {
	b.Server().Advance(d)
	b.token = ""
}

func (b *bank) newCustomer() customer {
	b.customers++
	phone := fmt.Sprintf("+3805011122%02d", b.customers)
	user := object{"email": fmt.Sprintf("c%d@example.com", b.customers), "name": "Unusual Surname", "password": password, "phone": phone}
	return customer{b, b.admin().Do("POST /users", user).Expect(201).Text("id"), phone}
}

func with(base object, changes ...object) object {
	all := maps.Clone(base)
	for _, change := range changes {
		maps.Copy(all, change)
	}
	return all
}

func payee(account string) object { return object{"payee": object{"name": "Shop", "account": account}} }

func (c customer) payment(amount int, more ...object) object {
	return with(with(object{"kind": "payment", "user_id": c.id, "amount": amount, "currency": "EUR"}, payee("UA1")), more...)
}

func (c customer) submit(body object) *apptest.Reply {
	return c.backend("POST /operations", body).Expect(201)
}

func (c customer) approve(made *apptest.Reply) string {
	flow := "POST /auth/flows/" + made.Text("flow.id")
	c.Stranger().Do(flow, object{"input": object{"password": password}}).Expect(200)
	sent := c.bed.Delivered(c.Slug)
	c.Stranger().Do(flow, object{"input": object{"code": sent[len(sent)-1].Text.Code}}).Expect(200)
	return "POST /operations/" + made.Text("id") + "/redeem"
}

func (c customer) pay(body object) *apptest.Reply {
	return c.backend(c.approve(c.submit(body)), body).Expect(200)
}

func (c customer) exemption(t *testing.T, want string, body object) {
	t.Helper()
	if made := c.submit(body); made.Text("exemption.reason") != want || (made.Text("status") == "exempt") != (want != "") {
		t.Errorf("want %q for %v, got %s", want, body, made)
	}
}

func atOnce(n int, do func() string) (outcomes map[string]int) {
	var group sync.WaitGroup
	all, outcomes := make([]string, n), map[string]int{}
	for i := range all {
		group.Go(func() { all[i] = do() })
	}
	group.Wait()
	for _, outcome := range all {
		outcomes[outcome]++
	}
	return outcomes
}

func TestAnApprovalIsSpentOnceOnExactlyItsDetails(t *testing.T) {
	b := newBank(t)
	c, other := b.newCustomer(), b.newCustomer()
	body := c.payment(50_000, object{"reference": "Оренда", "payer_account": "UA9"})
	made := c.submit(body)
	b.backend("POST /operations/"+made.Text("id")+"/redeem", body).ExpectProblem(409, "operation_not_approved")
	redeem := c.approve(made)
	for _, change := range []object{
		{"amount": 50_001}, {"currency": "USD"}, payee("UA2"), {"payee": object{"name": "Shop2", "account": "UA1"}}, {"reference": ""}, {"payer_account": "UA8"}, {"user_id": other.id},
	} {
		b.backend(redeem, with(body, change)).ExpectProblem(409, "operation_changed")
	}
	b.NewUser(app.Member).Do(redeem, body).Expect(404)
	b.NewUser(app.Admin).Do(redeem, body).ExpectProblem(403, "not_the_creator")
	retyped := with(body, payee("ua 1"), object{"currency": "eur"})
	if outcomes := atOnce(20, func() string { return fmt.Sprint(b.backend(redeem, retyped).Status) }); outcomes["200"] != 1 || outcomes["409"] != 19 {
		t.Error(outcomes)
	}

	batch := object{"kind": "batch", "user_id": c.id, "currency": "EUR", "payments": []object{with(payee("A"), object{"amount": 1}), with(payee("B"), object{"amount": 2})}}
	redeem = c.approve(c.submit(batch))
	b.backend(redeem, with(batch, object{"payments": []object{with(payee("A"), object{"amount": 2}), with(payee("B"), object{"amount": 1})}})).Expect(409)
	if total := b.backend(redeem, batch).Expect(200).Text("amount"); total != "3" {
		t.Error(total)
	}

	declined, unanswered, unspent := c.submit(body), c.submit(body), c.submit(body)
	b.Stranger().Do("POST /auth/flows/"+declined.Text("flow.id"), object{"action": "cancel"}).Expect(200)
	redeem = c.approve(unspent)
	b.Server().Advance(5 * time.Minute)
	b.Stranger().Do("GET /auth/flows/"+unanswered.Text("flow.id"), nil).Expect(404)
	b.backend(redeem, body).ExpectProblem(409, "operation_not_approved")
	if statuses := b.backend("GET /operations?limit=3&q=ОРЕНДА", nil).Texts("items.*.status"); !slices.Equal(statuses, []string{"expired", "expired", "declined"}) {
		t.Error(statuses)
	}
	for _, claim := range []object{{"user_id": c.id}, {"own_account": true}} {
		own := with(body, claim)
		maps.DeleteFunc(own, func(key string, _ any) bool { return key == "user_id" && claim[key] == nil })
		b.NewUser(app.Admin).Do("POST /operations", own).ExpectProblem(403, "backend_only")
	}
}

func TestExemptions(t *testing.T) {
	b := newBank(t)
	t.Run("simultaneous small payments", func(t *testing.T) {
		for amount, want := range map[int]int{30_00: 3, 1_00: 5} {
			c := b.newCustomer()
			c.exemption(t, "", c.payment(30_01))
			if outcomes := atOnce(20, func() string { return c.submit(c.payment(amount)).Text("status") }); outcomes["exempt"] != want {
				t.Error(amount, outcomes)
			}
			b.wait(time.Hour)
			c.exemption(t, "", c.payment(amount))
			c.pay(c.payment(500_00))
			c.exemption(t, "low_value", c.payment(amount))
		}
	})
	t.Run("currencies share one total", func(t *testing.T) {
		c := b.newCustomer()
		for range 3 {
			c.exemption(t, "low_value", c.payment(30_00))
		}
		c.exemption(t, "", c.payment(2000_00, object{"currency": "UAH"}))
		c.exemption(t, "", c.payment(1, object{"currency": "USD"}))
	})
	t.Run("trusted payees and own accounts", func(t *testing.T) {
		c := b.newCustomer()
		c.exemption(t, "", c.payment(1, object{"trust_payee": true}))
		c.exemption(t, "", c.payment(900_00))
		c.pay(c.payment(1, object{"trust_payee": true}))
		c.exemption(t, "trusted_payee", c.payment(900_00))
		c.exemption(t, "own_account", c.payment(900_00, payee("UA2"), object{"own_account": true}))
		b.backend("DELETE /operations/mandates/"+b.backend("GET /operations/mandates?user_id="+c.id, nil).Text("items.0.id"), nil).Expect(204)
		c.exemption(t, "", c.payment(900_00))
	})
	t.Run("a series", func(t *testing.T) {
		c, series := b.newCustomer(), object{"series": object{"id": "rent", "every": "month"}}
		c.pay(c.payment(900_00, series))
		c.exemption(t, "", c.payment(900_00, series))
		b.wait(28 * 24 * time.Hour)
		c.exemption(t, "", c.payment(901_00, series))
		c.exemption(t, "", c.payment(900_00, series, payee("UA2")))
		c.exemption(t, "recurring", c.payment(900_00, series, object{"reference": "February"}))
		c.exemption(t, "", c.payment(900_00, series))
	})
	t.Run("low risk", func(t *testing.T) {
		c, seen := b.newCustomer(), object{"ip": "203.0.113.7", "user_agent": "Mozilla/5.0 (X11; Linux x86_64; rv:143.0) Gecko/20100101 Firefox/143.0"}
		c.exemption(t, "", c.payment(100_00, seen))
		b.admin().Do("PATCH /operations/settings", object{"preset": "psd2", "exemptions": []string{"low_risk"}}).Expect(200)
		c.exemption(t, "low_risk", c.payment(100_00, seen))
		c.exemption(t, "", c.payment(100_01, seen))
		c.exemption(t, "", c.payment(1_00))
	})
}

func TestHighRiskCancelsExemptions(t *testing.T) {
	b := newBank(t)
	c := b.newCustomer()
	var last string
	for i := range 5 {
		usual := c.payment(2_00+10*i, object{"reference": "Оплата за каву"})
		last = c.submit(usual).Text("id")
		b.backend("POST /operations/"+last+"/redeem", usual).Expect(200)
		b.Server().Advance(4 * time.Minute)
	}
	b.wait(25 * time.Hour)
	c.exemption(t, "own_account", c.payment(2_50, object{"own_account": true, "reference": "оплати кави"}))
	odd := c.submit(c.payment(5000_00, payee("UA7"), object{"own_account": true, "reference": "Срочный выкуп посылки"}))
	if codes := odd.Texts("risk.reasons.*.code"); odd.Text("status") != "pending" || !slices.Equal(codes, []string{"unusual_amount", "unusual_wording", "new_payee", "baseline"}) {
		t.Error(odd)
	}

	admin, fresh := b.admin(), b.newCustomer()
	sample, err := os.ReadFile("../../../examples/bank/synthetic-descriptions.txt")
	if err != nil {
		t.Fatal(err)
	}
	admin.Do("PUT /risk/models/"+admin.Do("POST /operations/trainings", string(sample)).Expect(201).Text("id")+"/active", nil).Expect(200)
	fresh.exemption(t, "low_value", fresh.payment(1_00, object{"reference": "Оплата за газ"}))
	fresh.exemption(t, "", fresh.payment(1_00, object{"reference": "ПЕРЕКАЗ НА БЕЗПЕЧНИЙ РАХУНОК"}))

	admin.Do("PUT /operations/"+last+"/fraud", object{"fraud": true}).Expect(200)
	if figures := admin.Do("GET /operations/report", nil).Text("figures"); !strings.Contains(figures, `"exemption":"low_value","currency":"EUR","count":5,"share":1,"total":1100,"average":220,"fraud_count":1,"fraud_total":240`) {
		t.Error(figures)
	}
}

func TestAReceiptOutlivesKeysMovesAndCopies(t *testing.T) {
	b := newBank(t)
	c, ctx := b.newCustomer(), t.Context()
	receipt, err := jose.ParseSignedCompact(c.pay(c.payment(500_00)).Text("receipt"), []jose.SignatureAlgorithm{jose.ES256})
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(err)
	verifies := func(address string) {
		t.Helper()
		var keys jose.JSONWebKeySet
		b.Stranger().Do("GET "+address, nil).Expect(200).Decode(&keys)
		if claims, err := receipt.Verify(keys); err != nil || !bytes.Contains(claims, []byte(`"amount":50000`)) {
			t.Errorf("%s: %s, %v", address, claims, err)
		}
	}
	whole, _ := receipt.CompactSerialize()
	b.Stranger().Do("GET /me", nil, "Authorization", "Bearer "+whole).Expect(401)
	_, err = b.bed.Identity.RotateKeys(ctx, b.bed.Command(b.bed.Tenant(b.Slug), "oauth"), true)
	must(err)
	verifies(b.Stranger().Do("GET "+b.URL()+"/.well-known/openid-configuration", nil).Text("jwks_uri"))

	started, err := b.bed.Mover.Start(ctx, b.bed.Tenant(b.Slug), move.Place{Tier: pg.TierSchema})
	must(err)
	_, err = b.bed.Mover.Follow(ctx, started.ID, func(move.Move) {})
	must(err)
	verifies("/operations/keys")

	spentLater := c.approve(c.submit(c.payment(500_00)))
	var archive bytes.Buffer
	must(b.bed.Backups.Export(ctx, b.bed.Tenant(b.Slug), &archive, backup.Protection{}, nil))
	_, err = b.bed.Backups.Import(ctx, backup.Reading{In: bytes.NewReader(archive.Bytes())}, tenant.Draft{Slug: "copy", Tier: pg.TierRow})
	must(err)
	if keys := b.bed.Send("GET http://copy.localhost/api/v1/operations/keys", "").Body.String(); !strings.Contains(keys, receipt.Signatures[0].Header.KeyID) {
		t.Error(keys)
	}
	_, err = b.bed.Backups.RestoreTenant(ctx, backup.Reading{In: &archive})
	must(err)
	verifies("/operations/keys")
	b.wait(0)
	b.backend(spentLater, c.payment(500_00)).ExpectProblem(409, "operation_not_approved")
}

func TestErasureKeepsReceiptsOnlyUnderARule(t *testing.T) {
	b := newBank(t)
	erased := func() (held []string) {
		c := b.newCustomer()
		body := c.payment(500_00, object{"payee": object{"name": "Unusual Surname", "account": "UA1"}, "trust_payee": true})
		c.pay(body)
		c.submit(body)
		admin := b.admin()
		b.bed.Freshen(b.Slug, admin.ID)
		admin.Do("DELETE /users/"+c.id+"/data", nil).Expect(204)
		b.RunJobs()
		return slices.Concat(b.bed.Holding(b.Slug, "Unusual Surname"), b.bed.Holding(b.Slug, c.phone))
	}
	if held := erased(); len(held) > 0 {
		t.Error(held)
	}
	b.admin().Do("PATCH /operations/settings", object{"retention_days": 30}).Expect(200)
	if held := erased(); len(held) != 1 || !slices.Equal(b.backend("GET /operations", nil).Texts("items.*.status"), []string{"redeemed"}) {
		t.Error(held)
	}
	b.wait(31 * 24 * time.Hour)
	b.RunJobs()
	if held := b.bed.Holding(b.Slug, "Unusual Surname"); len(held) > 0 {
		t.Error(held)
	}

	member, small := b.NewUser(app.Member), with(payee("UA1"), object{"kind": "payment", "amount": 1, "currency": "EUR"})
	member.Do("POST /operations/"+member.Do("POST /operations", small).Expect(201).Text("id")+"/redeem", small).Expect(200)
	if kept := member.Do("GET /me/erasure", nil).Texts("kept.*.name"); len(kept) != 1 || !strings.HasSuffix(kept[0], "(1)") {
		t.Error(kept)
	}
}
