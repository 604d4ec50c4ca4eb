package webhook

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/internal/domain/audit"
	"github.com/oselia-platform/oselia/internal/domain/outbox"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/domain/txn"
	"github.com/oselia-platform/oselia/internal/domain/webhook/db"
	"github.com/oselia-platform/oselia/internal/infra/pg"
	"github.com/oselia-platform/oselia/internal/infra/plain"
)

const (
	pending   = "pending"
	delivered = "delivered"
	failed    = "failed"

	testAction = "webhook.tested"

	// A job sends for a turn, and its last request still ends within the claim.
	turn           = 20 * time.Second
	claimFor       = 50 * time.Second
	failingTooLong = 5 * 24 * time.Hour
	attemptsKept   = 20
)

// pauses are those that Standard Webhooks suggests: about three days in all.
var pauses = []time.Duration{
	5 * time.Second, 5 * time.Minute, 30 * time.Minute, 2 * time.Hour, 5 * time.Hour, 10 * time.Hour, 14 * time.Hour, 20 * time.Hour, 24 * time.Hour,
}

var (
	deliverJob  = app.Job[uuid.UUID]{Name: "deliver"}
	switchedOff = app.NotificationKind{
		Name: "switched_off", English: "The webhook {name} was switched off, since its server takes no events",
		Ukrainian: "Вебхук {name} вимкнено, бо його сервер не приймає подій",
	}
)

// fanOut commits with the sealing of entries, so each is queued once, and costs the request that made it nothing.
func (s *Service) fanOut(ctx context.Context, session *pg.Session, t *tenant.Tenant, entries []uuid.UUID) (func(), error) {
	now := s.runner.Registry.Now()
	hooks, err := db.New(session).FanOut(ctx, db.FanOutParams{Entries: entries, Now: now, ExpiresAt: now.Add(logFor)})
	for i := 0; err == nil && i < len(hooks); i++ {
		err = outbox.AddJob(ctx, session, ModuleName+"."+deliverJob.Name, uuid.Nil, hooks[i], now)
	}
	if err != nil || hooks == nil {
		return nil, err
	}
	return func() { s.runner.Relay.Wake(t.ID) }, nil
}

// parcel is a delivery, ready to send outside a transaction.
type parcel struct {
	db.OseliaWebhookDelivery
	url  string
	keys [][]byte
	body []byte
	// attempt and retryAfter are how it went.
	attempt    Attempt
	retryAfter time.Duration
}

// deliver sends an endpoint's due deliveries in turn. One job at a time does, so a
// slow server takes one worker however many events wait for it.
func (s *Service) deliver(ctx context.Context, plain app.Scope, id uuid.UUID) error {
	scope, began := txn.ScopeOf(plain), time.Now()
	var sent *parcel
	for {
		var next *parcel
		// A reply is recorded even if ctx has ended, lest the event go twice.
		err := scope.Update(context.WithoutCancel(ctx), func(tx *txn.Tx) (err error) {
			next, err = advance(context.WithoutCancel(ctx), tx, id, sent, ctx.Err() == nil && time.Since(began) < turn)
			return err
		})
		if errors.Is(err, pgx.ErrNoRows) {
			return nil
		} else if err != nil || next == nil {
			return err
		}
		s.send(ctx, next, scope.Now())
		sent = next
	}
}

// advance records what was sent, if anything, and claims the endpoint for the next
// delivery. With none to send now it gives the claim up, and arranges to be woken.
func advance(ctx context.Context, tx *txn.Tx, id uuid.UUID, sent *parcel, goOn bool) (*parcel, error) {
	hook, err := db.New(tx).LockWebhook(ctx, id)
	if err != nil {
		return nil, err
	}
	now := tx.Now()
	wakeAt := func(at time.Time) {
		if hook.WakeAt == nil || !hook.WakeAt.After(now) || at.Before(*hook.WakeAt) {
			hook.WakeAt = &at
			tx.Enqueue(deliverJob.With(id).After(at.Sub(now)))
		}
	}
	if sent != nil {
		err = sent.record(ctx, tx, &hook)
	} else if hook.ClaimedUntil != nil && hook.ClaimedUntil.After(now) {
		wakeAt(*hook.ClaimedUntil) // whoever has it may have died
		return nil, save(ctx, tx, hook)
	}
	if err != nil {
		return nil, err
	}
	var next *parcel
	hook.ClaimedUntil = nil
	switch delivery, err := db.New(tx).NextDelivery(ctx, id); {
	case errors.Is(err, pgx.ErrNoRows), err == nil && !hook.Enabled:
	case err != nil:
		return nil, err
	case delivery.NextAt.After(now) || !goOn:
		wakeAt(delivery.NextAt)
	default:
		hook.ClaimedUntil = new(now.Add(claimFor))
		if next, err = pack(ctx, tx, hook, delivery); err != nil {
			return nil, err
		}
	}
	return next, save(ctx, tx, hook)
}

