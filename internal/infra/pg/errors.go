package pg

import (
	"errors"
	"io"
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

var (
	// ErrNotHere means that the fence has closed this placement to the tenant.
	// Nothing was read or written; look the tenant up again.
	ErrNotHere = errors.New("the tenant is not at this placement")
	// ErrUnavailable means that the database could not be reached.
	ErrUnavailable = errors.New("the database is unavailable")

	errBusy     = errors.New("the rows of an earlier query are still open")
	errReadOnly = errors.New("this transaction is read-only")
	errEnded    = errors.New("this transaction has ended")

	errOwnTransaction = errors.New("remove BEGIN, COMMIT and ROLLBACK: all pending migrations share one transaction")
)

// SQLSTATE codes.
const (
	codeNotHere            = "TM001" // raised by the move trigger
	codeProtocolViolation  = "08P01"
	codeNoPrivilege        = "42501"
	codeInUse              = "55006"
	codeLockTimeout        = "55P03"
	codeUniqueViolation    = "23505"
	codeForeignKey         = "23503"
	codeSerialization      = "40001"
	codeDeadlock           = "40P01"
	codeUnsupported        = "0A000"
	codeDuplicateDatabase  = "42P04"
	codeUnknownDatabase    = "3D000"
	codeTooManyConnections = "53300"
)

func code(err error) string {
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok {
		return pgErr.Code
	}
	return ""
}

// IsUniqueViolation reports whether err is a duplicate key.
func IsUniqueViolation(err error) bool { return code(err) == codeUniqueViolation }

// IsStillReferenced reports whether err is the breach of a foreign key.
func IsStillReferenced(err error) bool { return code(err) == codeForeignKey }

// IsGone reports whether err comes from a database that does not exist.
func IsGone(err error) bool { return code(err) == codeUnknownDatabase }

// IsUnavailable reports whether err comes from a database that is down,
// restarting or overloaded, rather than from the statement.
func IsUnavailable(err error) bool {
	if state := code(err); state != "" && !errors.Is(err, ErrUnavailable) {
		// Connection exceptions, insufficient resources, operator intervention.
		return strings.HasPrefix(state, "08") || strings.HasPrefix(state, "53") || strings.HasPrefix(state, "57")
	}
	_, dial := errors.AsType[*pgconn.ConnectError](err)
	_, network := errors.AsType[*net.OpError](err)
	return dial || network || errors.Is(err, ErrUnavailable) ||
		errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, pgconn.ErrConnClosed)
}
