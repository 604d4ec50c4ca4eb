package pg

import (
	"encoding/binary"
	"errors"
	"math"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgtype"
)

// RegisterTypes makes times scan in UTC, and ids travel as their 16 bytes, where pgx would
// otherwise print and parse each one. Both are in most rows, so they are read without reflection.
func RegisterTypes(m *pgtype.Map) {
	id := &pgtype.Type{Name: "uuid", OID: pgtype.UUIDOID, Codec: idCodec{}}
	m.RegisterType(id)
	m.RegisterType(&pgtype.Type{Name: "_uuid", OID: pgtype.UUIDArrayOID, Codec: idsCodec{&pgtype.ArrayCodec{ElementType: id}}})
	m.RegisterType(&pgtype.Type{Name: "timestamptz", OID: pgtype.TimestamptzOID, Codec: timeCodec{&pgtype.TimestamptzCodec{ScanLocation: time.UTC}}})
}

// reader is a scan plan for a *T and for a **T, which is nil for NULL.
type reader[T any] func(src []byte) (T, error)

func (read reader[T]) Scan(src []byte, target any) (err error) {
	switch target := target.(type) {
	case *T:
		*target, err = read(src)
	case **T:
		if *target = nil; src != nil {
			*target = new(T)
			**target, err = read(src)
		}
	}
	return err
}

func (read reader[T]) fits(format int16, target any) bool {
	switch target.(type) {
	case *T, **T:
		return format == pgtype.BinaryFormatCode
	}
	return false
}

type idCodec struct{ pgtype.UUIDCodec }

func (c idCodec) PlanEncode(m *pgtype.Map, oid uint32, format int16, value any) pgtype.EncodePlan {
	switch value.(type) {
	case uuid.UUID, *uuid.UUID:
		if format == pgtype.BinaryFormatCode {
			return idWriter{}
		}
	}
	return c.UUIDCodec.PlanEncode(m, oid, format, value)
}

func (c idCodec) PlanScan(m *pgtype.Map, oid uint32, format int16, target any) pgtype.ScanPlan {
	if read := reader[uuid.UUID](readID); read.fits(format, target) {
		return read
	}
	return c.UUIDCodec.PlanScan(m, oid, format, target)
}

func readID(src []byte) (uuid.UUID, error) {
	switch len(src) {
	case 0:
		return uuid.Nil, nil
	case idSize:
		return uuid.UUID(src), nil
	}
	return uuid.Nil, errMalformed
}

type idWriter struct{}

func (idWriter) Encode(value any, buf []byte) ([]byte, error) {
	switch id := value.(type) {
	case uuid.UUID:
		return append(buf, id[:]...), nil
	case *uuid.UUID:
		if id != nil {
			return append(buf, id[:]...), nil
		}
	}
	return nil, nil
}

// An array is its number of dimensions, a flag and its type; a length and a first index for each
// dimension; and then each item after its size, which is -1 for NULL. All but the items are 4 bytes.
const (
	idSize        = 16
	arrayHead     = 12
	dimensionSize = 8
)

var errMalformed = errors.New("the value is not in PostgreSQL's binary format")

type idsCodec struct{ *pgtype.ArrayCodec }

func (c idsCodec) PlanScan(m *pgtype.Map, oid uint32, format int16, target any) pgtype.ScanPlan {
	if read := reader[[]uuid.UUID](readIDs); read.fits(format, target) {
		return read
	}
	return c.ArrayCodec.PlanScan(m, oid, format, target)
}

func readIDs(src []byte) ([]uuid.UUID, error) {
	if src == nil {
		return nil, nil
	} else if len(src) < arrayHead {
		return nil, errMalformed
	}
	items := src[min(len(src), arrayHead+dimensionSize*int(binary.BigEndian.Uint32(src))):]
	ids := make([]uuid.UUID, 0, len(items)/(4+idSize))
	for len(items) > 0 {
		switch {
		case len(items) >= 4+idSize && binary.BigEndian.Uint32(items) == idSize:
			ids, items = append(ids, uuid.UUID(items[4:])), items[4+idSize:]
		case len(items) >= 4 && items[0] == 0xff:
			ids, items = append(ids, uuid.Nil), items[4:]
		default:
			return nil, errMalformed
		}
	}
	return ids, nil
}

type timeCodec struct{ *pgtype.TimestamptzCodec }

func (c timeCodec) PlanScan(m *pgtype.Map, oid uint32, format int16, target any) pgtype.ScanPlan {
	if read := reader[time.Time](readTime); read.fits(format, target) {
		return read
	}
	return c.TimestamptzCodec.PlanScan(m, oid, format, target)
}

// readTime takes microseconds since the year 2000, whose extremes stand for infinity.
func readTime(src []byte) (time.Time, error) {
	const year2000, perSecond = 946_684_800, 1_000_000
	if len(src) != 8 {
		return time.Time{}, errors.New("cannot scan NULL into *time.Time")
	}
	micros := int64(binary.BigEndian.Uint64(src)) //nolint:gosec // it is signed
	if micros == math.MaxInt64 || micros == math.MinInt64 {
		return time.Time{}, errors.New("cannot scan infinity into *time.Time")
	}
	return time.Unix(year2000+micros/perSecond, micros%perSecond*1000).UTC(), nil
}
