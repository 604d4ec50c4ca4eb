package voice

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/oselia-platform/oselia/bench/internal/cputime"
	"github.com/oselia-platform/oselia/bench/internal/pair"
	"github.com/oselia-platform/oselia/internal/domain/tenant"
	"github.com/oselia-platform/oselia/internal/platform"
	"github.com/oselia-platform/oselia/internal/testbed/standin"
)

// PipecatName selects [RunPipecat] on the command line.
const PipecatName = "pipecat"

// slowestP95 is the longest wait for a reply at which a side still counts as holding its lessons.
const slowestP95 = 2 * time.Second

// setting is one comparison: who finds the speech, and how many lessons each side holds.
type setting struct {
	goal         pair.Goal
	detect       bool
	ours, theirs int
}

// RunPipecat compares simultaneous lessons per core with those of Pipecat, in bench/peers/pipecat.
//
// Both sides use the same stand-in providers over OpenAI's protocols, and the same learners over the
// tutor's own socket. Every 20 seconds a learner asks for 3, and gets an answer of 6, whose text and length
// are checked. The sides run at the same time, each with lessons enough for a fraction of a core, and a
// round is 20 seconds in which all are under way. The figure is the lessons over the cores that they
// used, with PostgreSQL's counted as Oselia's. So it is extrapolated, and leaves out a lesson's start and
// end. A side whose p95 from question to answer passes two seconds is overloaded, and that is an error.
//
// First the learners mark their speech and send nothing else, as the tutor's page does; the target is for
// this. Then they send every frame, as Pipecat's clients do, and the servers find the speech: Oselia by
// loudness and pitch, and Pipecat with Silero, a neural network that does more.
//
// On the server, both gather the audio, call the three providers, cut the reply into pieces to be said, and
// send audio and transcripts. Oselia also looks for materials, stores each turn, takes minutes from the
// plan and follows playback. Pipecat has no accounts and stores nothing, but paces its audio. It runs in
// one uvicorn process with uvloop, and is spared what it can do without: Smart Turn, RTVI, metrics and
// small audio messages.
func RunPipecat(ctx context.Context, out io.Writer, args []string) error {
	flags, options := pair.Flags(PipecatName)
	ours := flags.Int("lessons", 500, "Oselia's lessons; a third as many when the server finds the speech")
	theirs := flags.Int("peer-lessons", 50, "Pipecat's lessons; a 16th as many when the server finds the speech")
	if err := flags.Parse(args); err != nil {
		return err
	}
	*ours, *theirs = max(3, pair.Size(options, *ours, *ours/10)), max(16, pair.Size(options, *theirs, *theirs/4))
	marked := pair.Goal{Name: "voice lessons per core", Peer: "Pipecat", Target: 20}
	detected := pair.Goal{Name: "voice lessons per core, speech found by the server", Peer: "Pipecat"}
	return pair.Run(ctx, out, options, func(r *pair.Rig) error {
		var python *pair.Python
		absent := pair.ErrAlone
		if !r.Alone {
			python, absent = r.Python(ctx, "pipecat", "pipecat-ai")
		}
		err := pair.PeerFailure(absent)
		providers := standIns()
		defer providers.Close()
		for _, s := range []setting{{marked, false, *ours, *theirs}, {detected, true, *ours / 3, *theirs / 16}} {
			err = errors.Join(err, r.Fail(s.compare(ctx, r, python, absent, providers.URL+"/v1"), s.goal))
		}
		return err
	})
}

// school is one side, with its lessons.
type school struct {
	*pair.Process
	// server is nil for Pipecat.
	server  *pair.Server
	lessons int
	// open begins the nth lesson, and returns the URL of its socket.
	open func(ctx context.Context, n int) (string, error)

	mu    sync.Mutex
	waits []time.Duration
}

