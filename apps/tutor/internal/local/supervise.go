package local

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"reflect"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"
)

// The states of the local models.
const (
	Missing    = "missing"
	Installing = "installing"
	Starting   = "starting"
	Ready      = "ready"
	Failed     = "failed"
)

// State is what the local models can do now.
type State struct {
	Status string
	Progress
	Installed
	// host and key reach the engine while it is Ready.
	host, key string
}

// Engine keeps the installed models running. Its zero value is Missing.
type Engine struct{ state atomic.Pointer[State] }

// State is safe to call at any time.
func (e *Engine) State() State {
	if state := e.state.Load(); state != nil {
		return *state
	}
	return State{Status: Missing}
}

// Supervise runs the engine until ctx ends. It notices a setup that another process
// makes, and starts the engine again after a crash.
func (e *Engine) Supervise(ctx context.Context, dir string, logger *slog.Logger) {
	const shortest, longest = time.Second, time.Minute
	for pause := shortest; ; {
		var installed Installed
		if readJSON(dir, installedFile, &installed) {
			began := time.Now()
			err := e.serve(ctx, dir, installed)
			if pause = min(2*pause, longest); err == nil || time.Since(began) > longest {
				pause = shortest
			}
			if err != nil && ctx.Err() == nil {
				logger.ErrorContext(ctx, "the local voice engine stopped, and will be started again", "error", err)
				e.state.Store(&State{Status: Failed})
			}
		} else {
			e.state.Store(setupState(dir))
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

func setupState(dir string) *State {
	state := &State{Status: Missing}
	if readJSON(dir, progressFile, &state.Progress) {
		state.Status = Installing
		if lock, free := tryLock(dir, syscall.LOCK_SH); free {
			state.Status = Failed
			_ = lock.Close()
		}
	}
	return state
}

// tail keeps the end of what a process writes.
type tail struct{ text []byte }

func (t *tail) Write(p []byte) (int, error) {
	t.text = append(t.text, p...)
	t.text = t.text[max(0, len(t.text)-1000):]
	return len(p), nil
}

func engineSettings(dir string, installed Installed, key string) map[string]any {
	settings := map[string]any{
		// The model writes while the voice speaks, so each gets half of the cores.
		"key": key, "threads": min(max(1, runtime.NumCPU()/2), 8), "warm": installed.Voices[:min(2, len(installed.Voices))],
		"hearing": filepath.Join(dir, installed.Hearing), "voices": filepath.Join(dir, "voices"), "thinking": "",
	}
	if installed.Thinking != "" {
		settings["thinking"] = filepath.Join(dir, installed.Thinking)
	}
	return settings
}

// tryEngine loads the models once. With no more input, the engine ends as soon as it has named its port.
func tryEngine(ctx context.Context, dir string, installed Installed) error {
	settings, _ := json.Marshal(engineSettings(dir, installed, rand.Text())) // they are plain values
	var complaints tail
	cmd := command(ctx, python(dir), filepath.Join(dir, "engine", "serve.py"))
	cmd.Stdin, cmd.Stderr = bytes.NewReader(settings), &complaints
	if port, err := cmd.Output(); len(port) == 0 {
		return cmp.Or(ctx.Err(), errors.Join(err, fmt.Errorf("the models do not load; remove %s and run voice setup again. The engine wrote: %s", dir, bytes.TrimSpace(complaints.text))))
	}
	return nil
}

// serve returns nil if it stopped the engine because other models were installed.
func (e *Engine) serve(ctx context.Context, dir string, installed Installed) error {
	e.state.Store(&State{Status: Starting})
	if err := unpack(dir); err != nil {
		return err
	}
	key := rand.Text()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var complaints tail
	cmd := command(ctx, python(dir), filepath.Join(dir, "engine", "serve.py"))
	cmd.Stderr = &complaints
	// The engine ends when this pipe closes, and so with Oselia, however that ends.
	input, inputErr := cmd.StdinPipe()
	output, outputErr := cmd.StdoutPipe()
	if err := errors.Join(inputErr, outputErr, cmd.Start()); err != nil {
		return err
	}
	var port int
	if json.NewEncoder(input).Encode(engineSettings(dir, installed, key)) == nil {
		if _, err := fmt.Fscanln(output, &port); err == nil {
			e.state.Store(&State{Status: Ready, Installed: installed, host: fmt.Sprint("127.0.0.1:", port), key: key})
		} else {
			stop()
		}
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case err := <-ended:
			return errors.Join(err, fmt.Errorf("it wrote: %s", bytes.TrimSpace(complaints.text)))
		case <-time.After(2 * time.Second):
		}
		if now := (Installed{}); readJSON(dir, installedFile, &now) && !reflect.DeepEqual(now, installed) {
			e.state.Store(&State{Status: Starting})
			stop()
			<-ended
			return nil
		}
	}
}
