package jsonout_test

import (
	"encoding/json"
	"math"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgtype"
	"pgregory.net/rapid"

	"github.com/oselia-platform/oselia/internal/infra/jsonout"
)

type shout string

func (s *shout) MarshalText() ([]byte, error) { return []byte(*s + "!"), nil }

type base struct {
	ID     uuid.UUID  `json:"id,omitempty"`
	Parent *uuid.UUID `json:"parent,omitempty"`
}

type row struct {
	base
	Text    string
	Note    string            `json:"note,omitempty"`
	Small   int8              `json:"small,omitempty"`
	Large   uint64            `json:"large"`
	Real    float32           `json:"real,omitempty"`
	Yes     bool              `json:"yes"`
	IDs     []uuid.UUID       `json:"ids"`
	Bytes   []byte            `json:"bytes,omitempty"`
	Names   map[string]string `json:"names,omitempty"`
	Loud    shout             `json:"loud"`
	Twice   **int             `json:"twice"`
	Skipped int               `json:"-"`
	Nested  []struct{ base }  `json:"nested"`
	Finer   struct {
		base
		ID     int `json:"id"`
		Quoted int `json:"quoted,string"`
		Zero   int `json:"zero,omitzero"`
	}
}

type chain struct {
	Next *chain
	At   time.Time
}

func expectSame(t rapid.TB, value any) {
	t.Helper()
	want, wantErr := json.Marshal(value)
	got, err := jsonout.Append([]byte("<"), value)
	if (err == nil) != (wantErr == nil) || (err == nil && string(got) != "<"+string(want)) {
		t.Fatalf("got  %s (%v)\nwant <%s (%v)", got, err, want, wantErr)
	}
}

func TestAnyValueIsWrittenAsEncodingJSONDoes(t *testing.T) {
	bases := rapid.Make[base]()
	rapid.Check(t, func(t *rapid.T) {
		r := rapid.Make[row]().Draw(t, "row")
		r.base = bases.Draw(t, "base")
		zone := time.FixedZone("", rapid.IntRange(-100_000, 100_000).Draw(t, "zone"))
		at := time.Unix(rapid.Int64Range(-1e11, 1e12).Draw(t, "seconds"), rapid.Int64Range(0, 1e9).Draw(t, "fraction")).In(zone)
		for _, value := range []any{r, &r, []row{r}, string(r.Bytes), chain{&chain{At: at}, at.UTC()}, &pgtype.Date{Time: at, Valid: r.Yes}} {
			expectSame(t, value)
		}
	})
}

func TestOddValuesAreWrittenOrRefusedAsEncodingJSONDoes(t *testing.T) {
	loop := &chain{}
	loop.Next = loop
	for _, value := range []any{
		nil, struct{}{}, (*row)(nil), []row(nil), []row{}, loop, math.NaN(), func() {}, json.Number("1"), json.RawMessage(`{ "a": 1 }`),
		"Оселя", "</script>&", "a\u2028b", "\ufffd\x7f", struct{ time.Time }{}, struct{ *base }{}, struct{ Any any }{uuid.Max},
		pgtype.Date{Time: time.Now(), Valid: true, InfinityModifier: pgtype.Infinity},
		struct {
			Odd int `json:"<"`
		}{},
	} {
		expectSame(t, value)
	}
}

func TestRowsOfIDsAndTimesAllocateNothing(t *testing.T) {
	type task struct {
		base
		Title string
		At    time.Time
	}
	var page any = []task{{base{uuid.Max, &uuid.Max}, "Оселя", time.Now().UTC()}, {}}
	out := make([]byte, 0, 1000)
	if allocations := testing.AllocsPerRun(10, func() { _, _ = jsonout.Append(out, page) }); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