func (s setting) startOselia(ctx context.Context, r *pair.Rig, providers string) (*school, error) {
	installation, err := r.Install(ctx, fmt.Sprint("oselia_", s.detect))
	if err != nil {
		return nil, err
	}
	own := &rig{}
	err = installation.Seed(ctx, func(node *platform.Platform) (err error) {
		own.seeder = node
		if own.school, err = node.CreateTenant(ctx, tenant.Draft{Slug: "school"}, nil); err != nil {
			return err
		}
		return own.addLearners(ctx, s.ours)
	})
	if err := errors.Join(err, r.Settle(ctx, installation.Name)); err != nil {
		return nil, err
	}
	flags := []string{"--ollama-url", "off"}
	for _, stage := range []string{"--stt", "--llm", "--tts"} {
		flags = append(flags, stage+"-url", providers, stage+"-key", standin.Key)
	}
	server, err := installation.Serve(ctx, flags...)
	if err != nil {
		return nil, err
	}
	own.address = server.Address
	open := func(ctx context.Context, n int) (string, error) { return own.open(ctx, own.tokens[n]) }
	return &school{Process: server.Process, server: server, lessons: s.ours, open: open}, own.addCompanion(ctx)
}

func (s setting) startPipecat(
	ctx context.Context, r *pair.Rig, python *pair.Python, providers string,
) (*school, error) {
	address, err := pair.FreeAddress(ctx)
	if err != nil {
		return nil, err
	}
	host, port, _ := net.SplitHostPort(address) // a listener gave it
	command := python.Command("uvicorn", "bot:app", "--host", host, "--port", port, "--loop", "uvloop",
		"--log-level", "warning", "--ws-per-message-deflate", "false")
	command.Env = append(command.Env, "PROVIDER_URL="+providers, "PROVIDER_KEY="+standin.Key, "OMP_NUM_THREADS=1")
	process, err := r.Start(command)
	if err != nil {
		return nil, err
	}
	_, err = process.Await(ctx, func() error {
		_, err := pair.Fetch(ctx, address, pair.Request{Path: "/ready"}, http.StatusOK)
		return err
	})
	open := func(context.Context, int) (string, error) {
		return fmt.Sprintf("ws://%s/lesson?detect=%t", address, s.detect), nil
	}
	return &school{Process: process, lessons: s.theirs, open: open}, err
}

func (s setting) compare(ctx context.Context, r *pair.Rig, python *pair.Python, absent error, providers string) error {
	ours, err := s.startOselia(ctx, r, providers)
	if err != nil {
		return err
	}
	defer ours.Stop()
	// Without the peer, Oselia stands in for it in the sums, of which only its own are reported.
	sides := []*school{ours}
	if absent == nil {
		peer, err := s.startPipecat(ctx, r, python, providers)
		if err != nil {
			return err
		}
		defer peer.Stop()
		sides = append(sides, peer)
	}
	theirs := sides[len(sides)-1]

	pair.Progress("Measuring %s.", s.goal.Name)
	rounds := pair.Size(r.Options, r.Rounds(4), 1)
	steady := time.Now().Add(period)
	end := steady.Add(time.Duration(rounds) * period)
	if r.Options.Profile != "" {
		end = end.Add(period)
	}
	running, cancel := context.WithDeadline(ctx, end.Add(2*period))
	defer cancel()
	group, running := errgroup.WithContext(running)
	for _, side := range sides {
		for n := range side.lessons {
			group.Go(func() error { return side.Explain(side.attend(running, n, s.detect, steady, end)) })
		}
	}
	var our, their pair.Turns
	var ourMemory, theirMemory int64
	group.Go(func() (err error) {
		our, their, err = watch(running, r, ours, theirs, steady, rounds)
		ourMemory, theirMemory = ours.Memory(), theirs.Memory()
		if err != nil {
			return err
		}
		name := fmt.Sprint("voice-detect-", s.detect)
		return r.Profile(running, name, ours.server, func(context.Context) (pair.Turn, error) {
			time.Sleep(reportEvery) // the lessons go on by themselves
			return pair.Turn{}, nil
		})
	})
	if err := group.Wait(); err != nil {
		return err
	}
	if max(ours.p95(), theirs.p95()) > slowestP95 {
		return fmt.Errorf("a side is overloaded: p95 is %s for Oselia and %s for Pipecat", ours.p95(), theirs.p95())
	}
	result := s.goal.More("lessons a core", our.Each(perCore), their.Each(perCore))
	result.Ours, result.Theirs = our.Figure(our.Each(perCore)), their.Figure(their.Each(perCore))
	if result.Note = "CPU is for a question and its answer; Oselia: " + ours.describe(result.Ours, ourMemory); absent == nil {
		result.Note += "; Pipecat: " + theirs.describe(result.Theirs, theirMemory)
	}
	r.ReportOurs(result, absent)
	return nil
}

