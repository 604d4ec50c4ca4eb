// Package passkey is an authenticator in software, for tests.
package passkey

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"slices"

	"github.com/go-webauthn/webauthn/protocol/webauthncbor"
)

// The flags of authenticator data (WebAuthn Level 3, section 6.1).
const (
	UserPresent  = 0x01
	userVerified = 0x04
	attested     = 0x40
)

const idLength = 16

// Key is one passkey. The releases in test/compat store it as JSON.
type Key struct {
	ID, Private          []byte
	Origin, Host, Handle string
	Flags                byte
	Count                uint32
}

type object = map[string]any

var encode = base64.RawURLEncoding.EncodeToString

// New makes a key for the user with a handle.
func New(origin, host, handle string) Key {
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader) // nothing here fails on a valid curve and key
	private, _ := key.Bytes()
	return Key{ID: []byte(rand.Text()[:idLength]), Private: private, Origin: origin, Host: host, Handle: handle, Flags: UserPresent | userVerified}
}

// Create is the input of the step that enrols it.
func (k *Key) Create(challenge string) map[string]any {
	point, _ := k.Signer().PublicKey.Bytes()
	public, _ := webauthncbor.Marshal(map[int]any{1: 2, 3: -7, -1: 1, -2: point[1:33], -3: point[33:]})
	client, data := k.begin("webauthn.create", challenge, attested)
	data = slices.Concat(data, make([]byte, 16), binary.BigEndian.AppendUint16(nil, idLength), k.ID, public)
	attestation, _ := webauthncbor.Marshal(object{"fmt": "none", "attStmt": object{}, "authData": data})
	return k.input(object{"clientDataJSON": encode(client), "attestationObject": encode(attestation)})
}

// Assert is the input of a step that asks for it.
func (k *Key) Assert(challenge string) map[string]any {
	client, data := k.begin("webauthn.get", challenge, 0)
	clientHash := sha256.Sum256(client)
	digest := sha256.Sum256(slices.Concat(data, clientHash[:]))
	signature, _ := ecdsa.SignASN1(rand.Reader, k.Signer(), digest[:])
	return k.input(object{"clientDataJSON": encode(client), "authenticatorData": encode(data), "signature": encode(signature), "userHandle": k.Handle})
}

// Signer is the private key.
func (k *Key) Signer() *ecdsa.PrivateKey {
	key, _ := ecdsa.ParseRawPrivateKey(elliptic.P256(), k.Private)
	return key
}

func (k *Key) begin(ceremony, challenge string, flags byte) (client, data []byte) {
	client, _ = json.Marshal(object{"type": ceremony, "challenge": challenge, "origin": k.Origin})
	host := sha256.Sum256([]byte(k.Host))
	k.Count++
	return client, binary.BigEndian.AppendUint32(append(host[:], k.Flags|flags), k.Count)
}

func (k *Key) input(response object) object {
	return object{"credential": object{"id": encode(k.ID), "rawId": encode(k.ID), "type": "public-key", "response": response}}
}
