package casim

import (
	"context"
	"io"
	"math/big"
	"net/http"
	"net/http/httptest"
	"path"
	"time"

	"github.com/oselia-platform/oselia/internal/infra/ber"
	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

func (a *Authority) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var body []byte
	if r.Body != nil {
		body, _ = io.ReadAll(io.LimitReader(r.Body, 64<<10))
	}
	request, _ := ber.Parse(body) // each service refuses what it cannot read
	var reply []byte
	var err error
	switch path.Base(r.URL.Path) {
	case "ocsp":
		w.Header().Set("Content-Type", "application/ocsp-response")
		reply, err = a.status(request.At(0).Find(ber.Sequence).At(0, 0))
	case "crl":
		w.Header().Set("Content-Type", "application/pkix-crl")
		reply, err = a.list()
	case "tsp":
		w.Header().Set("Content-Type", "application/timestamp-reply")
		reply, err = a.stamp(r.Context(), request)
	default:
		http.NotFound(w, r)
		return
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	_, _ = w.Write(reply)
}

// RoundTrip serves a request in this process.
func (a *Authority) RoundTrip(r *http.Request) (*http.Response, error) {
	reply := httptest.NewRecorder()
	a.ServeHTTP(reply, r)
	return reply.Result(), nil
}

// Verifier trusts this authority, and reaches it without the network.
func (a *Authority) Verifier() cms.Verifier {
	return cms.Verifier{Trust: pki.Trust{a.Root}, Now: a.Now(), Client: &http.Client{Transport: a}}
}

func (a *Authority) status(id ber.Node) ([]byte, error) {
	if !id.Present() {
		return ber.Seq(ber.Wrap(ber.Enumerated, []byte{1})), nil
	}
	a.mu.Lock()
	at, revoked := a.revoked[id.At(3).Big().String()]
	a.mu.Unlock()
	status, now, responder := ber.Wrap(ber.Implicit), ber.Generalized(a.Now()), a.responder.Certificate
	if revoked {
		status = ber.Wrap(ber.Explicit+1, ber.Generalized(at))
	}
	data := ber.Seq(ber.Wrap(ber.Explicit+1, responder.RawSubject), now, ber.Seq(ber.Seq(id.Raw, status, now)))
	basic, err := pki.SignObject(a.responder.Key, data, ber.Wrap(ber.Explicit, ber.Seq(responder.Raw)))
	return ber.Seq(ber.Wrap(ber.Enumerated, []byte{0}), ber.Wrap(ber.Explicit, ber.Seq(ber.OID(pki.OIDBasicOCSP), ber.Octets(basic)))), err
}

func (a *Authority) list() ([]byte, error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	var entries []byte
	for serial, at := range a.revoked {
		number, _ := new(big.Int).SetString(serial, 10)
		entries = append(entries, ber.Seq(ber.Big(number), ber.Time(at))...)
	}
	if entries != nil {
		entries = ber.Seq(entries)
	}
	algorithm, err := pki.Algorithm(a.key.Public(), pki.UsualHash(a.key.Public()))
	if err != nil {
		return nil, err
	}
	return pki.SignObject(a.key, ber.Seq(ber.Int(1), algorithm, a.Root.RawSubject, ber.Time(a.Now()), ber.Time(a.Now().Add(24*time.Hour)), entries))
}

func (a *Authority) stamp(ctx context.Context, request ber.Node) ([]byte, error) {
	if pki.HashOf(request.At(1, 0, 0).OID()) == "" {
		return ber.Seq(ber.Seq(ber.Int(2))), nil
	}
	var nonce []byte
	if request.At(2).Tag == ber.Integer {
		nonce = request.At(2).Raw
	}
	info := ber.Seq(ber.Int(1), ber.OID("1.2.804.2.1.1.1.2.3.1"), request.At(1).Raw, ber.Big(big.NewInt(time.Now().UnixNano())), ber.Generalized(a.Now()), nonce)
	token, err := a.Verifier().Sign(ctx, cms.Signing{Identity: a.stamper.Identity, Attach: info, ContentType: cms.OIDTimeStampInfo})
	return ber.Seq(ber.Seq(ber.Int(0)), token), err
}