// event is a delivery's body.
type event struct {
	Type      string       `json:"type"`
	Timestamp time.Time    `json:"timestamp"`
	Tenant    eventTenant  `json:"tenant"`
	Data      *audit.Entry `json:"data"`
}

type eventTenant struct {
	ID   uuid.UUID `json:"id"`
	Slug string    `json:"slug"`
}

func pack(ctx context.Context, tx *txn.Tx, hook db.OseliaWebhook, delivery db.OseliaWebhookDelivery) (*parcel, error) {
	entry, err := audit.ByID(ctx, tx, delivery.ID)
	if errors.Is(err, pgx.ErrNoRows) {
		entry = audit.Entry{
			ID: delivery.ID, Time: delivery.CreatedAt, App: ModuleName, Action: delivery.Action,
			Actor: audit.EntryActor{Kind: audit.System}, Object: audit.EntryObject{ID: hook.ID, Name: hook.Name}, Changes: []byte("{}"),
		}
	} else if err != nil {
		return nil, err
	}
	shown, err := show(tx, hook)
	if err != nil {
		return nil, err
	}
	p := &parcel{OseliaWebhookDelivery: delivery, url: shown.URL}
	sealed := [][]byte{hook.Secret}
	if hook.OldSecret != nil && tx.Now().Before(*hook.OldSecretUntil) {
		sealed = append(sealed, hook.OldSecret)
	}
	for _, each := range sealed {
		key, err := tx.Record.Keys.Open(purpose("secret", hook.ID), each)
		if err != nil {
			return nil, err
		}
		p.keys = append(p.keys, key)
	}
	p.body, err = json.Marshal(event{entry.Action, entry.Time, eventTenant{tx.Record.ID, tx.Record.Slug}, &entry})
	return p, err
}

func (s *Service) send(ctx context.Context, p *parcel, now time.Time) {
	began := time.Now()
	response, err := s.post(ctx, p, now)
	p.attempt = Attempt{Time: now, TookMS: time.Since(began).Milliseconds()}
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	if err != nil {
		p.attempt.Error = plain.Clip(err.Error(), 200)
		return
	}
	_, _ = io.CopyN(io.Discard, response.Body, 64<<10) // so that the connection is kept
	_ = response.Body.Close()
	seconds, _ := strconv.Atoi(response.Header.Get("Retry-After"))
	p.attempt.Status, p.retryAfter = response.StatusCode, time.Duration(min(seconds, 3600))*time.Second
}

func (s *Service) post(ctx context.Context, p *parcel, now time.Time) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, p.url, bytes.NewReader(p.body))
	if err != nil {
		return nil, err
	}
	id, timestamp := p.ID.String(), strconv.FormatInt(now.Unix(), 10)
	var signatures []string
	for _, key := range p.keys {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(id + "." + timestamp + "."))
		mac.Write(p.body)
		signatures = append(signatures, "v1,"+base64.StdEncoding.EncodeToString(mac.Sum(nil)))
	}
	request.Header = http.Header{
		"Content-Type": {"application/json"}, "User-Agent": {"Oselia-Webhooks"},
		"Webhook-Id": {id}, "Webhook-Timestamp": {timestamp}, "Webhook-Signature": {strings.Join(signatures, " ")},
	}
	return s.client.Do(request)
}

func (p *parcel) record(ctx context.Context, tx *txn.Tx, hook *db.OseliaWebhook) (err error) {
	now, attempts := tx.Now(), toDelivery(p.OseliaWebhookDelivery).Attempts
	attempts = append(attempts, p.attempt)
	row := db.RecordAttemptParams{WebhookID: hook.ID, ID: p.ID, Status: pending, Tries: p.Tries + 1, NextAt: now}
	if row.Attempts, err = json.Marshal(attempts[max(0, len(attempts)-attemptsKept):]); err != nil {
		return err
	}
	switch {
	case p.attempt.Status/100 == 2:
		row.Status, hook.FailingSince = delivered, nil
		return db.New(tx).RecordAttempt(ctx, row)
	case int(p.Tries) >= len(pauses) || p.attempt.Status == http.StatusGone:
		row.Status = failed
	default:
		pause := pauses[p.Tries]
		row.NextAt = now.Add(max(p.retryAfter, pause-rand.N(pause/10))) //nolint:gosec // jitter
	}
	if hook.FailingSince == nil {
		hook.FailingSince = &now
	}
	if gone := p.attempt.Status == http.StatusGone; hook.Enabled && (gone || now.Sub(*hook.FailingSince) > failingTooLong) {
		hook.Enabled, hook.DisabledBecause = false, map[bool]string{true: "gone", false: "failing"}[gone]
		tx.Audit("webhook.updated", hook.ID, hook.Name, app.Changes{"enabled": {From: true, To: false}})
		tx.Notify(app.Notification{
			Kind: switchedOff, Holding: manage, Args: map[string]string{"name": hook.Name}, Link: "/admin/webhooks/" + hook.ID.String(), About: app.Topic{hook.ID}, Mail: true,
		})
	}
	return db.New(tx).RecordAttempt(ctx, row)
}
