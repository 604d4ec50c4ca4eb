package tutor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/oselia-platform/oselia/apps/tutor/internal/local"
)

// failureLasts keeps one failed call from raising an alert all night.
const failureLasts = 15 * time.Minute

// outcomes has the operator's providers whose last call failed. Calling them to check would cost money.
type outcomes struct {
	mu     sync.Mutex
	failed map[string]failure
}

type failure struct {
	err error
	at  time.Time
}

func (o *outcomes) note(provider string, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.failed == nil {
		o.failed = map[string]failure{}
	}
	if o.failed[provider] = (failure{err, time.Now()}); err == nil {
		delete(o.failed, provider)
	}
}

func (o *outcomes) check() (err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, provider := range slices.Sorted(maps.Keys(o.failed)) {
		if last := o.failed[provider]; time.Since(last.at) < failureLasts {
			err = errors.Join(err, fmt.Errorf("the last call to %s failed: %w", provider, last.err))
		}
	}
	return err
}

func (s *service) health(context.Context) error {
	if state := s.engine.State(); state.Status == local.Failed {
		return errors.New("the local voice models are not running: " + cmp.Or(state.Failure, "see the log, or run voice setup again"))
	}
	return s.outcomes.check()
}
