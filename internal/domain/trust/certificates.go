package trust

import (
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/trust/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/pki"
)

// The keys that a tenant can hold.
const (
	SealKey   = "seal"
	BankIDKey = "bankid"
)

// Certificate describes one.
type Certificate struct {
	ID          uuid.UUID `json:"id,omitzero" doc:"In the trust list."`
	Name        string    `json:"name"`
	Issuer      string    `json:"issuer"`
	Algorithm   string    `json:"algorithm"`
	Fingerprint string    `json:"fingerprint" doc:"SHA-256, in hexadecimal."`
	From        time.Time `json:"from"`
	Until       time.Time `json:"until"`
}

func describe(id uuid.UUID, c *pki.Certificate) Certificate {
	key, _ := c.Key() // one that cannot be used has no algorithm
	return Certificate{id, NewPerson(c.Name(), "").Name, NewPerson(c.Issuer.CommonName, "").Name, pki.Family(key), fmt.Sprintf("%x", pki.SHA256.Sum(c.Raw)), c.NotBefore, c.NotAfter}
}

func refused(field, code string, cause error) error {
	return app.Invalid(field, code, fmt.Sprintf("This file cannot be used: %v.", cause)).With(map[string]any{"cause": cause.Error()})
}

// Trusted lists a tenant's trust list, whole.
func (s *Service) Trusted(ctx context.Context, tx *txn.Tx) ([]Certificate, error) {
	rows, err := db.New(tx).Certificates(ctx)
	all := make([]Certificate, 0, len(rows))
	for _, row := range rows {
		if c, err := s.certificate(row.Der); err == nil {
			all = append(all, describe(row.ID, c))
		}
	}
	return all, err
}

// Trust adds the certificates in a file, and returns them.
func (s *Service) Trust(ctx context.Context, tx *txn.Tx, file []byte) ([]Certificate, error) {
	all, err := pki.ReadCertificates(file)
	if err != nil {
		return nil, refused("file", "bad_certificate", err)
	}
	return s.add(ctx, tx, all, false)
}

func (s *Service) add(ctx context.Context, tx *txn.Tx, all []*pki.Certificate, simulated bool) (added []Certificate, err error) {
	for _, c := range all {
		id, err := db.New(tx).AddCertificate(ctx, db.AddCertificateParams{ID: app.NewID(), Digest: pki.SHA256.Sum(c.Raw), Der: c.Raw, Simulated: simulated})
		if err != nil {
			return nil, err
		}
		shown := describe(id, c)
		tx.Audit("certificate.trusted", id, shown.Name, app.Changes{"fingerprint": {To: shown.Fingerprint}})
		added = append(added, shown)
	}
	count, err := db.New(tx).CountCertificates(ctx)
	if tx.Invalidate(tx.Record.ID); count > pki.MaxListed {
		return nil, app.Conflict("too_many_certificates", "A trust list holds at most 2,000 certificates.")
	}
	return added, err
}

// Distrust takes a certificate off the list.
func (s *Service) Distrust(ctx context.Context, tx *txn.Tx, id uuid.UUID) error {
	der, err := db.New(tx).DeleteCertificate(ctx, id)
	if err != nil {
		return err
	}
	c, err := s.certificate(der)
	if err == nil {
		tx.Invalidate(tx.Record.ID)
		tx.Audit("certificate.distrusted", id, describe(id, c).Name, nil)
	}
	return err
}

type storedKey struct {
	Sealed []byte `json:"sealed"`
	// Chain starts with the key's own certificate.
	Chain [][]byte `json:"chain"`
}

func (s *Service) describeKey(key *storedKey) *Certificate {
	if key == nil {
		return nil
	}
	c, err := s.certificate(key.Chain[0])
	if err != nil {
		return nil
	}
	return new(describe(uuid.Nil, c))
}

// KeyUpload is a private key, as its issuer hands it over.
type KeyUpload struct {
	File         []byte   `json:"file" maxLength:"350000" doc:"PKCS #12, or PKCS #8 in PEM; in base64."`
	Password     string   `json:"password,omitempty" maxLength:"500"`
	Certificates [][]byte `json:"certificates,omitempty" maxItems:"8" doc:"Files with the key's certificate and its issuers', if the key file lacks them."`
}

// Key is an upload that has been opened.
type Key struct {
	pkcs8 []byte
	chain [][]byte
}

// Open finds the key that has a certificate for a purpose. It is slow, so call it outside any transaction.
func (u KeyUpload) Open(purpose string) (Key, error) {
	file, err := pki.ReadKeyFile(u.File, u.Password)
	if errors.Is(err, pki.ErrPassword) {
		return Key{}, app.Invalid("password", "wrong_key_password", "The password is wrong, or the file is damaged.")
	} else if err != nil {
		return Key{}, refused("file", "bad_key", err)
	}
	for _, given := range u.Certificates {
		more, err := pki.ReadCertificates(given)
		if err != nil {
			return Key{}, refused("certificates", "bad_certificate", err)
		}
		file.Certificates = append(file.Certificates, more[:min(len(more), 8)]...)
	}
	usage := x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment
	if purpose == BankIDKey {
		usage = x509.KeyUsageKeyAgreement
	}
	for _, der := range file.Keys {
		private, err := pki.ParsePrivateKey(der)
		i := slices.IndexFunc(file.Certificates, func(c *pki.Certificate) bool {
			public, bad := c.Key()
			return err == nil && bad == nil && c.Allows(usage) && pki.SameKey(private.Public(), public) && (purpose != BankIDKey || pki.Family(public) == pki.DSTU)
		})
		if i < 0 {
			continue
		}
		key := Key{der, [][]byte{file.Certificates[i].Raw}}
		for j, c := range file.Certificates {
			if c.IsCA && j != i && len(key.chain) < 8 {
				key.chain = append(key.chain, c.Raw)
			}
		}
		return key, nil
	}
	return Key{}, app.Invalid("certificates", "certificate_missing", "No key in this file has a certificate for this use. Add the certificate's own file.")
}

// SetKey stores a key, or with nil removes it.
func (s *Service) SetKey(ctx context.Context, tx *txn.Tx, purpose string, key *Key) (Overview, error) {
	return s.update(ctx, tx, func(saved *stored) {
		if delete(saved.Keys, purpose); key != nil {
			saved.Keys[purpose] = &storedKey{tx.Record.Keys.Seal(secretPurpose, key.pkcs8), key.chain}
		}
	})
}