// perCore relies on each lesson having one operation in a round.
func perCore(t pair.Turn) float64 {
	return float64(t.Operations) * t.Elapsed.Seconds() / (t.CPU + t.Postgres).Seconds()
}

// watch reads the CPU time that each side uses in each round.
func watch(
	ctx context.Context, r *pair.Rig, ours, theirs *school, from time.Time, rounds int,
) (our, their pair.Turns, err error) {
	var last [3]time.Duration
	var lastAt time.Time
	for round := range rounds + 1 {
		select {
		case <-time.After(time.Until(from.Add(time.Duration(round) * period))):
		case <-ctx.Done():
			return nil, nil, ctx.Err()
		}
		now := time.Now()
		own, ownErr := ours.CPU()
		peer, peerErr := theirs.CPU()
		postgres, err := cputime.Postgres(r.Postgres.Dir)
		if err := errors.Join(ownErr, peerErr, err); err != nil {
			return nil, nil, err
		}
		if elapsed := now.Sub(lastAt); round > 0 {
			our = append(our, pair.Turn{
				Operations: ours.lessons, Elapsed: elapsed, CPU: own - last[0], Postgres: postgres - last[1],
			})
			their = append(their, pair.Turn{Operations: theirs.lessons, Elapsed: elapsed, CPU: peer - last[2]})
		}
		last, lastAt = [3]time.Duration{own, postgres, peer}, now
	}
	return our, their, nil
}

var question = sync.OnceValue(func() []byte { return standin.Voice(3*time.Second, 16000) })

// attend is one lesson. Lessons join over half a period, and their questions are spread over a whole one.
func (s *school) attend(ctx context.Context, n int, detect bool, steady, end time.Time) error {
	phase := period * time.Duration(n) / time.Duration(s.lessons)
	time.Sleep(time.Until(steady.Add(phase/2 - period)))
	url, err := s.open(ctx, n)
	if err != nil {
		return err
	}
	l := &learner{check: checkAnswer}
	if detect {
		l.microphone = time.Tick(frameTime)
	}
	if _, err := l.dial(ctx, url); err != nil {
		return err
	}
	defer l.leave()
	for next := steady.Add(phase - period/2); ; next = next.Add(period) {
		if err := l.listen(ctx, true); err != nil {
			return err
		}
		if !next.Before(end) {
			_, err := l.wait(ctx, time.Until(end.Add(time.Second)), nil)
			return err
		}
		if _, err := l.wait(ctx, time.Until(next), nil); err != nil {
			return err
		}
		measured, err := l.ask(ctx, question())
		if err != nil {
			return err
		}
		if s.mu.Lock(); !next.Before(steady) {
			s.waits = append(s.waits, measured.whole)
		}
		s.mu.Unlock()
	}
}

// checkAnswer allows for the silence with which a last message is filled.
func checkAnswer(text string, length time.Duration) error {
	if strings.Join(strings.Fields(text), " ") != answer || (length-answerLength).Abs() > 600*time.Millisecond {
		return fmt.Errorf("the answer was %q, with %s of audio", text, length)
	}
	return nil
}

func (s *school) p95() time.Duration {
	slices.Sort(s.waits)
	return pair.Turn{Latencies: s.waits}.Percentile(95).Round(time.Millisecond)
}

func (s *school) describe(figure pair.Figure, memory int64) string {
	return fmt.Sprintf("%d lessons on %.2f cores in %d MB, p95 %s",
		s.lessons, float64(s.lessons)/figure.Value, memory/1e6, s.p95())
}
