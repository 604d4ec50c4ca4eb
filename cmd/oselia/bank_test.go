package main

import (
	"encoding/base64"
	"fmt"
	"maps"
	"testing"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/casim"
	"github.com/oselia-platform/oselia/internal/infra/pki"
	"github.com/oselia-platform/oselia/internal/testbed/conform"
)

// coverBank says how to call the routes of operations and signatures.
func coverBank(t *testing.T, options conform.Options) {
	authority, err := casim.New(pki.DSTU, [32]byte{}, "", time.Now)
	if err != nil {
		t.Fatal(err)
	}
	signature := base64.StdEncoding.EncodeToString([]byte("none"))
	action := map[string]any{"kind": "action", "title": "Close the account"}
	options.Stock["/operations/mandates"] = `INSERT INTO oselia_mandates
		SELECT tenant, gen_random_uuid(), admin, 'trusted_payee', gen_random_uuid(), '{"kind": "payment"}', now() FROM given RETURNING id`
	options.Stock["/signatures/trusted"] = fmt.Sprintf(`INSERT INTO oselia_trusted_certificates
		SELECT tenant, gen_random_uuid(), uuid_send(gen_random_uuid()), decode('%x', 'hex'), false FROM given RETURNING id`, authority.Root.Raw)
	taxNumber := 1_000_000_000
	maps.Copy(options.Inputs, map[string]map[string]any{
		"users.set_national_id": {"tax_number": func(string) string {
			taxNumber++
			return fmt.Sprint(taxNumber)
		}},
		"operations.create":          action,
		"operations.redeem":          action,
		"operations.train":           {"body": riskExamples},
		"operations.update_settings": {"limits": []any{}},
		"signatures.upload":          {"body": "some text"},
		"signatures.digest":          {"body": "some text"},
		"signatures.trust":           {"body": string(authority.Root.Raw)},
		"signatures.verify":          {"signature": signature},
		"signatures.update_settings": {"stamp_url": ""},
	})
	for reason, names := range map[string][]string{
		"it takes no id, and needs a key, the demo or Diia":                           {"set_key", "seal", "simulate", "diia_callback"},
		"it needs a seal or Diia, and finds its document as signatures.document does": {"seal_document", "new_flow"},
	} {
		for _, name := range names {
			options.Uncallable["signatures."+name] = reason
		}
	}
	options.Uncallable["operations.redeem"] = "it needs an approval, which takes two factors"
	options.Unaudited["operations.new_flow"] = "a flow changes nothing until it ends"
}
