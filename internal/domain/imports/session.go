package imports

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"path"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/bundle"
	"github.com/oselia-platform/oselia/internal/infra/password"
	"github.com/oselia-platform/oselia/internal/sealed"
)

// pingEvery is well within the time after which the database ends an idle transaction.
const pingEvery = 5 * time.Second

// session is one pass over a file. It implements app.Import.
type session struct {
	sealed.Mark
	Request
	importer
	*Report
	dry bool
	// total is how far the work goes, by the importer's own measure.
	total int

	// ctx is for the methods that only read the file, and so take none.
	ctx    context.Context
	tx     *txn.Tx
	people *people
	pinged time.Time
}

// open starts afresh, since a transaction may be run again.
func (in *session) open(ctx context.Context, tx *txn.Tx, hasher *password.Hasher) {
	in.ctx, in.tx, in.pinged = ctx, tx, time.Now()
	in.Report = &Report{Counts: []Count{}, Omissions: []Omission{}}
	in.people = newPeople(in, hasher)
}

func (in *session) Name() string {
	return cmp.Or(in.Request.Name, strings.TrimSuffix(in.File.Name, path.Ext(in.File.Name)))
}

func (in *session) DryRun() bool { return in.dry }

func (in *session) Files() []string { return in.File.Files() }

func (in *session) JSON(name string, visitors map[string]app.Visitor) error {
	file, err := in.File.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return app.BadImport("There is no %s in it. Is this the right kind of export?", name)
	} else if err != nil {
		return app.BadImport("%s cannot be read: %v.", name, err)
	}
	defer func() { _ = file.Close() }()
	alive := make(map[string]app.Visitor, len(visitors))
	for key, visit := range visitors {
		alive[key] = func(decode func(any) error) error { return cmp.Or(in.keepAlive(), visit(decode)) }
	}
	err = bundle.WalkJSON(file, alive)
	if malformed, ok := errors.AsType[bundle.Malformed](err); ok {
		return app.BadImport("%s: %s.", name, strings.TrimSuffix(malformed.Error(), "."))
	}
	return err
}

func (in *session) Progress(ctx context.Context, done, total int) error {
	status := writing
	if in.total = max(in.total, done, total); in.dry {
		status = checking
	} else {
		total = in.total
	}
	if in.Request.Progress != nil {
		in.Request.Progress(status, int64(done), int64(total))
	}
	if in.dry {
		return cmp.Or(in.tx.Flush(ctx), in.keepAlive())
	}
	return cmp.Or(in.tx.Flush(ctx), in.replan(ctx))
}

// replan follows tables that grow a thousandfold within the transaction. A plan from when they
// were small, a foreign key's too, reads all of the tenant's rows to find one.
func (in *session) replan(ctx context.Context) error {
	_, err := in.tx.Exec(ctx, "DISCARD PLANS")
	return err
}

func (in *session) keepAlive() error {
	if time.Since(in.pinged) < pingEvery {
		return in.ctx.Err()
	}
	in.pinged = time.Now()
	_, err := in.tx.Exec(in.ctx, "SELECT")
	return err
}
