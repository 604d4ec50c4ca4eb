package pki

import (
	"bytes"
	"encoding/base64"
	"encoding/pem"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/oselia-platform/oselia/internal/infra/ber"
	"github.com/oselia-platform/oselia/internal/infra/textfile"
)

// MaxListed is how many certificates a trust list takes.
const MaxListed = 2000

var errNoCertificates = errors.New("it holds no certificate in DER, PEM, PKCS #7 or a trusted list's XML")

// Unarmor returns the values in a file that was saved as DER, as PEM or as bare base64.
func Unarmor(file []byte) (values [][]byte) {
	if _, err := ber.Parse(file); err == nil {
		return [][]byte{file}
	}
	text, err := textfile.Decode(file)
	if err != nil {
		return nil
	}
	// Files that were joined into one keep their byte order marks, and may lack a last line break.
	text = strings.NewReplacer("\ufeff", "", "-----BEGIN ", "\n-----BEGIN ").Replace(text)
	var tidy []byte
	for line := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\r' || r == '\n' }) {
		tidy = append(append(tidy, strings.TrimSpace(line)...), '\n')
	}
	for block, rest := pem.Decode(tidy); block != nil; block, rest = pem.Decode(rest) {
		values = append(values, block.Bytes)
	}
	if bare, err := fromBase64(text); values == nil && err == nil && len(bare) > 0 {
		return [][]byte{bare}
	}
	return values
}

func fromBase64(text string) ([]byte, error) {
	return base64.RawStdEncoding.DecodeString(strings.TrimRight(strings.Join(strings.Fields(text), ""), "="))
}

// ReadCertificates reads a file of one or more: DER, PEM, a PKCS #7 bundle, or a trusted
// list of ETSI TS 119 612. Of a list it takes the services that are in good standing.
func ReadCertificates(file []byte) (all []*Certificate, err error) {
	values := Unarmor(file)
	if values == nil {
		values = listedServices(file)
	}
	add := func(der []byte) {
		if c, err := ParseCertificate(der); err == nil && len(all) <= MaxListed {
			all = append(all, c)
		}
	}
	for _, value := range values {
		if bundle, _ := ber.Parse(value); bundle.At(0).Tag == ber.Identifier {
			for c := range bundle.At(1, 0).Find(ber.Explicit).All() {
				add(c.Raw)
			}
		} else {
			add(value)
		}
	}
	switch {
	case len(all) == 0:
		return nil, errNoCertificates
	case len(all) > MaxListed:
		return nil, errors.New("it holds more than 2,000 certificates")
	}
	return all, nil
}

func listedServices(file []byte) (values [][]byte) {
	text, _ := textfile.Decode(file) // what is no text lists nothing
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	var list struct {
		Services []struct {
			Status       string   `xml:"ServiceStatus"`
			Certificates []string `xml:"ServiceDigitalIdentity>DigitalId>X509Certificate"`
		} `xml:"TrustServiceProviderList>TrustServiceProvider>TSPServices>TSPService>ServiceInformation"`
	}
	if !bytes.ContainsRune(file, '<') || decoder.Decode(&list) != nil {
		return nil
	}
	standing := []string{"granted", "recognisedatnationallevel", "undersupervision", "accredited"}
	for _, service := range list.Services {
		status := strings.Trim(service.Status, "/ \t\r\n")
		if !slices.Contains(standing, status[strings.LastIndex(status, "/")+1:]) {
			continue
		}
		for _, encoded := range service.Certificates {
			if der, err := fromBase64(encoded); err == nil {
				values = append(values, der)
			}
		}
	}
	return values
}
