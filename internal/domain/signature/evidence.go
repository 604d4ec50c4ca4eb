package signature

import (
	"archive/zip"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/signature/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/cms"
)

// Verification is a new look at a document's signatures.
type Verification struct {
	Document   *Document    `json:"document"`
	VerifiedAt time.Time    `json:"verified_at"`
	Reports    []cms.Report `json:"reports" doc:"One for each signature that is signed, in their order."`

	messages []db.MessagesRow
}

func (s *Service) verification(ctx context.Context, scope app.Scope, in *identity.ByID) (v Verification, err error) {
	err = scope.Read(ctx, func(tx app.Tx) (err error) {
		if v.Document, err = getOne(ctx, tx, in); err == nil {
			v.messages, err = db.New(tx).Messages(ctx, in.ID)
		}
		return err
	})
	if err != nil {
		return v, err
	}
	set, err := s.trust.SetupOf(ctx, txn.ScopeOf(scope))
	if err != nil {
		return v, err
	}
	v.VerifiedAt, v.Reports = scope.Now(), make([]cms.Report, len(v.messages))
	for i, message := range v.messages {
		v.Reports[i] = set.Verifier(v.VerifiedAt).Verify(ctx, message.Cms, cms.Digests(v.Document.digests()))
	}
	return v, nil
}

func (s *Service) evidence(ctx context.Context, scope app.Scope, in *identity.ByID) (app.Download, error) {
	v, err := s.verification(ctx, scope, in)
	if err != nil {
		return app.Download{}, err
	}
	return app.Download{Name: v.Document.Name + ".zip", ContentType: "application/zip", Write: func(w io.Writer) error {
		archive := zip.NewWriter(w)
		add := func(name string, write func(io.Writer) error) {
			var file io.Writer
			if err == nil {
				file, err = archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: v.VerifiedAt})
			}
			if err == nil {
				err = write(file)
			}
		}
		add("document/"+v.Document.Name, v.Document.asFile().Download(ctx, scope).Write)
		for i, message := range v.messages {
			add(fmt.Sprintf("signatures/%d.p7s", i+1), func(w io.Writer) error {
				_, err := w.Write(message.Cms)
				return err
			})
		}
		add("report.json", func(w io.Writer) error {
			encoder := json.NewEncoder(w)
			encoder.SetIndent("", "  ")
			return encoder.Encode(v)
		})
		if err != nil {
			return err
		}
		return archive.Close()
	}}, nil
}
