package tutor

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/oselia-platform/oselia/app"
	"github.com/oselia-platform/oselia/apps/tutor/internal/local"
)

// defaults are the operator's settings.
type defaults struct {
	stt, llm, tts                       stageDefault
	voices, capacity, wait, dir, ollama string
}

type stageDefault struct{ url, key, model, price string }

func (d *defaults) settings() (all []app.Setting) {
	for _, stage := range []struct {
		*stageDefault
		flag, job, unit string
	}{{&d.stt, "stt", "speech to text", "a minute"}, {&d.llm, "llm", "language model", "a million tokens"}, {&d.tts, "tts", "text to speech", "a million characters"}} {
		all = append(all,
			app.Setting{Name: stage.flag + "-url", Value: &stage.url, Check: checkURL, Usage: "the tutor's default " + stage.job + ": an OpenAI-compatible `URL` that ends in /v1"},
			app.Setting{Name: stage.flag + "-key", Value: &stage.key, Usage: "the API `key` for " + stage.flag + "-url"},
			app.Setting{Name: stage.flag + "-model", Value: &stage.model, Usage: "the `model` at " + stage.flag + "-url"},
			app.Setting{Name: stage.flag + "-price", Value: &stage.price, Check: checkNumber, Usage: "what " + stage.flag + "-url costs, in US `dollars` for " + stage.unit},
		)
	}
	return append(all,
		app.Setting{Name: "tts-voices", Value: &d.voices, Usage: "the `voices` at tts-url, with commas between (default OpenAI's)"},
		app.Setting{Name: "voice-capacity", Value: &d.capacity, Check: checkNumber, Usage: "how many `lessons` this node gives the default providers at once (default one to four cores with local models)"},
		app.Setting{Name: "voice-patience", Value: &d.wait, Check: checkNumber, Usage: "the `seconds` that a voice provider may be silent before the next is tried (default 5)"},
		app.Setting{Name: "voice-dir", Value: &d.dir, Usage: "the `folder` of the local voice models (default apps/tutor in the data folder)"},
		app.Setting{Name: "ollama-url", Value: &d.ollama, Usage: "the `URL` of an Ollama for the tutor, or off (default this machine's, if it is installed)"},
	)
}

func checkURL(text string) error {
	if u, err := url.Parse(text); err != nil || u.Host == "" || (u.Scheme != "http" && u.Scheme != "https") {
		return errors.New("expected a URL such as https://api.example.com/v1")
	}
	return nil
}

func checkNumber(text string) error {
	if n, err := strconv.ParseFloat(text, 64); err != nil || !(n >= 0 && n < 1e6) {
		return errors.New("expected a number such as 5 or 0.5")
	}
	return nil
}

// number reads a setting that checkNumber has passed, or an empty one.
func number(text string) float64 {
	n, _ := strconv.ParseFloat(text, 64)
	return n
}

func (d *defaults) patience() time.Duration {
	return time.Duration(cmp.Or(number(d.wait), 5) * float64(time.Second))
}

type ollama struct{ url, model string }

// findOllama asks nothing of a machine that shows no sign of having one.
func (d *defaults) findOllama(ctx context.Context) *ollama {
	address := cmp.Or(d.ollama, os.Getenv("OLLAMA_HOST"))
	if _, err := exec.LookPath("ollama"); address == "off" || (address == "" && err != nil) {
		return nil
	}
	if address = cmp.Or(address, "127.0.0.1"); !strings.Contains(address, "://") {
		if !strings.Contains(address, ":") {
			address += ":11434"
		}
		address = "http://" + address
	}
	if model := local.OllamaModel(ctx, address, d.llm.model); model != "" {
		return &ollama{strings.TrimRight(address, "/"), model}
	}
	return nil
}

func (s *service) run(ctx context.Context, node app.Node) {
	var group sync.WaitGroup
	defer group.Wait()
	group.Go(func() { s.engine.Supervise(ctx, cmp.Or(s.defaults.dir, node.Dir), node.Logger) })
	for {
		s.ollama.Store(s.defaults.findOllama(ctx))
		select {
		case <-ctx.Done():
			return
		case <-time.After(30 * time.Second):
		}
	}
}

func (s *service) setupCommand() app.Command {
	setup := local.Setup{Voices: "en_US-john-medium,en_US-ljspeech-medium"}
	return app.Command{
		Name: "voice setup", Summary: "Install local speech and language models, so that the tutor needs no API key",
		Examples: []string{"", "--size small --voices en_GB-cori-high"},
		Flags: []app.Setting{
			{Name: "size", Value: &setup.Size, Usage: "the models' `size`: tiny (0.5 GB, for tests), small (1.1 GB), standard (3.8 GB), or auto to go by the cores (default auto)"},
			{Name: "voices", Value: &setup.Voices, Usage: "the `names` of Piper voices, with commas between"},
			{Name: "from", Value: &setup.From, Usage: "a model hub's URL, or a `folder` laid out as OWNER/REPOSITORY/FILE (default Hugging Face)"},
		},
		Run: func(ctx context.Context, node app.Node, progress func(string, int64, int64)) (any, error) {
			setup.Dir, setup.Logger = cmp.Or(s.defaults.dir, node.Dir), node.Logger
			if found := s.defaults.findOllama(ctx); found != nil {
				setup.Ollama = found.model
			}
			return setup.Run(ctx, progress)
		},
	}
}
