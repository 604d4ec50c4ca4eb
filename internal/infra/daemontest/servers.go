package daemontest

import (
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

func write(t testing.TB, dir, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// VaultRoot is the root token of StartVault's server.
const VaultRoot = "root"

// StartVault runs Vault in memory, and returns its URL.
func StartVault(t testing.TB) string {
	t.Helper()
	dir, port := t.TempDir(), Port(t)
	config := write(t, dir, "config.hcl", []byte("disable_clustering = true\n"))
	Start(t, dir, []int{port}, nil, "vault", "server", "-dev", "-dev-no-store-token", "-dev-root-token-id="+VaultRoot, "-dev-listen-address="+Address(port), "-config="+config)
	return "http://" + Address(port)
}

// StartS3 runs the Versity S3 gateway on a folder, and returns a backup-url that leads to an empty bucket of it.
func StartS3(t testing.TB) string {
	t.Helper()
	dir, port := t.TempDir(), Port(t)
	Start(t, dir, []int{port}, nil, "versitygw", "--port", Address(port), "--access", "key", "--secret", "se/cret",
		"posix", "--sidecar", t.TempDir(), t.TempDir())
	client, err := minio.New(Address(port), &minio.Options{Creds: credentials.NewStaticV4("key", "se/cret", "")})
	if err != nil {
		t.Fatal(err)
	}
	if err := client.MakeBucket(t.Context(), "backups", minio.MakeBucketOptions{}); err != nil {
		t.Fatal(err)
	}
	return "s3+http://key:se%2Fcret@" + Address(port) + "/backups/nightly"
}

// Pebble is a running ACME server.
type Pebble struct {
	Directory string
	// CAFile is what its own HTTPS is trusted by.
	CAFile string
	// RootURL gives the root of the certificates that it issues.
	RootURL string
}

// StartPebble checks challenges at two ports of whatever address the name server gives.
func StartPebble(t testing.TB, names *DNS, httpPort, tlsPort int) Pebble {
	t.Helper()
	dir, port, management := t.TempDir(), Port(t), Port(t)
	certificate, key := Certificate(t, dir)
	config, _ := json.Marshal(map[string]any{"pebble": map[string]any{
		"listenAddress": Address(port), "managementListenAddress": Address(management), "httpPort": httpPort, "tlsPort": tlsPort,
		"certificate": certificate, "privateKey": key,
	}})
	Start(t, dir, []int{port, management}, []string{"PEBBLE_VA_NOSLEEP=1", "PEBBLE_WFE_NONCEREJECT=0"}, "pebble", "-config", write(t, dir, "config.json", config), "-dnsserver", names.Address)
	return Pebble{"https://" + Address(port) + "/dir", certificate, "https://" + Address(management) + "/roots/0"}
}

// Certificate writes httptest's certificate for 127.0.0.1, and its key, and returns the paths.
func Certificate(t testing.TB, dir string) (certificate, key string) {
	t.Helper()
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	encoded, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	return write(t, dir, "cert.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})),
		write(t, dir, "key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: encoded}))
}
