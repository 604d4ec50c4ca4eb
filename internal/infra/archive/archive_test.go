package archive

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"testing"

	"pgregory.net/rapid"

	"github.com/oselia-platform/oselia/internal/infra/secret"
)

var master = Lock{MasterKeys: [][]byte{make([]byte, 32)}}

func write(lock Lock, encrypt bool, rows ...[][]byte) []byte {
	var out bytes.Buffer
	w, _ := NewWriter(&out, lock, encrypt)
	_ = w.Object(map[string]int{"rows": len(rows)})
	for _, row := range rows {
		_ = w.Row(row)
	}
	_ = w.Close()
	return out.Bytes()
}

func spell(row [][]byte) (text string) {
	for _, value := range row {
		text += fmt.Sprintf("%v %q,", value == nil, value)
	}
	return text + ";"
}

func read(file []byte, lock Lock) (rows string, err error) {
	r, err := NewReader(bytes.NewReader(file), lock)
	for err == nil {
		var row [][]byte
		var isRow bool
		if row, isRow, err = r.Next(new(any)); isRow {
			rows += spell(row)
		}
	}
	if err == io.EOF { //nolint:errorlint // a wrapped one would be a fault
		err = nil
	}
	return rows, err
}

func TestRowsComeBackAsTheyWere(t *testing.T) {
	text := rapid.Map(rapid.StringOf(rapid.RuneFrom([]rune("\t\n\r\\Ntn{ї"))), func(s string) []byte { return []byte(s) })
	rapid.Check(t, func(t *rapid.T) {
		rows := rapid.SliceOf(rapid.SliceOf(rapid.OneOf(text, rapid.Just[[]byte](nil)))).Draw(t, "rows")
		want := ""
		for _, row := range rows {
			want += spell(row)
		}
		if got, err := read(write(master, rapid.Bool().Draw(t, "encrypt"), rows...), master); err != nil || got != want {
			t.Fatalf("got %s (%v), want %s", got, err, want)
		}
	})
}

func TestAnyDamageIsNamed(t *testing.T) {
	for _, encrypt := range []bool{false, true} {
		file := write(master, encrypt, [][]byte{secret.Random(2 * frameSize)})
		for at := 1; at < len(file); at += 1 + at/50 {
			if _, err := read(file[:at], master); !errors.Is(err, ErrTruncated) {
				t.Fatalf("cut at %d: %v", at, err)
			}
			altered := bytes.Clone(file)
			altered[at] ^= 1
			if _, err := read(altered, master); !errors.Is(err, ErrAltered) && (at >= len(magic) || !errors.Is(err, ErrNotArchive)) {
				t.Fatalf("altered at %d: %v", at, err)
			}
		}
		start, whole := bytes.Index(file, []byte{0, 1, 0, 0}), 4+frameSize+16
		for want, damaged := range map[error][][]byte{
			ErrTruncated: {file[:start+whole], file[:len(file)-1]},
			ErrAltered:   {append(bytes.Clone(file), 0), append(bytes.Clone(file[:start]), file[start+whole:]...)},
			ErrNewer:     {bytes.Replace(file, []byte(magic+"1"), []byte(magic+"2"), 1)},
		} {
			for _, file := range damaged {
				if _, err := read(file, master); !errors.Is(err, want) {
					t.Errorf("got %v, want %v", err, want)
				}
			}
		}
	}
}

func TestOnlyItsLockOpensAnArchive(t *testing.T) {
	other := secret.Random(32)
	byKey, byWords := write(master, false), write(Lock{Passphrase: "мій пароль"}, false)
	for i, c := range []struct {
		file []byte
		lock Lock
		want error
	}{
		{byKey, Lock{MasterKeys: [][]byte{other}}, ErrWrongMasterKey},
		{byKey, Lock{MasterKeys: [][]byte{master.MasterKeys[0], other}}, nil},
		{byWords, master, ErrNeedsPassphrase},
		{byWords, Lock{Passphrase: "other"}, ErrWrongPassphrase},
		{byWords, Lock{Passphrase: "міи\u0306 пароль\r\n"}, nil},
		{nil, master, ErrNotArchive},
	} {
		if _, err := read(c.file, c.lock); !errors.Is(err, c.want) {
			t.Errorf("%d: got %v, want %v", i, err, c.want)
		}
	}
}
