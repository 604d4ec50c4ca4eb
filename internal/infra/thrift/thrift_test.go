package thrift

import "testing"

func TestMemoryGoesBackOnlyAtRestAndAfterGrowth(t *testing.T) {
	const mb = 1 << 20
	w := watcher{floor: 40 * mb}
	for _, step := range []struct {
		what string
		usage
		looks int
		due   bool
	}{
		{"busy", usage{500 * mb, 200 * mb}, 1, false},
		{"still busy", usage{502 * mb, 200 * mb}, 1, false},
		{"in a pause", usage{502 * mb, 200 * mb}, restingLooks - 1, false},
		{"at rest", usage{502 * mb, 200 * mb}, 1, true},
		{"hardly above the floor", usage{502 * mb, 43 * mb}, 1, false},
		{"after Go has given some back itself", usage{502 * mb, 20 * mb}, 1, false},
		{"above that", usage{502 * mb, 43 * mb}, 1, true},
	} {
		for range step.looks {
			if w.due(step.usage) != step.due {
				t.Errorf("%s: want %v", step.what, step.due)
			}
		}
	}
	if now := read(); now.allocated == 0 || now.held == 0 {
		t.Errorf("the runtime reports %+v", now)
	}
}
