package diiasim

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"path"

	"github.com/oselia-platform/oselia/internal/infra/casim"
	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/diia"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

var errSpent = errors.New("this link has expired, or has been used")

// Callback is what the phone posts to a partner.
type Callback struct {
	Action, TraceID string
	diia.Callback
}

// Encode gives the body. A signing goes as multipart/mixed, as it does from some phones.
func (c Callback) Encode() (contentType string, body []byte) {
	kind, disposition, data := "form-data", "form-data", map[string]any{"requestId": c.RequestID, "signature": c.Signature}
	if c.Action == diia.Signing {
		kind, disposition, data = "mixed", "attachment", map[string]any{"signedItems": []any{map[string]any{"name": c.FileName, "signature": c.Signature}}}
	}
	encoded, _ := json.Marshal(data) // strings and bytes always encode
	return "multipart/" + kind + "; boundary=diia",
		fmt.Appendf(nil, "--diia\r\nContent-Disposition: %s; name=\"encodeData\"\r\n\r\n%s\r\n--diia--\r\n", disposition, base64.StdEncoding.EncodeToString(encoded))
}

// Post sends it to a handler in this process, and returns the status.
func (c Callback) Post(handler http.Handler, url string) int {
	contentType, body := c.Encode()
	r, reply := httptest.NewRequestWithContext(context.Background(), http.MethodPost, url, bytes.NewReader(body)), httptest.NewRecorder()
	r.RemoteAddr, r.Header = "127.0.0.1:1", http.Header{"Content-Type": {contentType}, "X-Document-Request-Trace-Id": {c.TraceID}, "X-Diia-Id-Action": {c.Action}}
	handler.ServeHTTP(reply, r)
	return reply.Code
}

func (s *Sim) open(link string, spend bool) (request, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	asked := s.requests[path.Base(link)]
	if asked == nil || asked.used || !s.Authority.Now().Before(asked.expires) {
		return request{}, errSpent
	}
	asked.used = spend
	return *asked, nil
}

// Sign is what a phone makes of a deep link, with a key and in a form of CAdES. It spends nothing.
func (s *Sim) Sign(ctx context.Context, link string, person pki.Identity, format string) (Callback, error) {
	asked, err := s.open(link, false)
	if err != nil {
		return Callback{}, err
	}
	told, h := Callback{Action: asked.action, TraceID: asked.RequestID}, diia.Algorithms[asked.SignAlgo]
	var digest []byte
	if asked.action == diia.Signing {
		file := asked.Data.HashedFilesSigning.HashedFiles[0]
		told.FileName, digest = file.FileName, file.FileHash
	} else if digest, err = base64.StdEncoding.DecodeString(asked.RequestID); err == nil {
		told.RequestID = asked.RequestID
	}
	told.Signature, err = s.Authority.Verifier().Sign(ctx, cms.Signing{
		Identity: person, Hash: h, Content: cms.Digests(map[pki.Hash][]byte{h: digest}), Format: format, StampURL: s.Authority.StampURL(),
	})
	return told, err
}

// Confirm plays a person who opens a deep link and agrees. It returns the partner's status.
func (s *Sim) Confirm(ctx context.Context, link string, person casim.Subject) (int, error) {
	asked, err := s.open(link, false)
	if err != nil {
		return 0, err
	}
	if asked.SignAlgo == "ECDSA" {
		person.Family = pki.ECDSA
	}
	holder, err := s.Authority.Issue(person)
	if err != nil {
		return 0, err
	}
	told, err := s.Sign(ctx, link, holder.Identity, cms.XLong)
	if err == nil {
		_, err = s.open(link, true)
	}
	if err != nil {
		return 0, err
	}
	return s.Deliver(asked.acquirer, told), nil
}

// Pages is what a deep link opens.
func (s *Sim) Pages(w http.ResponseWriter, r *http.Request) {
	asked, err := s.open(r.URL.Path, false)
	page, status := casim.Page{Service: "Diia", Question: asked.branch + " asks who you are."}, http.StatusOK
	if files := asked.Data.HashedFilesSigning.HashedFiles; len(files) > 0 {
		page.Question = asked.branch + " asks you to sign: " + files[0].FileName
	}
	if err == nil && r.Method == http.MethodPost {
		if person, confirmed := casim.Answered(w, r); !confirmed {
			page.Outcome = "Declined."
			_, err = s.open(r.URL.Path, true)
		} else if status, err = s.Confirm(r.Context(), r.URL.Path, person); status == http.StatusOK {
			page.Outcome = "Done. Go back to the page that was waiting."
		} else {
			page.Outcome = asked.branch + " refused the signature."
		}
	}
	if err != nil {
		page.Outcome, status = "It did not work: "+err.Error()+".", http.StatusGone
	}
	page.Show(w, status)
}
