package imports

import (
	"cmp"
	"slices"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/infra/plain"
)

// How many bytes of items a report holds: in all, and in its row.
const (
	maxItems       = 16 << 20
	maxStoredItems = 300 << 10
)

// Report says what an import adds, and what it does not.
type Report struct {
	Counts    []Count    `json:"counts"`
	Omissions []Omission `json:"omissions"`
	Table     *Table     `json:"table,omitempty" doc:"How a table's columns were read. It is not stored."`

	itemBytes int
}

// Count is a total for one sort of thing.
type Count struct {
	What     string `json:"what" example:"users"`
	Added    int    `json:"added"`
	Existing int    `json:"existing" doc:"Those that were here already, and are left as they were."`
}

// Omission is everything that is not carried over, or not as it was, for one reason.
type Omission struct {
	Code      string   `json:"code"`
	Message   string   `json:"message"`
	MessageUK string   `json:"message_uk" doc:"The message in Ukrainian."`
	Count     int      `json:"count"`
	Items     []string `json:"items" doc:"Which they are. Of very many, only the first."`
}

// Table is how a table was read.
type Table struct {
	Columns []string            `json:"columns"`
	Mapping map[string]string   `json:"mapping" doc:"The column of each field that has one."`
	Sample  []map[string]string `json:"sample" doc:"The first rows by field, without secrets."`
}

// Count implements app.Import.
func (r *Report) Count(what string, added, existing int) {
	i := slices.IndexFunc(r.Counts, func(c Count) bool { return c.What == what })
	if i < 0 && added+existing == 0 {
		return
	} else if i < 0 {
		i, r.Counts = len(r.Counts), append(r.Counts, Count{What: what})
	}
	r.Counts[i].Added += added
	r.Counts[i].Existing += existing
}

func (r *Report) countOne(what string, added bool) {
	if added {
		r.Count(what, 1, 0)
	} else {
		r.Count(what, 0, 1)
	}
}

// Omit implements app.Import.
func (r *Report) Omit(reason app.ImportReason, item string) {
	i := slices.IndexFunc(r.Omissions, func(o Omission) bool { return o.Code == reason.Code })
	if i < 0 {
		i = len(r.Omissions)
		r.Omissions = append(r.Omissions, Omission{Code: reason.Code, Message: reason.English, MessageUK: cmp.Or(reason.Ukrainian, reason.English), Items: []string{}})
	}
	o := &r.Omissions[i]
	if o.Count++; r.itemBytes < maxItems || o.Count == 1 {
		item = plain.Clip(item, 200)
		o.Items, r.itemBytes = append(o.Items, item), r.itemBytes+len(item)+16
	}
}

// shortened gives each reason an equal share of a row.
func (r *Report) shortened() []Omission {
	short := slices.Clone(r.Omissions)
	for i, o := range short {
		left := maxStoredItems / len(short)
		for n, item := range o.Items {
			if left -= len(item) + 8; left < 0 {
				short[i].Items = o.Items[:n]
				break
			}
		}
	}
	return short
}
