// Package cputime reads how much CPU time and memory other processes use. Unlike wall
// time, that leaves out the load generator and whatever else the machine is doing.
// It needs Linux.
package cputime

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// tick is the unit of /proc/PID/stat on every architecture that Go supports.
const tick = 10 * time.Millisecond

// Process is the time that a process's threads have run, ended ones too, to the nanosecond.
func Process(pid int) (time.Duration, error) {
	var used unix.Timespec
	// The clock's number is made as clock_getcpuclockid(3) makes it.
	if err := unix.ClockGettime(int32(^pid<<3|2), &used); err != nil { //nolint:gosec // process ids have 22 bits
		return 0, fmt.Errorf("cannot read the CPU time of process %d; this benchmark needs Linux: %w", pid, err)
	}
	return time.Duration(used.Nano()), nil
}

// Tree is Process for a process and its descendants, also those that have ended.
func Tree(root int) (time.Duration, error) {
	for {
		living, ended := descendants(root)
		total, err := Process(root)
		if err != nil {
			return 0, err
		}
		for _, pid := range living[1:] {
			used, _ := Process(pid) // one that has just ended shows below
			total += used
		}
		if still, after := descendants(root); after == ended && slices.Equal(still, living) {
			return total + ended, nil
		}
	}
}

// Memory is the proportional set size of a process and its descendants, which counts
// what they share once. It is 0 if it cannot be read.
func Memory(root int) (bytes int64) {
	living, _ := descendants(root)
	for _, pid := range living {
		rollup := fields(fmt.Sprintf("/proc/%d/smaps_rollup", pid))
		if at := slices.Index(rollup, "Pss:"); at >= 0 {
			bytes += int64(number(rollup[at+1])) << 10
		}
	}
	return bytes
}

// Postmaster is the first process of the embedded database in a folder.
func Postmaster(dir string) (pid int, err error) {
	lock := fields(filepath.Join(dir, "cluster", "postmaster.pid"))
	if len(lock) == 0 {
		return 0, fmt.Errorf("no PostgreSQL is running in %s", dir)
	}
	return number(lock[0]), nil
}

// Postgres is the time of the embedded database in a folder.
func Postgres(dir string) (time.Duration, error) {
	pid, err := Postmaster(dir)
	if err != nil {
		return 0, err
	}
	return Tree(pid)
}

// descendants lists root and then all below it, with the time of the children that they have waited for.
func descendants(root int) (living []int, ended time.Duration) {
	// These count from the end of the program's name, which may hold spaces.
	const parent, childUser, childSystem = 1, 13, 14
	children, waited := map[int][]int{}, map[int]int{}
	all, _ := filepath.Glob("/proc/[0-9]*") // the pattern is valid
	for _, dir := range all {
		text := read(dir + "/stat")
		if stat := strings.Fields(text[strings.LastIndexByte(text, ')')+1:]); len(stat) > childSystem {
			pid, above := number(filepath.Base(dir)), number(stat[parent])
			children[above] = append(children[above], pid)
			waited[pid] = number(stat[childUser]) + number(stat[childSystem])
		}
	}
	living = []int{root}
	for i := 0; i < len(living); i++ {
		ended += time.Duration(waited[living[i]]) * tick
		living = append(living, children[living[i]]...)
	}
	return living, ended
}

// read gives nothing for a process that has ended.
func read(path string) string {
	text, _ := os.ReadFile(path) //nolint:gosec // under /proc
	return string(text)
}

func fields(path string) []string { return strings.Fields(read(path)) }

func number(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}
