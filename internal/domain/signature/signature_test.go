package signature_test

import (
	"archive/zip"
	"bytes"
	"encoding/pem"
	"io/fs"
	"slices"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/signature"
	"github.com/oselia-platform/oselia/internal/domain/trust"
	"github.com/oselia-platform/oselia/internal/infra/casim"
	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/pki"
	"github.com/oselia-platform/oselia/internal/testbed"
)

type object = map[string]any

const contract = "Договір з Unusual Surname"

type office struct {
	*apptest.Tenant
	bed   *testbed.Bed
	sim   *trust.Simulation
	admin *apptest.Client
}

func newOffice(t *testing.T) *office {
	t.Parallel()
	o := &office{Tenant: apptest.New(t).Tenant(apptest.Row)}
	o.bed, o.admin = testbed.Behind(o.Server().Handler()), o.As(app.Admin)
	o.sim = o.bed.Simulate(o.Slug)
	o.bed.Freshen(o.Slug, o.admin.ID)
	return o
}

// signed returns a document's path, and a new member who has signed it in Diia.
func (o *office) signed(t *testing.T) (string, *apptest.Client) {
	t.Helper()
	member, person := o.NewUser(app.Member), casim.Subject{Name: "Unusual Surname", TaxNumber: "1000000001"}
	o.admin.Do("PUT /users/"+member.ID.String()+"/national-id", object{"tax_number": person.TaxNumber}).Expect(204)
	path := "/signatures/documents/" + o.admin.Do("POST /signatures/documents?name=../Unusual%20Surname.txt", contract).Expect(201).Text("id")
	member.Do("GET "+path, nil).Expect(404)
	o.admin.Do("POST "+path+"/signers", object{"user_id": member.ID}).Expect(201)
	flow := "POST /auth/flows/" + member.Do("POST "+path+"/flows", object{}).Expect(201).Text("flow.id")
	if status, err := o.sim.Diia.Confirm(t.Context(), member.Do(flow, object{}).Text("step.deep_link"), person); status != 200 {
		t.Fatal(status, err)
	}
	member.Do(flow, object{}).Expect(200)
	return path, member
}

func TestTheEvidenceVerifiesOfflineYearsLater(t *testing.T) {
	o := newOffice(t)
	path, member := o.signed(t)
	member.Do("POST "+path+"/flows", object{}).ExpectProblem(409, "already_signed")
	member.Do("POST "+path+"/seal", object{}).Expect(403)
	o.admin.Do("POST "+path+"/seal", object{}).Expect(201)
	if statuses := member.Do("GET "+path+"/verification", nil).Texts("reports.*.status"); !slices.Equal(statuses, []string{"valid", "valid"}) {
		t.Error(statuses)
	}
	body := member.Do("GET "+path+"/evidence", nil).Expect(200).Body
	archive, err := zip.NewReader(bytes.NewReader(body), int64(len(body)))
	if err != nil {
		t.Fatal(err)
	}
	document, _ := fs.ReadFile(archive, "document/Unusual Surname.txt")
	for _, name := range []string{"signatures/1.p7s", "signatures/2.p7s"} {
		message, _ := fs.ReadFile(archive, name)
		report := cms.Verifier{Trust: pki.Trust{o.sim.Authority.Root}, Now: time.Now().AddDate(40, 0, 0)}.Verify(t.Context(), message, cms.Data(document))
		if report.Status != cms.Valid || report.Signers[0].Format != cms.XLong || string(document) != contract {
			t.Errorf("%s: %+v", name, report)
		}
	}
}

func TestAnyDataIsSealedAndVerifiedByItsHash(t *testing.T) {
	o := newOffice(t)
	digest := func(hash, data string) (d signature.Digest) {
		o.admin.Do("POST /signatures/digests?hash="+hash, data).Expect(200).Decode(&d)
		return d
	}
	verdict := func(request object) string {
		report := o.admin.Do("POST /signatures/verifications", request).Expect(200)
		return report.Text("status") + " " + report.Text("reason")
	}
	for family, hash := range map[string]string{pki.DSTU: "kupyna256", pki.ECDSA: "sha384", pki.RSA: "sha256"} {
		key, _ := o.sim.Authority.Issue(casim.Subject{Name: "Seal", Family: family})
		file := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key.PKCS8})
		o.admin.Do("PUT /signatures/keys/seal", object{"file": file}).ExpectProblem(422, "certificate_missing")
		o.admin.Do("PUT /signatures/keys/seal", object{"file": file, "certificates": [][]byte{key.Certificate.Raw}}).Expect(200)
		sealed := o.admin.Do("POST /signatures/seals", object{"digest": digest(hash, contract), "format": cms.BES}).Expect(201).Text("signature")
		for want, request := range map[string]object{
			"valid ":                       {"content": []byte(contract)},
			"invalid content_changed":      {"digest": digest(hash, "another")},
			"undetermined content_missing": {"digest": digest("gost34311", contract)},
			"invalid not_valid_at_time":    {"digest": digest(hash, contract), "at": "2019-01-01T00:00:00Z"},
		} {
			if request["signature"] = sealed; verdict(request) != want {
				t.Errorf("%s: want %s, got %s", family, want, verdict(request))
			}
		}
		o.sim.Authority.Revoke(key.Certificate)
		o.admin.Do("POST /signatures/seals", object{"content": []byte(contract)}).ExpectProblem(409, "seal_failed")
	}
	o.NewUser(app.Admin).Do("POST /signatures/trusted", "anything").ExpectProblem(403, "step_up_required")
	o.admin.Do("POST /signatures/trusted", "anything").ExpectProblem(422, "bad_certificate")
	// The token stays with the address that it was given for.
	var settings trust.Overview
	o.admin.Do("GET /signatures/settings", nil).Decode(&settings)
	settings.Diia.URL = "https://elsewhere.example"
	o.admin.Do("PATCH /signatures/settings", object{"diia": settings.Diia}).ExpectProblem(422, "required")
}

func TestErasureKeepsADocumentOnlyUnderARule(t *testing.T) {
	o := newOffice(t)
	path, member := o.signed(t)
	o.admin.Do("POST "+path+"/seal", object{}).Expect(201)
	o.admin.Do("DELETE /users/"+member.ID.String()+"/data", nil).Expect(204)
	if held := o.bed.Holding(o.Slug, "Unusual Surname"); len(held) > 0 {
		t.Error(held)
	}

	o.admin.Do("PATCH /signatures/settings", object{"retention_days": 30}).Expect(200)
	path, member = o.signed(t)
	if kept := member.Do("GET /me/erasure", nil).Texts("kept.*.name"); !slices.Equal(kept, []string{"Unusual Surname.txt"}) {
		t.Error(kept)
	}
	o.admin.Do("DELETE /users/"+member.ID.String()+"/data", nil).Expect(204)
	o.admin.Do("DELETE "+path, nil).ExpectProblem(409, "document_retained")
	if status := o.admin.Do("GET "+path+"/verification", nil).Text("reports.0.status"); status != "valid" {
		t.Error(status)
	}
	o.Server().Advance(31 * 24 * time.Hour)
	o.RunJobs()
	if held := o.bed.Holding(o.Slug, "Unusual Surname"); len(held) > 0 {
		t.Error(held)
	}
}
