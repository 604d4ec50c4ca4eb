package thrift

import "testing"

func TestMemoryGoesBackOnlyAtRestAndAfterGrowth(t *testing.T) {
	const mb = 1 << 20
	w := watcher{floor: 40 * mb}
	for _, step := range []struct {
		what string
		usage
		due bool
	}{
		{"busy", usage{500 * mb, 200 * mb}, false},
		{"still busy", usage{502 * mb, 200 * mb}, false},
		{"at rest", usage{502 * mb, 200 * mb}, true},
		{"hardly above the floor", usage{502 * mb, 43 * mb}, false},
		{"after Go has given some back itself", usage{502 * mb, 20 * mb}, false},
		{"above that", usage{502 * mb, 43 * mb}, true},
	} {
		if w.due(step.usage) != step.due {
			t.Errorf("%s: want %v", step.what, step.due)
		}
	}
	if now := read(); now.allocated == 0 || now.held == 0 {
		t.Errorf("the runtime reports %+v", now)
	}
}
