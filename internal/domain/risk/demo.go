package risk

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/google/uuid"

	"github.com/oselia-platform/oselia/internal/domain/identity"
	"github.com/oselia-platform/oselia/internal/domain/risk/db"
	"github.com/oselia-platform/oselia/internal/domain/txn"
)

const demoDays = 28

var (
	demoBrowsers = []string{
		"Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/%d.0.0.0 Safari/537.36",
		"Mozilla/5.0 (Macintosh; Intel Mac OS X 10.15; rv:%[1]d.0) Gecko/20100101 Firefox/%[1]d.0",
		"Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/%[1]d.0.0.0 Safari/537.36 Edg/%[1]d.0.0.0",
		"Mozilla/5.0 (Linux; Android 10; K) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/%d.0.0.0 Mobile Safari/537.36",
		"Mozilla/5.0 (iPhone; CPU iPhone OS 18_6 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) CriOS/%d.0.7339.39 Mobile/15E148 Safari/604.1",
		"Mozilla/5.0 (Android 15; Mobile; rv:%[1]d.0) Gecko/%[1]d.0 Firefox/%[1]d.0",
	}
	demoScripts = []string{"python-requests/2.32.5", "curl/8.14.1", "Go-http-client/1.1", "axios/1.12.2", "Python-urllib/3.13"}
)

// Demo gives up to three users four made-up weeks, from the address ranges that are set aside for
// documentation. The engine itself decides each sign-in. The last day has an attack.
func (s *Service) Demo(ctx context.Context, scope *txn.Scope, users []uuid.UUID) error {
	for day := range int32(demoDays) {
		// A day at a time, since the tenant's counts change at each commit.
		if err := scope.Update(ctx, func(tx *txn.Tx) error { return s.demoDay(ctx, tx, users, day) }); err != nil {
			return err
		}
	}
	return scope.Update(ctx, func(tx *txn.Tx) error { return s.demoAttack(ctx, tx, users) })
}

func (s *Service) demoDay(ctx context.Context, tx *txn.Tx, users []uuid.UUID, day int32) error {
	random := rand.New(rand.NewPCG(1, uint64(day))) //nolint:gosec // every demo is alike
	morning := tx.Now().Truncate(days(1)).Add(days(day-demoDays) + 7*time.Hour)
	for visit := range 2 + random.IntN(5) {
		who, onPhone := random.IntN(len(users)), random.IntN(3)/2
		browser := who + 3*onPhone
		client, cookie := identity.Client{Addr: fmt.Sprint("192.0.2.", 10+who), Agent: fmt.Sprintf(demoBrowsers[browser], 140+day/14)}, fmt.Sprint("demo ", browser, day/9)
		if onPhone == 1 {
			client.Addr = fmt.Sprint("198.51.100.", 1+random.IntN(250))
		}
		if _, err := s.enact(ctx, tx, users[who], client, cookie, morning.Add(time.Duration(visit*95+random.IntN(60))*time.Minute)); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) demoAttack(ctx context.Context, tx *txn.Tx, users []uuid.UUID) error {
	for i := range 8 {
		user, client := users[i%len(users)], identity.Client{Addr: fmt.Sprint("203.0.113.", 40+i), Agent: demoScripts[i%len(demoScripts)]}
		id, err := s.enact(ctx, tx, user, client, "", tx.Now().Truncate(days(1)).Add(time.Duration(i-60)*time.Minute))
		if err != nil {
			return err
		}
		incident, err := s.raise(ctx, tx, sighting{kind: kindTakeover, attempts: 1, addresses: []string{client.Addr}, users: []uuid.UUID{user}, quiet: true})
		if err == nil {
			err = db.New(tx.AtCommit()).JoinIncident(ctx, db.JoinIncidentParams{ID: id, IncidentID: incident.ID})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// enact decides a sign-in of the past. One with a cookie is the user's own, and is completed.
func (s *Service) enact(ctx context.Context, tx *txn.Tx, user uuid.UUID, client identity.Client, cookie string, at time.Time) (uuid.UUID, error) {
	trial, err := s.users.Imagine(ctx, tx, user, client)
	if err != nil {
		return uuid.Nil, err
	}
	trial.Device = cookie
	d, err := s.decide(ctx, tx, trial, at)
	if err != nil {
		return uuid.Nil, err
	}
	ruling, err := record(ctx, tx, trial, d)
	if err != nil || cookie == "" {
		return ruling.Decision, err
	}
	return ruling.Decision, s.learn(ctx, tx, trial, ruling.Decision, cookie, at)
}
