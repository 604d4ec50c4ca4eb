// Package diiasim stands in for Diia: its partner API, and the app on a person's phone,
// which signs with a certificate from a simulated authority. It forgets all when it stops.
package diiasim

import (
	"crypto/rand"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/oselia-platform/oselia/internal/infra/casim"
	"github.com/oselia-platform/oselia/internal/infra/diia"
)

// Sim serves the API. Any acquirer token is a partner's, but for one that starts with "bad".
type Sim struct {
	Authority *casim.Authority
	// PagesURL is where Pages is served.
	PagesURL string
	// Deliver posts a callback to a partner, and returns the status of its answer.
	Deliver func(acquirer string, callback Callback) int

	mu       sync.Mutex
	sessions map[string]session
	// items holds a partner's branches, and a branch's offers.
	items    map[string][]item
	requests map[string]*request
}

type session struct {
	acquirer string
	expires  time.Time
}

type item struct {
	ID     string              `json:"_id"`
	Name   string              `json:"name"`
	Scopes map[string][]string `json:"scopes"`
}

type request struct {
	OfferID, RequestID, SignAlgo string
	Data                         struct {
		HashedFilesSigning struct {
			HashedFiles []struct {
				FileName string
				FileHash []byte
			}
		}
	}
	acquirer, branch, action string
	expires                  time.Time
	used                     bool
}

func (s *Sim) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sessions == nil {
		s.sessions, s.items, s.requests = map[string]session{}, map[string][]item{}, map[string]*request{}
	}
	status, reply := s.answer(r)
	if problem, refused := reply.(string); refused {
		reply = map[string]any{"message": problem, "code": status}
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(reply)
}

func (s *Sim) answer(r *http.Request) (int, any) {
	now := s.Authority.Now()
	if acquirer, ok := strings.CutPrefix(r.URL.Path, "/api/v1/auth/acquirer/"); ok && !strings.HasPrefix(acquirer, "bad") {
		token := rand.Text()
		s.sessions[token] = session{acquirer, now.Add(2 * time.Hour)}
		return http.StatusOK, map[string]string{"token": token}
	}
	caller := s.sessions[strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")]
	if !now.Before(caller.expires) {
		return http.StatusUnauthorized, "Unauthorized"
	}
	route, branch := r.Method+" "+r.URL.Path, item{}
	for _, own := range s.items[caller.acquirer] {
		if strings.Contains(route, own.ID) {
			route, branch = strings.Replace(route, own.ID, "{id}", 1), own
		}
	}
	switch route {
	case "GET /api/v2/acquirers/branches":
		return page(r, "branches", s.items[caller.acquirer])
	case "GET /api/v1/acquirers/branch/{id}/offers":
		return page(r, "offers", s.items[branch.ID])
	case "POST /api/v2/acquirers/branch":
		return s.add(r, caller.acquirer, nil)
	case "POST /api/v1/acquirers/branch/{id}/offer":
		return s.add(r, branch.ID, branch.Scopes["diiaId"])
	case "POST /api/v2/acquirers/branch/{id}/offer-request/dynamic":
		return s.ask(r, caller.acquirer, branch)
	}
	return http.StatusNotFound, "Not found"
}

func page(r *http.Request, name string, all []item) (int, any) {
	skip, _ := strconv.Atoi(r.URL.Query().Get("skip"))
	limit, _ := strconv.Atoi(r.URL.Query().Get("limit"))
	rest := all[min(max(0, skip), len(all)):]
	return http.StatusOK, map[string]any{"total": len(all), name: rest[:min(max(0, limit), len(rest))]}
}

// add makes a branch or, within a branch's scopes, an offer.
func (s *Sim) add(r *http.Request, owner string, within []string) (int, any) {
	var given struct {
		diia.Branch
		OfferRequestType string
		Scopes           map[string][]string
	}
	err := json.NewDecoder(r.Body).Decode(&given)
	b, scopes := given.Branch, given.Scopes["diiaId"]
	switch {
	case err != nil, b.Name == "",
		within == nil && (utf8.RuneCountInString(b.Name) > 32 || given.OfferRequestType != "dynamic" || slices.Contains([]string{b.Email, b.Region, b.District, b.Location, b.Street, b.House}, "")):
		return http.StatusUnprocessableEntity, "Parameters validation error"
	case len(scopes) != 1, within != nil && !slices.Equal(scopes, within):
		return http.StatusForbidden, "Forbidden"
	}
	made := item{rand.Text(), b.Name, given.Scopes}
	s.items[owner] = append(s.items[owner], made)
	return http.StatusOK, map[string]string{"_id": made.ID}
}

func (s *Sim) ask(r *http.Request, acquirer string, branch item) (int, any) {
	asked := &request{acquirer: acquirer, branch: branch.Name, action: branch.Scopes["diiaId"][0], expires: s.Authority.Now().Add(diia.Lifetime)}
	err := json.NewDecoder(r.Body).Decode(asked)
	files := asked.Data.HashedFilesSigning.HashedFiles
	switch {
	case err != nil, len(asked.RequestID) < 10, len(asked.RequestID) > 255, diia.Algorithms[asked.SignAlgo] == "",
		asked.action == diia.Signing && (len(files) != 1 || len(files[0].FileHash) != 32):
		return http.StatusUnprocessableEntity, "Parameters validation error"
	case !slices.ContainsFunc(s.items[branch.ID], func(offer item) bool { return offer.ID == asked.OfferID }):
		return http.StatusNotFound, "Offer not found"
	}
	for otp, earlier := range s.requests {
		if earlier.RequestID == asked.RequestID {
			return http.StatusBadRequest, "This requestId has been used"
		} else if s.Authority.Now().Sub(earlier.expires) > time.Hour {
			delete(s.requests, otp)
		}
	}
	otp := rand.Text()
	s.requests[otp] = asked
	return http.StatusOK, map[string]string{"deeplink": s.PagesURL + "/" + otp}
}
