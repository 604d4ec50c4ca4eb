package pair

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/oselia-platform/oselia/bench/internal/cputime"
)

const (
	startWait = 5 * time.Minute
	stopWait  = 10 * time.Second
)

// Command is a program to run. It inherits no environment.
type Command struct {
	// Args starts with the program.
	Args, Env []string
	Dir       string
}

// Process is a program with all that it has started.
type Process struct {
	PID     int
	Started time.Time

	name, log string
	ended     chan struct{}
	state     *os.ProcessState
	stop      sync.Once
}

// Start runs a command until Stop, or the end of the run. Its output goes to a file.
func (r *Rig) Start(c Command) (*Process, error) {
	log, err := os.CreateTemp(r.Dir, "*.log")
	if err != nil {
		return nil, err
	}
	defer func() { _ = log.Close() }()
	cmd := exec.Command(c.Args[0], c.Args[1:]...) //nolint:gosec,noctx // a benchmark's own program, which Stop ends
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = c.Dir, append([]string{}, c.Env...), log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	p := &Process{Started: time.Now(), name: filepath.Base(c.Args[0]), log: log.Name(), ended: make(chan struct{})}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p.PID, r.processes = cmd.Process.Pid, append(r.processes, p)
	go func() {
		_ = cmd.Wait() // the state tells
		p.state = cmd.ProcessState
		close(p.ended)
	}()
	return p, nil
}

// Finish runs a command to its end. The turn is one operation, with the command's CPU time.
func (r *Rig) Finish(ctx context.Context, c Command) (output string, turn Turn, err error) {
	p, err := r.Start(c)
	if err != nil {
		return "", turn, err
	}
	defer p.Stop()
	select {
	case <-ctx.Done():
		return "", turn, ctx.Err()
	case <-p.ended:
	}
	turn = Turn{Operations: 1, Elapsed: time.Since(p.Started), CPU: p.state.UserTime() + p.state.SystemTime()}
	if !p.state.Success() {
		return "", turn, p.Explain(errors.New(p.state.String()))
	}
	return p.Output(), turn, nil
}

// Await calls ready until it succeeds, and returns how long after the start that was.
func (p *Process) Await(ctx context.Context, ready func() error) (time.Duration, error) {
	for {
		err := ready()
		waited := time.Since(p.Started)
		if err == nil {
			return waited, nil
		} else if waited > startWait {
			return 0, p.Explain(err)
		}
		select {
		case <-ctx.Done():
			return 0, ctx.Err()
		case <-p.ended:
			return 0, p.Explain(fmt.Errorf("it ended before it was ready, with %s", p.state))
		// Asking seldom leaves the CPU to the process, and costs at most 2% in precision.
		case <-time.After(max(time.Millisecond, waited/50)):
		}
	}
}

// Output is what the process has printed so far.
func (p *Process) Output() string {
	text, _ := os.ReadFile(p.log) // it only explains
	return string(text)
}

// Explain adds the end of the process's output to an error. It leaves nil as it is.
func (p *Process) Explain(err error) error {
	if err == nil {
		return nil
	}
	output := strings.TrimSpace(p.Output())
	return fmt.Errorf("%s: %w\n%s", p.name, err, output[max(0, len(output)-2000):])
}

// CPU is the time that the process and its descendants have used.
func (p *Process) CPU() (time.Duration, error) { return cputime.Tree(p.PID) }

// Memory is their proportional set size, in bytes.
func (p *Process) Memory() int64 { return cputime.Memory(p.PID) }

// Stop asks the process's group to end, and kills it if it does not.
func (p *Process) Stop() {
	p.stop.Do(func() {
		_ = syscall.Kill(-p.PID, syscall.SIGTERM) // it may have ended
		select {
		case <-p.ended:
		case <-time.After(stopWait):
		}
		_ = syscall.Kill(-p.PID, syscall.SIGKILL)
		<-p.ended
	})
}

// FreeAddress is a port on loopback, for a program that cannot choose its own.
func FreeAddress(ctx context.Context) (string, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}
