package risk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk/score"
	"github.com/oselia-platform/oselia/internal/infra/geo"
	"github.com/oselia-platform/oselia/internal/infra/learn"
	"github.com/oselia-platform/oselia/internal/infra/sheet"
)

// The columns of das-group's "Login Data Set for Risk-Based Authentication". The first four are needed.
const (
	columnTime = iota
	columnUser
	columnAddress
	columnAgent
	columnCountry
	columnCity
	columnASN
	columnBrowser
	columnOS
	columnDevice
	columnSuccess
	columnAttackIP
	columnTakeover
)

var datasetColumns = []string{
	"Login Timestamp", "User ID", "IP Address", "User Agent String", "Country", "City", "ASN",
	"Browser Name and Version", "OS Name and Version", "Device Type", "Login Successful", "Is Attack IP", "Is Account Takeover",
}

// DatasetOptions says how to replay a file.
type DatasetOptions struct {
	Policy *Policy
	Dates  sheet.DateOrder
	// Each, if set, gets every row with the right password.
	Each func(DatasetRow) error
}

// DatasetRow is the decision on one row.
type DatasetRow struct {
	Line    int     `json:"line"`
	User    string  `json:"user"`
	Score   float64 `json:"score"`
	Level   string  `json:"level"`
	Outcome string  `json:"outcome"`
	Freeman float64 `json:"freeman"`
}

// DatasetReplay is what a policy would have done with a file's sign-ins, by the file's own labels.
type DatasetReplay struct {
	Rows      int      `json:"rows"`
	Failed    int      `json:"failed"`
	Ordinary  Outcomes `json:"ordinary"`
	AttackIP  Outcomes `json:"attack_ip"`
	Takeovers Outcomes `json:"takeovers"`
	// AUC and FreemanAUC tell both kinds of attack from the rest. They are nil without both sides.
	AUC        *float64 `json:"auc"`
	FreemanAUC *float64 `json:"freeman_auc"`
}

type login struct {
	score.Attempt
	user                        string
	success, attackIP, takeover bool
}

// ReplayDataset streams a CSV in the order of time. It uses the file's own places and
// browsers, since its addresses are made up. Rows marked as attacks teach nothing.
func ReplayDataset(ctx context.Context, file io.Reader, o DatasetOptions) (r DatasetReplay, err error) {
	table, err := sheet.NewReader(file, datasetColumns...)
	if err != nil {
		return r, err
	}
	places := make([]int, len(datasetColumns))
	for i, name := range datasetColumns {
		if places[i] = table.Column(name); places[i] < 0 && i <= columnAgent {
			return r, fmt.Errorf("there is no column %q; the file needs %s", name, strings.Join(datasetColumns[:columnAgent+1], ", "))
		}
	}
	var scores, ratios []learn.Scored
	var latest time.Time
	for memory := score.NewMemory(); ; r.Rows++ {
		row, err := table.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err = cmp.Or(err, ctx.Err()); err != nil {
			return r, err
		}
		l, err := readLogin(memory, func(column int) string { return row.Cell(places[column]) }, places[columnSuccess] >= 0, o.Dates)
		if err == nil && l.Time.Before(latest.Add(-time.Minute)) {
			err = fmt.Errorf("it is earlier than the row before; sort the file by %s, the oldest first", datasetColumns[columnTime])
		}
		if err != nil {
			return r, fmt.Errorf("line %d: %w", row.Line, err)
		}
		if l.Time.After(latest) {
			latest = l.Time
		}
		if l.Time = latest; !l.success {
			memory.Fail(l.user, &l.Attempt)
			r.Failed++
			continue
		}
		decided, attack := r.decide(memory, l, o.Policy), l.attackIP || l.takeover
		scores, ratios = append(scores, learn.Scored{Score: decided.Score, Positive: attack}), append(ratios, learn.Scored{Score: decided.Freeman, Positive: attack})
		if decided.Line = row.Line; o.Each != nil {
			if err := o.Each(decided); err != nil {
				return r, err
			}
		}
	}
	if r.Rows == 0 {
		return r, errors.New("the file has a header and no rows")
	}
	r.AUC, r.FreemanAUC = areaOf(scores), areaOf(ratios)
	return r, nil
}

func areaOf(cases []learn.Scored) *float64 {
	if curve, area := learn.ROC(cases); len(curve) > 0 {
		return &area
	}
	return nil
}

func (r *DatasetReplay) decide(memory *score.Memory, l *login, policy *Policy) DatasetRow {
	evidence := memory.Evidence(l.user, &l.Attempt)
	observed := score.Observe(memory.Agents, &l.Attempt, evidence)
	f := Finding{score.Fitted.Assess(observed), factsOf(identity.AtSignIn, &l.Attempt, evidence, observed)}
	outcome, _ := policy.Decide(&f) // what it does on failing is its answer
	switch {
	case l.takeover:
		r.Takeovers.add(outcome, 1)
	case l.attackIP:
		r.AttackIP.add(outcome, 1)
	default:
		r.Ordinary.add(outcome, 1)
		memory.Complete(l.user, &l.Attempt, "")
	}
	return DatasetRow{User: l.user, Score: f.Score, Level: f.Level, Outcome: outcome, Freeman: f.Facts.Freeman}
}

func readLogin(memory *score.Memory, cell func(column int) string, hasSuccess bool, dates sheet.DateOrder) (*login, error) {
	agent := *memory.Agents.Read(cell(columnAgent))
	name := func(column int, parsed string) string {
		return strings.TrimRight(app.Fold(cmp.Or(cell(column), parsed)), ".")
	}
	agent.Browser, agent.OS, agent.Device = name(columnBrowser, agent.Browser), name(columnOS, agent.OS), name(columnDevice, agent.Device)
	l := &login{Attempt: score.Attempt{Agent: &agent, Place: geo.Place{Country: strings.ToUpper(strings.Trim(name(columnCountry, ""), "-")), City: cell(columnCity)}}}
	var errs [columnTakeover + 1]error
	l.Time, errs[columnTime] = sheet.Time(cell(columnTime), dates)
	if l.user, errs[columnUser] = sheet.ID(strings.Clone(cell(columnUser))); cell(columnUser) == "" {
		errs[columnUser] = errors.New("it is empty")
	}
	var err error
	if l.Addr, err = netip.ParseAddr(cell(columnAddress)); err != nil {
		errs[columnAddress] = fmt.Errorf("%.50q is not an address", cell(columnAddress))
	}
	l.Addr = l.Addr.Unmap()
	l.Place.ASN, errs[columnASN] = readASN(cell(columnASN))
	l.success, errs[columnSuccess] = sheet.Bool(cell(columnSuccess))
	l.attackIP, errs[columnAttackIP] = sheet.Bool(cell(columnAttackIP))
	l.takeover, errs[columnTakeover] = sheet.Bool(cell(columnTakeover))
	l.success = l.success || !hasSuccess
	for column, err := range errs {
		if err != nil {
			return nil, fmt.Errorf("%s: %w", datasetColumns[column], err)
		}
	}
	return l, nil
}

func readASN(cell string) (uint32, error) {
	digits := strings.TrimPrefix(strings.ToUpper(cell), "AS")
	if digits == "" || digits == "-" {
		return 0, nil
	}
	n, err := sheet.Whole(digits)
	if err != nil || n < 0 || n > 1<<32-1 {
		return 0, errors.New(strconv.Quote(cell) + " is not the number of a network")
	}
	return uint32(n), nil
}
