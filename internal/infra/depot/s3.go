package depot

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"net/url"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

// partSize is held in memory. S3 takes 10,000 parts, and so a file of 320 GiB.
const partSize = 32 << 20

// bucket is a Depot under a prefix of an S3 bucket.
type bucket struct {
	client       *minio.Client
	name, prefix string
}

func openBucket(place string) (Depot, error) {
	// The causes would repeat the URL, secret and all.
	invalid := errors.New("write it like s3://KEY:SECRET@host/bucket/prefix?region=NAME, with a / in the secret as %2F, or give a folder")
	u, err := url.Parse(place)
	if err != nil || (u.Scheme != "s3" && u.Scheme != "s3+http") {
		return nil, invalid
	}
	b := bucket{}
	if b.name, b.prefix, _ = strings.Cut(strings.Trim(u.Path, "/"), "/"); b.prefix != "" {
		b.prefix += "/"
	}
	keys := credentials.NewEnvAWS()
	if password, given := u.User.Password(); given {
		keys = credentials.NewStaticV4(u.User.Username(), password, "")
	}
	b.client, err = minio.New(u.Host, &minio.Options{Creds: keys, Secure: u.Scheme == "s3", Region: u.Query().Get("region")})
	if err != nil || b.name == "" || strings.Contains(u.Path, "@") {
		return nil, invalid
	}
	return b, nil
}

func (b bucket) String() string {
	return "s3://" + b.client.EndpointURL().Host + "/" + b.name + "/" + b.prefix
}

func (b bucket) Put(ctx context.Context, name string, write func(io.Writer) error) error {
	reader, writer := io.Pipe()
	written := make(chan error, 1)
	go func() {
		err := write(writer)
		if err != nil {
			// The client would take an error that wraps an unexpected EOF for the end of the file.
			writer.CloseWithError(errors.New(err.Error()))
		}
		_ = writer.Close()
		written <- err
	}()
	_, err := b.client.PutObject(ctx, b.name, b.prefix+name, reader, -1, minio.PutObjectOptions{PartSize: partSize, SendContentMd5: true})
	_ = reader.CloseWithError(err)
	if failure := <-written; failure != nil {
		return failure
	}
	return err
}

func (b bucket) Get(ctx context.Context, name string) (io.ReadCloser, error) {
	body, _, _, err := minio.Core{Client: b.client}.GetObject(ctx, b.name, b.prefix+name, minio.GetObjectOptions{})
	if minio.ToErrorResponse(err).Code == minio.NoSuchKey {
		err = fs.ErrNotExist
	}
	return body, err
}

func (b bucket) List(ctx context.Context) (files []File, err error) {
	for object := range b.client.ListObjectsIter(ctx, b.name, minio.ListObjectsOptions{Prefix: b.prefix}) {
		if object.Err != nil {
			return nil, object.Err
		}
		files = append(files, File{strings.TrimPrefix(object.Key, b.prefix), object.Size, object.LastModified.UTC()})
	}
	return files, nil
}

func (b bucket) Remove(ctx context.Context, name string) error {
	return b.client.RemoveObject(ctx, b.name, b.prefix+name, minio.RemoveObjectOptions{})
}
