package settings_test

import (
	"bytes"
	"image"
	"image/jpeg"
	"strings"
	"testing"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apptest"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/infra/daemontest"
	"github.com/oselia-platform/oselia/internal/infra/mail/mailtest"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed"
)

func TestABrandReachesStrangersAndMail(t *testing.T) {
	t.Parallel()
	server, mail := apptest.New(t), mailtest.Start(t)
	tn := server.Tenant(apptest.Row)
	admin := tn.As(app.Admin)
	admin.Do("PUT /settings/colors", object{"color": "teal"}).ExpectProblem(422, "invalid_color")
	nearest := admin.Do("PUT /settings/colors", object{"color": "#ffee00"}).ExpectProblem(422, "low_contrast").Text("details.nearest")
	admin.Do("PUT /settings/colors", object{"color": nearest}).Expect(200)
	admin.Do("PUT /settings/colors", object{"color": " 0F766E ", "dark_color": "#111"}).ExpectProblem(422, "low_contrast")
	admin.Do("PUT /settings/colors", object{"color": " 0F766E "}).Expect(200)

	var photo bytes.Buffer
	_ = jpeg.Encode(&photo, image.NewGray(image.Rect(0, 0, 64, 32)), nil)
	admin.Do("PUT /settings/logo", "<svg onload='alert(1)'/>").ExpectProblem(422, "invalid_image")
	admin.Do("PUT /settings/logo", photo.Bytes()).Expect(200)
	brand := tn.Stranger().Do("GET /tenant", nil)
	logo := tn.Stranger().Do("GET "+tn.URL()+brand.Text("brand.logo"), nil).Expect(200)
	if brand.Text("brand.palette.light.brand") != "#0f766e" || !bytes.HasPrefix(logo.Body, []byte("\x89PNG")) || logo.Header.Get("Content-Type") != "image/png" {
		t.Error(brand, logo.Header)
	}
	if other := server.Tenant(apptest.Row).Stranger(); other.Do("GET /tenant", nil).Text("brand.palette") != "" || other.Do("GET /tenant/logo", nil).Status != 404 {
		t.Error("another tenant has the brand too")
	}

	admin.Do("POST /invitations", object{"email": "new@example.com"}).Expect(201)
	testbed.Behind(server.Handler()).Sibling(func(o *platform.Options) { o.SMTPURL, o.MailFrom = "smtp://"+mail.Addr, "a@example.com" }).RunJobs(t, tn.Slug)
	if html := mail.Messages()[0].HTML; !strings.Contains(html, "#0f766e") || !strings.Contains(html, tn.URL()+brand.Text("brand.logo")) {
		t.Error(html)
	}
	admin.Do("DELETE /settings/logo", nil).Expect(204)
	tn.Stranger().Do("GET /tenant/logo", nil).Expect(404)
}

func TestADomainIsServedOnlyOnceItIsProved(t *testing.T) {
	t.Parallel()
	server, names := apptest.New(t), daemontest.StartDNS(t)
	bed := testbed.Behind(server.Handler())
	bed.Settings.Resolver = bed.Sibling(func(o *platform.Options) { o.DNSServer = names.Address }).Settings.Resolver
	first, second := server.Tenant(apptest.Row), server.Tenant(apptest.Schema)
	const name = "xn--80a1acny.example.test"
	servedThere := func() string {
		return first.Stranger().Do("GET http://"+name+"/api/v1/tenant", nil).Text("slug")
	}
	admin := first.As(app.Admin)
	for typed, code := range map[string]string{"*.example.test": "invalid_host", "example.test/a": "invalid_host", "127.0.0.1": "invalid_host", "other.localhost": "domain_reserved"} {
		admin.Do("POST /settings/domains", object{"name": typed}).ExpectProblem(422, code)
	}
	added := admin.Do("POST /settings/domains", object{"name": " https://Почта.Example.test/ "}).Expect(201)
	path := "/settings/domains/" + added.Text("id")
	admin.Do("POST "+path+"/verification", nil).ExpectProblem(409, "dns_missing")
	admin.Do("PATCH "+path, object{"main": true}).ExpectProblem(409, "domain_unverified")
	rival := second.As(app.Admin).Do("POST /settings/domains", object{"name": name}).Expect(201)
	names.SetText("_oselia."+name, rival.Text("token"))
	admin.Do("POST "+path+"/verification", nil).ExpectProblem(409, "dns_mismatch")
	if slug := servedThere(); slug != "" {
		t.Errorf("before any proof it serves %s", slug)
	}

	names.SetText("_oselia."+name, added.Text("token"))
	admin.Do("POST "+path+"/verification", nil).Expect(200)
	admin.Do("PATCH "+path, object{"main": true}).Expect(200)
	admin.Do("POST /invitations", object{"email": "new@example.com"}).Expect(201)
	if link := bed.Delivered(first.Slug)[0].Text.Link; servedThere() != first.Slug || !strings.HasPrefix(link, "http://"+name+"/") {
		t.Errorf("links lead to %s", link)
	}
	if issuer := admin.Do("GET http://"+name+"/api/v1/tenant", nil).Text("issuer"); issuer != tenant.URL(bed.Registry.BaseURL, first.Slug) {
		t.Errorf("the issuer is %s", issuer)
	}
	if related := bed.Send("GET "+first.URL()+"/.well-known/webauthn", "").Body.String(); !strings.Contains(related, `"http://`+name+`"`) {
		t.Errorf("passkeys' related origins are %s", related)
	}
	admin.Do("GET http://"+name+"/api/v1/me", nil).Expect(200)
	second.As(app.Admin).Do("GET http://"+name+"/api/v1/me", nil).Expect(401)

	names.SetText("_oselia."+name, rival.Text("token"))
	second.As(app.Admin).Do("POST /settings/domains/"+rival.Text("id")+"/verification", nil).Expect(200)
	if servedThere() != second.Slug || bed.Tenant(first.Slug).URL != first.URL() {
		t.Error("the name's new owner did not get it")
	}
	second.As(app.Admin).Do("DELETE /settings/domains/"+rival.Text("id"), nil).Expect(204)
	if slug := servedThere(); slug != "" {
		t.Errorf("after its removal it serves %s", slug)
	}
}
