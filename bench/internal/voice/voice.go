// Package voice measures the tutor: the time from a learner's last voiced sample to the
// first of the reply, alone and among many, with stand-ins or with the local models.
package voice

import (
	"context"
	"encoding/binary"
	"flag"
	"fmt"
	"io"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/oselia-platform/oselia/bench/internal/cputime"
	"github.com/oselia-platform/oselia/internal/testbed/standin"
)

// Name is the benchmark's name on the command line.
const Name = "voice"

const (
	hearing, thinking, speaking = 150 * time.Millisecond, 200 * time.Millisecond, 100 * time.Millisecond
	period                      = 20 * time.Second
	answer, answerLength        = "Good question, think of a pie. What do you get from one cut?", 6 * time.Second
)

// Run runs the benchmark.
func Run(ctx context.Context, out io.Writer, args []string) error {
	flags := flag.NewFlagSet(Name, flag.ContinueOnError)
	turns := flags.Int("turns", 20, "turns of one learner alone")
	lessons := flags.Int("lessons", 1000, "simultaneous lessons, with stand-ins")
	models := flags.String("models", "", "a `folder` that voice setup has filled, to measure in place of the stand-ins")
	child := flags.String("serve", "", "used by the benchmark itself")
	if err := flags.Parse(args); err != nil {
		return err
	} else if *child != "" {
		return serve(ctx, out, *child)
	} else if *models != "" {
		return withRig(ctx, map[string]string{"voice-dir": *models}, func(r *rig) error { return r.local(ctx, out, *models, *turns) })
	}
	server := standIns()
	defer server.Close()
	settings := map[string]string{}
	for _, stage := range []string{"stt", "llm", "tts"} {
		settings[stage+"-url"], settings[stage+"-key"] = server.URL+"/v1", standin.Key
	}
	return withRig(ctx, settings, func(r *rig) error {
		alone, err := r.alone(ctx, *turns, [][]byte{standin.Voice(time.Second, 16000)})
		if err != nil {
			return err
		}
		report(out, "One lesson, with stand-ins", alone, true)
		return r.crowd(ctx, out, *lessons)
	})
}

func standIns() *httptest.Server {
	far := standin.New()
	far.Set(func(s *standin.Script) {
		s.Forget, s.PerWord = true, answerLength/time.Duration(len(strings.Fields(answer)))
		s.Reply = func(string) string { return answer }
		s.Delays = map[standin.Stage]time.Duration{
			standin.Hearing: hearing, standin.Thinking: thinking, standin.Speaking: speaking,
		}
	})
	return httptest.NewServer(far)
}

// alone has one learner ask the questions in turn. They hear the greeting out, and stop each reply once it has begun.
func (r *rig) alone(ctx context.Context, turns int, questions [][]byte) (all []turn, err error) {
	l, err := r.join(ctx, r.tokens[0])
	if err != nil {
		return nil, err
	}
	defer l.leave()
	for i := range turns {
		if err := l.listen(ctx, i == 0); err != nil {
			return nil, err
		}
		measured, err := l.ask(ctx, questions[i%len(questions)])
		if all = append(all, measured); err != nil {
			return nil, err
		}
	}
	return all, nil
}

func (r *rig) local(ctx context.Context, out io.Writer, models string, turns int) error {
	var questions [][]byte
	for _, text := range []string{"What is a fraction?", "Is one half more than one third?", "How do I add two fractions?", "Can you give me an example?", "I think the answer is three quarters."} {
		raw, err := exec.CommandContext(ctx, filepath.Join(models, "python/bin/python"), "-m", "piper", "--output-raw", "--noise-scale", "0", "--noise-w-scale", "0", //nolint:gosec // the operator's folder
			"-m", filepath.Join(models, "voices/en_US-ljspeech-medium.onnx"), "--", text).Output()
		if err != nil {
			return fmt.Errorf("record a question: %w", err)
		}
		var pcm []byte
		voiced := 0
		for i := 0; 2*(i*22050/16000)+1 < len(raw); i++ {
			pcm = append(pcm, raw[2*(i*22050/16000):][:2]...)
			if level := binary.LittleEndian.Uint16(pcm[2*i:]); level > 1000 && level < 65536-1000 {
				voiced = len(pcm)
			}
		}
		questions = append(questions, pcm[:voiced])
	}
	for status := (struct{ Thinks bool }{}); !status.Thinks; time.Sleep(200 * time.Millisecond) {
		if err := r.call(ctx, r.tokens[0], "GET", "/status", nil, &status); err != nil {
			return err
		}
	}
	all, err := r.alone(ctx, turns, questions)
	if err == nil {
		report(out, "One lesson, with the local models", all, false)
	}
	return err
}

func (r *rig) crowd(ctx context.Context, out io.Writer, lessons int) error {
	if err := r.addLearners(ctx, lessons); err != nil || lessons == 0 {
		return err
	}
	before, _ := r.memory("VmRSS")
	cpu, _ := cputime.Process(r.pid)
	began, question := time.Now(), standin.Voice(3*time.Second, 16000)
	var mu sync.Mutex
	var all []turn
	group, ctx := errgroup.WithContext(ctx)
	for i, token := range r.tokens[1:] {
		// Lessons begin over one period. The last ends only after three, so that all are open for two.
		start := began.Add(period * time.Duration(i) / time.Duration(lessons))
		group.Go(func() error {
			time.Sleep(time.Until(start))
			l, err := r.join(ctx, token)
			if err != nil {
				return err
			}
			defer l.leave()
			for next := start.Add(period / 2); next.Before(began.Add(3 * period)); next = next.Add(period) {
				if err := l.listen(ctx, true); err != nil {
					return err
				}
				time.Sleep(time.Until(next))
				measured, err := l.ask(ctx, question)
				if err != nil {
					return err
				} else if next.After(began.Add(period)) {
					mu.Lock()
					all = append(all, measured)
					mu.Unlock()
				}
			}
			time.Sleep(time.Until(began.Add(3*period + 5*time.Second)))
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	used, _ := cputime.Process(r.pid)
	peak, err := r.memory("VmHWM")
	report(out, fmt.Sprint(lessons, " lessons at once, with stand-ins"), all, true)
	_, _ = fmt.Fprintf(out, "  %d kB for each lesson at the peak; the node used %.2f of a core\n", (peak-before)/lessons, (used-cpu).Seconds()/time.Since(began).Seconds())
	return err
}

func report(out io.Writer, title string, all []turn, scripted bool) {
	_, _ = fmt.Fprintf(out, "%s: %d turns, in ms\n  %-22s %6s %6s\n", title, len(all), "", "p50", "p95")
	line := func(name string, of func(turn) time.Duration) {
		values := make([]int64, len(all))
		for i, t := range all {
			values[i] = of(t).Milliseconds()
		}
		slices.Sort(values)
		_, _ = fmt.Fprintf(out, "  %-22s %6d %6d\n", name, values[len(values)/2], values[(len(values)*95+99)/100-1])
	}
	line("silence wait", func(t turn) time.Duration { return t.silence })
	line("speech to text", func(t turn) time.Duration { return t.Hearing * time.Millisecond })
	line("first clause", func(t turn) time.Duration { return t.Thinking * time.Millisecond })
	line("text to speech", func(t turn) time.Duration { return t.Speaking * time.Millisecond })
	line("whole", func(t turn) time.Duration { return t.whole })
	if scripted {
		line("Oselia's own", func(t turn) time.Duration { return t.whole - t.silence - hearing - thinking - speaking })
	}
}
