package api

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/oselia-platform/oselia/app"
)

// uploadTime replaces the server's limit on reading a request, which suits JSON.
const uploadTime = time.Hour

// upload is the field of a route's input that takes the body as it is.
type upload struct {
	index   []int
	limit   int64
	streams bool
}

func newUpload(field reflect.StructField) (u *upload, err error) {
	u = &upload{index: field.Index, limit: maxBodySize, streams: field.Type.Kind() == reflect.Interface}
	if tag, ok := field.Tag.Lookup("maxBytes"); ok {
		if u.limit, err = strconv.ParseInt(tag, 10, 64); err != nil || u.limit <= 0 {
			return nil, fmt.Errorf("maxBytes must be a positive number, and is %q", tag)
		}
	}
	return u, nil
}

func (u *upload) describe() *huma.RequestBody {
	return &huma.RequestBody{
		Required: true, Description: fmt.Sprintf("The content itself, not a form. At most %d bytes.", u.limit),
		Content: map[string]*huma.MediaType{"*/*": {Schema: &huma.Schema{Type: huma.TypeString, Format: "binary"}}},
	}
}

func (u *upload) tooLarge() error {
	return &app.Error{
		Status: http.StatusRequestEntityTooLarge, Code: "upload_too_large",
		Message: fmt.Sprintf("The file is larger than %d bytes.", u.limit), Details: map[string]any{"limit": u.limit},
	}
}

// read returns the value of the field.
func (u *upload) read(w http.ResponseWriter, r *http.Request) (any, error) {
	if r.ContentLength > u.limit {
		return nil, u.tooLarge()
	}
	if u.limit > maxBodySize {
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(uploadTime)) // not every server has deadlines
	}
	body := stream{u, http.MaxBytesReader(w, r.Body, u.limit)}
	if u.streams {
		return body, nil
	}
	// It grows with what arrives, and not with what the sender announces.
	data, err := io.ReadAll(body)
	return app.Upload{ContentType: r.Header.Get("Content-Type"), Data: data}, err
}

// stream is a body whose errors are meant for its sender.
type stream struct {
	upload *upload
	body   io.Reader
}

func (s stream) Read(p []byte) (int, error) {
	n, err := s.body.Read(p)
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		err = s.upload.tooLarge()
	} else if _, refused := errors.AsType[*app.Error](err); err != nil && !refused && !errors.Is(err, io.EOF) {
		err = &app.Error{Status: http.StatusBadRequest, Code: "upload_incomplete", Message: "The file did not arrive whole."}
	}
	return n, err
}

// digest stands for an upload where requests are compared.
func digest(uploaded any) string {
	if whole, ok := uploaded.(app.Upload); ok {
		return fmt.Sprintf("%x", sha256.Sum256(whole.Data))
	}
	return ""
}
