package pg

import (
	"reflect"
	"testing"
	"time"

	"github.com/google/uuid"
	"pgregory.net/rapid"
)

func TestIDsAndTimesComeBackAsTheyWent(t *testing.T) {
	t.Parallel()
	s := newStorage(t)
	type row struct {
		ID       uuid.UUID
		Optional *uuid.UUID
		IDs      []uuid.UUID
		At       time.Time
		Until    *time.Time
	}
	rapid.Check(t, func(r *rapid.T) {
		sent := row{ID: rapid.Make[uuid.UUID]().Draw(r, "id"), At: time.UnixMicro(rapid.Int64Range(-6e16, 2e17).Draw(r, "time")).UTC()}
		if rapid.Bool().Draw(r, "filled") {
			sent.Optional, sent.Until, sent.IDs = &sent.ID, &sent.At, append([]uuid.UUID{}, rapid.Make[[]uuid.UUID]().Draw(r, "ids")...)
		}
		got := row{Optional: &uuid.UUID{}, Until: &time.Time{}, IDs: []uuid.UUID{uuid.Max}}
		err := s.Control.QueryRow(t.Context(), "SELECT $1::uuid, $2::uuid, $3::uuid[], $4::timestamptz, $5::timestamptz",
			sent.ID, sent.Optional, sent.IDs, sent.At, sent.Until).Scan(&got.ID, &got.Optional, &got.IDs, &got.At, &got.Until)
		if err != nil || !reflect.DeepEqual(got, sent) {
			r.Fatalf("got %v (%v), want %v", got, err, sent)
		}
	})

	var ids []uuid.UUID
	must(t, s.Control.QueryRow(t.Context(), "SELECT ARRAY[[NULL::uuid], [$1::uuid]]", uuid.Max).Scan(&ids))
	if !reflect.DeepEqual(ids, []uuid.UUID{uuid.Nil, uuid.Max}) {
		t.Errorf("a matrix with a NULL gave %v", ids)
	}
	for _, value := range []string{"NULL", "'infinity'", "'-infinity'"} {
		if s.Control.QueryRow(t.Context(), "SELECT "+value+"::timestamptz").Scan(new(time.Time)) == nil {
			t.Errorf("%s passed for a time", value)
		}
	}
}
