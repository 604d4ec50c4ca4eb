// Package health has the form of a check's outcome, and the checks that need only the machine.
package health

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"syscall"
)

// Verdict is how a check came out.
type Verdict string

// The verdicts.
const (
	OK   Verdict = "ok"
	Warn Verdict = "warn"
	Fail Verdict = "fail"
)

// Finding is the outcome of one check.
type Finding struct {
	Check   string  `json:"check"`
	Verdict Verdict `json:"status" enum:"ok,warn,fail"`
	Detail  string  `json:"detail"`
}

// Found makes a finding.
func Found(check string, verdict Verdict, format string, args ...any) Finding {
	return Finding{check, verdict, fmt.Sprintf(format, args...)}
}

const gib = 1 << 30

// Disk warns under 1 GiB free, and fails under a tenth of that.
func Disk(folder string) Finding {
	var stat syscall.Statfs_t
	if err := syscall.Statfs(folder, &stat); err != nil {
		return Found("disk", Fail, "%s: %v", folder, err)
	}
	free := float64(stat.Bavail) * float64(stat.Bsize) / gib
	return Found("disk", below(free, 1, 0.1), "%.1f GiB free in %s", free, folder)
}

func below(value, warn, fail float64) Verdict {
	switch {
	case value < fail:
		return Fail
	case value < warn:
		return Warn
	}
	return OK
}

// Memory looks at the container's limit if there is one, and else at the machine. It warns
// under a tenth free. Where there is no /proc it finds nothing.
func Memory() []Finding {
	return memory(func(path string) string {
		text, _ := os.ReadFile(path) //nolint:gosec // fixed paths
		return string(text)
	})
}

func memory(read func(path string) string) []Finding {
	machine := read("/proc/meminfo")
	total, free := after(machine, "MemTotal:")*1024, after(machine, "MemAvailable:")*1024
	if limit := after(read("/sys/fs/cgroup/memory.max"), ""); limit > 0 && limit < total {
		// Cached files count against the limit, but make way.
		used := after(read("/sys/fs/cgroup/memory.current"), "") - after(read("/sys/fs/cgroup/memory.stat"), "\ninactive_file ")
		total, free = limit, min(free, limit-used)
	}
	if total == 0 {
		return nil
	}
	return []Finding{Found("memory", below(free/total, 0.1, 0.02), "%.1f of %.1f GiB free", free/gib, total/gib)}
}

// after reads the number that follows a label, or 0.
func after(text, label string) float64 {
	_, rest, _ := strings.Cut(text, label)
	first, _, _ := strings.Cut(strings.TrimSpace(rest), "\n")
	n, _ := strconv.ParseFloat(strings.TrimSuffix(first, " kB"), 64)
	return n
}
