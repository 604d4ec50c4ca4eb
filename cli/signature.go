package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/oselia-platform/oselia/internal/infra/cms"
	"github.com/oselia-platform/oselia/internal/infra/outbound"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// exitStatus ends a command that has printed its answer already.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

// undetermined is a failure that says nothing of the signature, and so must not exit as an invalid one does.
type undetermined struct{ error }

type verifyOptions struct{ content, trust, at, revocation string }

func (p *program) signatureCommands() *cobra.Command {
	var o verifyOptions
	verify := &cobra.Command{
		Use: "verify FILE", Short: "Verify a CAdES signature; exits 0 if it is valid, 1 if invalid and 2 if undetermined", Args: takes(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			report, err := p.verify(cmd.Context(), args[0], o)
			if err == nil {
				err = p.result(report, func(w io.Writer) { describeReport(w, report) })
			}
			if err != nil {
				return undetermined{err}
			}
			return exitStatus(slices.Index([]string{cms.Valid, cms.Invalid, cms.Undetermined}, report.Status))
		},
	}
	verify.Flags().StringVar(&o.content, "content", "", "the signed `file`, unless the signature holds it")
	verify.Flags().StringVar(&o.trust, "trust", "", "a `folder` of trusted certificates, or one file of them")
	verify.Flags().StringVar(&o.at, "at", "", "the `time` at which certificates must have been good, in RFC 3339 (default now)")
	verify.Flags().StringVar(&o.revocation, "revocation", "require", "require, or skip to dial nothing")
	return group("signature", "Verify signed documents", verify)
}

func (p *program) verify(ctx context.Context, path string, o verifyOptions) (report cms.Report, err error) {
	guard, err := outbound.NewGuard(p.config.AllowOutbound)
	if err != nil {
		return report, fmt.Errorf("allow-outbound: %w", err)
	}
	v := cms.Verifier{Now: time.Now(), SkipRevocation: o.revocation == "skip", Client: guard.Client()}
	if !v.SkipRevocation && o.revocation != "require" {
		return report, errors.New("--revocation takes require or skip")
	}
	if o.at != "" {
		if v.At, err = time.Parse(time.RFC3339, o.at); err != nil {
			return report, errors.New("write --at like 2023-09-20T00:00:00Z")
		}
	}
	if v.Trust, err = readTrust(o.trust); err != nil {
		return report, err
	}
	message, err := readUpTo(path, cms.MaxSize+1)
	if err != nil {
		return report, err
	}
	var content cms.Content
	if o.content != "" {
		sums := map[pki.Hash][]byte{}
		content = func(h pki.Hash) []byte {
			if sums[h] == nil && err == nil {
				sums[h], err = hashFile(h, o.content)
			}
			return sums[h]
		}
	}
	if report = v.Verify(ctx, message, content); report.Reason == "untrusted" && o.trust == "" {
		return report, errors.New("the signature matches, but nobody is trusted; name the issuers with --trust")
	}
	return report, err
}

func readUpTo(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path) //nolint:gosec // the operator names the file
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(io.LimitReader(file, limit))
}

func hashFile(h pki.Hash, path string) ([]byte, error) {
	file, err := os.Open(path) //nolint:gosec // the operator names the file
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	sum := h.New()
	_, err = io.Copy(sum, file)
	return sum.Sum(nil), err
}

// readTrust passes over the other files that a folder gathers, such as a README.
func readTrust(path string) (trust pki.Trust, err error) {
	if path == "" {
		return nil, nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	files := []string{path}
	if info.IsDir() {
		entries, err := os.ReadDir(path)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			files = append(files, filepath.Join(path, entry.Name()))
		}
	}
	for _, name := range files {
		if file, err := readUpTo(name, cms.MaxSize); err == nil {
			found, _ := pki.ReadCertificates(file)
			trust = append(trust, found...)
		}
	}
	if len(trust) == 0 {
		return nil, fmt.Errorf("%s holds no certificates", path)
	}
	return trust, nil
}

func describeReport(w io.Writer, report cms.Report) {
	if report.Detail == "" {
		row(w, report.Status)
	} else {
		row(w, report.Status+": "+report.Detail)
	}
	for _, s := range report.Signers {
		row(w)
		for _, fact := range [][2]string{
			{"Signer", s.Name}, {"Tax number", s.TaxNumber}, {"Issuer", s.Issuer}, {"Serial", s.Serial}, {"Status", s.Status},
			{"Form", fmt.Sprintf("%s, %s with %s", s.Format, s.Algorithm, s.Hash)}, {"Signed", moment(s.SignedAt)}, {"Time stamp", moment(s.StampedAt)}, {"Revocation", s.Revocation},
		} {
			if fact[1] != "" {
				row(w, fact[0], fact[1])
			}
		}
	}
}

func moment(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format(time.RFC3339)
}
