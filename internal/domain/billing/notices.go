package billing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/quota"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/infra/payment"
)

const trialNotice = 3 * day

// reminders are the days of grace on which a payer is told, the first included.
var reminders = []time.Duration{0, 3 * day, 7 * day, 12 * day}

var (
	trialEnding = app.NotificationKind{
		Name: "trial_ending", English: "The trial of {plan} ends on {date}", Ukrainian: "Пробний період тарифу «{plan}» завершується {date}",
	}
	renewing = app.NotificationKind{
		Name: "renewing", English: "{plan} renews on {date}, at {amount} before tax and usage", Ukrainian: "Тариф «{plan}» буде продовжено {date}: {amount} без податків і плати за використання",
	}
	expiring = app.NotificationKind{
		Name: "expiring", English: "{plan} is paid until {date}. Pay by then to keep it", Ukrainian: "Тариф «{plan}» оплачено до {date}. Сплатіть до цієї дати, щоб зберегти його",
	}
	overdue = app.NotificationKind{
		Name: "overdue", English: "The payment for {plan} is overdue. Pay by {date} to keep making changes", Ukrainian: "Оплату тарифу «{plan}» прострочено. Сплатіть до {date}, щоб і далі вносити зміни",
	}
	restricted = app.NotificationKind{
		Name: "restricted", English: "{plan} is unpaid. Data can be read and exported, but not changed", Ukrainian: "Тариф «{plan}» не оплачено. Дані можна читати й експортувати, але не змінювати",
	}
	restored = app.NotificationKind{
		Name: "restored", English: "{plan} is paid, and everything works again", Ukrainian: "Тариф «{plan}» оплачено, усе знову працює",
	}
	switched = app.NotificationKind{
		Name: "switched", English: "The plan is now {plan}", Ukrainian: "Тепер діє тариф «{plan}»",
	}
	nearLimit = app.NotificationKind{
		Name: "near_limit", English: "{percent}% of the plan’s limit is used: {quota}", Ukrainian: "Використано {percent}% ліміту тарифу: {quota}",
	}

	noticeKinds = []app.NotificationKind{trialEnding, renewing, expiring, overdue, restricted, restored, switched, nearLimit}

	// noticeJob takes a notice from the platform to a tenant.
	noticeJob = app.Job[notice]{Name: "notice"}
)

type notice struct {
	Account uuid.UUID         `json:"account"`
	Kind    string            `json:"kind"`
	Args    map[string]string `json:"args"`
}

// moment is a time at which an account must be looked at, with what is then said, if anything.
type moment struct {
	at   time.Time
	kind string
}

// moments lists what is ahead of a subscription as it stands, in order.
func (r *record) moments() (all []moment) {
	sub := r.subscription()
	if sub == nil || sub.Until == nil || sub.Status == payment.Paused {
		return nil
	}
	until := *sub.Until
	switch {
	case sub.Status == payment.PastDue:
		for _, after := range reminders {
			all = append(all, moment{until.Add(after), overdue.Name})
		}
		return append(all, moment{at: until.Add(grace)})
	case sub.EndsAt != nil || sub.Pausing:
	case sub.Status == payment.Trialing:
		all = append(all, moment{until.Add(-trialNotice), trialEnding.Name})
	case r.provider() == byStripe:
		all = append(all, moment{until.Add(-invoiceAhead), renewing.Name})
	case r.Ledger.Prepaid != nil:
		all = append(all, moment{at: r.Ledger.PrepaidFrom})
	default:
		all = append(all, moment{until.Add(-invoiceAhead), expiring.Name})
	}
	return append(all, moment{at: until})
}

// notify says what has changed and what has come due, each once, and returns the next
// moment. Of several that were missed, only the last is still worth saying.
func (a *account) notify(tx *txn.Tx, old quota.Terms, now time.Time) (next time.Time) {
	terms := a.Terms
	args := map[string]string{"plan": cmp.Or(terms.PlanName, old.PlanName)}
	if terms.Until != nil {
		args["date"] = terms.Until.Format(time.DateOnly)
	}
	if sub := a.subscription(); sub != nil {
		offer := sub.Offer
		if sub.Next != nil {
			plan, _ := a.catalog.byKey(sub.Next.Plan)
			offer, _ = plan.offer(sub.Next.Interval)
		}
		args["amount"] = payment.Format(offer.Total(sub.Seats), sub.Currency)
	}
	switch behind := old.Restricted || old.Status == payment.PastDue; {
	case old.Status == "":
	case terms.Restricted && !old.Restricted:
		a.say(tx, restricted.Name, args)
	case behind && terms.Status == payment.Active:
		a.say(tx, restored.Name, args)
	case terms.Plan != old.Plan && terms.Plan != "":
		a.say(tx, switched.Name, args)
	}
	var due moment
	for _, m := range a.moments() {
		if m.at.After(now) {
			next = m.at
			break
		}
		due = m
	}
	if key := fmt.Sprint(due.kind, due.at.Unix()); due.kind != "" && key != a.Noticed {
		a.Noticed = key
		a.say(tx, due.kind, args)
	}
	return next
}

func (a *account) say(tx *txn.Tx, kind string, args map[string]string) {
	if tx.Record.IsPlatform() {
		tx.Enqueue(noticeJob.With(notice{a.id, kind, args}))
	} else {
		tell(tx, a.id, kind, args)
	}
}

// tell notifies a user, or for the tenant everyone who may pay.
func tell(tx *txn.Tx, holder uuid.UUID, kind string, args map[string]string) {
	n := app.Notification{Kind: tx.NotificationKind(txn.BillingModule + "." + kind), Args: args, Link: pagePath(holder), Mail: kind != switched.Name}
	if holder == quota.Tenant {
		n.Holding = pay
	} else {
		n.To = []uuid.UUID{holder}
	}
	tx.Notify(n)
}

func (s *Service) passNotice(ctx context.Context, scope app.Scope, n notice) error {
	h, err := s.holderOf(ctx, txn.ScopeOf(scope), n.Account)
	if errors.Is(err, app.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	return h.scope.Update(ctx, func(tx *txn.Tx) error {
		tell(tx, h.id, n.Kind, n.Args)
		return nil
	})
}

// warn says nothing if the count has fallen or the limit has risen since.
func warn(ctx context.Context, tx app.Tx, c quota.Counter) error {
	terms, err := quota.TermsOf(ctx, tx, c.Holder)
	if err != nil {
		return err
	}
	counts, err := quota.CountsOf(ctx, tx, c.Holder)
	if used, limit := counts.Used(c.Name, c.Per, tx.Now()), terms.Limits[c.Name]; limit > 0 && quota.NearLimit(used, limit) {
		name := strings.ReplaceAll(c.Name[strings.Index(c.Name, ".")+1:], "_", " ")
		tell(txn.Of(tx), c.Holder, nearLimit.Name, map[string]string{"percent": strconv.FormatInt(min(used, limit)*100/limit, 10), "quota": name})
	}
	return err
}
