// Package transit wraps keys with the transit engine of Vault or OpenBao.
package transit

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	timeout  = 5 * time.Second
	maxReply = 64 << 10
)

// Service names one key of one server.
type Service struct {
	URL       string `json:"url" minLength:"1" maxLength:"500" trim:"true" example:"https://vault.example.com:8200"`
	Namespace string `json:"namespace,omitempty" maxLength:"200" trim:"true"`
	Mount     string `json:"mount,omitempty" maxLength:"200" trim:"true" doc:"Where the transit engine is. Defaults to transit."`
	Key       string `json:"key" minLength:"1" maxLength:"200" trim:"true" doc:"The name of the key."`
	Token     string `json:"token,omitempty" maxLength:"2000" trim:"true" doc:"It needs update on the key's encrypt and decrypt paths. It is never shown again."`
}

// Wrap encrypts a key.
func (s Service) Wrap(ctx context.Context, client *http.Client, key []byte) ([]byte, error) {
	var data struct{ Ciphertext string }
	err := s.call(ctx, client, s.path("encrypt"), map[string]any{"plaintext": key}, &data)
	if err == nil && data.Ciphertext == "" {
		err = errors.New("the reply has no ciphertext")
	}
	return []byte(data.Ciphertext), err
}

// Unwrap decrypts what Wrap returned.
func (s Service) Unwrap(ctx context.Context, client *http.Client, wrapped []byte) ([]byte, error) {
	var data struct{ Plaintext []byte }
	err := s.call(ctx, client, s.path("decrypt"), map[string]any{"ciphertext": string(wrapped)}, &data)
	return data.Plaintext, err
}

// Renew extends the token's lease. It fails for a token that has none.
func (s Service) Renew(ctx context.Context, client *http.Client) error {
	return s.call(ctx, client, []string{"auth/token/renew-self"}, struct{}{}, nil)
}

func (s Service) path(operation string) []string {
	return []string{cmp.Or(strings.Trim(s.Mount, "/"), "transit"), operation, url.PathEscape(s.Key)}
}

func (s Service) call(ctx context.Context, client *http.Client, path []string, body, data any) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	target, err := url.JoinPath(strings.TrimSuffix(strings.TrimRight(s.URL, "/"), "/v1")+"/v1", path...)
	if err != nil {
		return errors.New("the URL is not valid")
	}
	encoded, err := json.Marshal(body)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target, bytes.NewReader(encoded))
	if err != nil {
		return err
	}
	request.Header.Set("X-Vault-Token", s.Token)
	if s.Namespace != "" {
		request.Header.Set("X-Vault-Namespace", s.Namespace)
	}
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	reply := struct {
		Data   any
		Errors []string
	}{Data: data}
	err = json.NewDecoder(io.LimitReader(response.Body, maxReply)).Decode(&reply)
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s %.200s", response.Status, strings.Join(strings.Fields(strings.Join(reply.Errors, " ")), " "))
	}
	return err
}
