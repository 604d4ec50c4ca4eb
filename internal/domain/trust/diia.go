package trust

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/trust/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/diia"
	"github.com/oselia-platform/oselia/internal/infra/pki"
	"github.com/oselia-platform/oselia/internal/infra/secret"
)

const (
	// answerKept leaves a page that was in the background time to collect its answer.
	answerKept = 10 * time.Minute
	// maxSignature keeps a signature within one row.
	maxSignature = 200 << 10
)

// ErrDiia means that Diia could not be asked.
var ErrDiia = &app.Error{Status: http.StatusBadGateway, Code: "diia_unavailable", Message: "Diia cannot be reached, or refuses this workspace. Try again, or ask an admin."}

// Question is what a person is asked in Diia.
type Question struct {
	// FileName is shown to them. Without it they only say who they are.
	FileName string
	Digests  map[pki.Hash][]byte
	// TaxNumber is whose signature is wanted, or empty for anyone's.
	TaxNumber string
}

// Ticket is a question on its way.
type Ticket struct {
	ID      string    `json:"id"`
	Link    string    `json:"link"`
	Expires time.Time `json:"expires"`
}

// Answer is a person's verified signature.
type Answer struct {
	Person    Person     `json:"person"`
	Signer    cms.Signer `json:"signer"`
	Signature []byte     `json:"signature"`
}

// Request is where a question stands.
type Request struct {
	Action    string    `json:"action"`
	Hash      pki.Hash  `json:"hash"`
	Digest    []byte    `json:"digest"`
	TaxNumber string    `json:"tax_number"`
	Expires   time.Time `json:"expires"`
	// Refusal is why the last callback was refused. Another may yet come.
	Refusal string  `json:"refusal,omitempty"`
	Answer  *Answer `json:"answer,omitempty"`
}

func requestPurpose(id string) string { return "diia request " + id }

func sealRequest(tx *txn.Tx, id string, r Request) ([]byte, error) {
	state, err := json.Marshal(r)
	return tx.Record.Keys.Seal(requestPurpose(id), state), err
}

// Ask puts a question to Diia. Call it outside any transaction.
func (s *Service) Ask(ctx context.Context, scope *txn.Scope, q Question) (Ticket, error) {
	set, err := s.SetupOf(ctx, scope)
	if err != nil {
		return Ticket{}, err
	} else if set.Diia == nil {
		return Ticket{}, ErrDiia
	}
	h := diia.Algorithms[set.Diia.Algorithm]
	digest := h.Sum([]byte(uuid.NewString()))
	asked := diia.Request{ID: base64.StdEncoding.EncodeToString(digest)}
	if q.FileName != "" {
		digest = q.Digests[h]
		asked = diia.Request{ID: uuid.NewString(), FileName: q.FileName, FileHash: digest}
	}
	ticket := Ticket{ID: asked.ID, Expires: scope.Now().Add(diia.Lifetime)}
	if ticket.Link, err = set.Diia.DeepLink(ctx, asked); err != nil {
		s.Warn(ctx, scope.Record, "Diia", err)
		return ticket, ErrDiia
	}
	return ticket, scope.Update(ctx, func(tx *txn.Tx) error {
		state, err := sealRequest(tx, ticket.ID, Request{Action: asked.Action(), Hash: h, Digest: digest, TaxNumber: q.TaxNumber, Expires: ticket.Expires})
		if err != nil {
			return err
		}
		return db.New(tx).AddRequest(ctx, db.AddRequestParams{IDHash: secret.Hash(ticket.ID), State: state, ExpiresAt: ticket.Expires.Add(answerKept)})
	})
}

// Progress is the zero Request once the question is long past.
func Progress(ctx context.Context, tx *txn.Tx, id string) (r Request, err error) {
	sealed, err := db.New(tx).Request(ctx, db.RequestParams{IDHash: secret.Hash(id), Now: tx.Now()})
	if errors.Is(err, pgx.ErrNoRows) {
		return r, nil
	} else if err != nil {
		return r, err
	}
	state, err := tx.Record.Keys.Open(requestPurpose(id), sealed)
	if err != nil {
		return r, err
	}
	err = json.Unmarshal(state, &r)
	return r, err
}

// Forget drops a question, and its answer.
func Forget(ctx context.Context, tx *txn.Tx, id string) error {
	return db.New(tx.AtCommit()).DeleteRequest(ctx, secret.Hash(id))
}

// Callback takes what a phone has posted, and reports whether it answers an open question.
// It may come from anyone, so a refusal leaves the question open.
func (s *Service) Callback(ctx context.Context, scope *txn.Scope, id, action string, body app.Upload) (accepted bool, err error) {
	var r Request
	err = scope.View(ctx, func(tx *txn.Tx) (err error) {
		r, err = Progress(ctx, tx, id)
		return err
	})
	if err != nil || r.Answer != nil || r.Action != action || !scope.Now().Before(r.Expires) {
		return false, err
	}
	told, err := diia.ReadCallback(body.ContentType, body.Data)
	if err != nil || (action == diia.Auth && told.RequestID != id) || len(told.Signature) > maxSignature {
		return false, nil //nolint:nilerr // it is the sender's fault
	}
	set, err := s.SetupOf(ctx, scope)
	if err != nil {
		return false, err
	}
	report := set.Verifier(scope.Now()).Verify(ctx, told.Signature, cms.Digests(map[pki.Hash][]byte{r.Hash: r.Digest}))
	switch {
	case report.Status != cms.Valid:
		r.Refusal = report.Status
		s.Warn(ctx, scope.Record, "a signature from Diia", fmt.Errorf("it is %s: %s", report.Status, report.Reason))
	case len(report.Signers) != 1 || report.Signers[0].TaxNumber == "":
		r.Refusal = cms.Invalid
	case r.TaxNumber != "" && report.Signers[0].TaxNumber != r.TaxNumber:
		r.Refusal = "other_person"
	default:
		signer := report.Signers[0]
		r.Refusal, r.Answer = "", &Answer{NewPerson(signer.Name, signer.TaxNumber), signer, told.Signature}
	}
	err = scope.Update(ctx, func(tx *txn.Tx) error {
		state, err := sealRequest(tx, id, r)
		if err != nil {
			return err
		}
		changed, err := db.New(tx).AnswerRequest(ctx, db.AnswerRequestParams{IDHash: secret.Hash(id), State: state, Answered: r.Answer != nil})
		accepted = changed == 1 && r.Answer != nil
		return err
	})
	return accepted, err
}
