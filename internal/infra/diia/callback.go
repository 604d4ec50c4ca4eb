package diia

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"strings"
)

const (
	// MaxCallback is the size of a callback's body, in bytes.
	MaxCallback = 1 << 20
	maxParts    = 8
)

var errCallback = errors.New("this is not a callback of Diia's")

// Callback is what a person's phone says. None of it is to be believed until the signature is verified.
type Callback struct {
	// RequestID is set for a sign-in, and FileName for a signing.
	RequestID, FileName string
	Signature           []byte
}

// ReadCallback takes multipart/mixed as well as multipart/form-data, as Diia sends both.
func ReadCallback(contentType string, body []byte) (Callback, error) {
	kind, parameters, err := mime.ParseMediaType(contentType)
	if err != nil || !strings.HasPrefix(kind, "multipart/") || len(body) > MaxCallback {
		return Callback{}, errCallback
	}
	parts := multipart.NewReader(bytes.NewReader(body), parameters["boundary"])
	for range maxParts {
		part, err := parts.NextPart()
		if err != nil {
			break
		}
		if _, named, _ := mime.ParseMediaType(part.Header.Get("Content-Disposition")); named["name"] == "encodeData" {
			return decode(part)
		}
	}
	return Callback{}, errCallback
}

func decode(part io.Reader) (Callback, error) {
	var data struct {
		RequestID   string
		Signature   []byte
		SignedItems []struct {
			Name      string
			Signature []byte
		}
	}
	if json.NewDecoder(base64.NewDecoder(base64.StdEncoding, part)).Decode(&data) != nil || len(data.SignedItems) > 1 {
		return Callback{}, errCallback
	}
	told := Callback{RequestID: data.RequestID, Signature: data.Signature}
	if len(data.SignedItems) == 1 {
		told.FileName, told.Signature = data.SignedItems[0].Name, data.SignedItems[0].Signature
	}
	if len(told.Signature) == 0 {
		return Callback{}, errCallback
	}
	return told, nil
}
