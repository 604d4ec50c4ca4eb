package pair

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// Python is a peer's sources, with its packages installed.
type Python struct {
	// Source is bench/peers/NAME, and Bin the folder of its programs.
	Source, Bin string
	// Env is given to each command.
	Env []string
}

// Python installs bench/peers/NAME/requirements.txt under .tools, unless that very list is there already.
// It adds the versions of Python and of the named packages to the results.
func (r *Rig) Python(ctx context.Context, name string, named ...string) (*Python, error) {
	source := filepath.Join(r.Root, "bench", "peers", name)
	list := filepath.Join(source, "requirements.txt")
	pins, err := os.ReadFile(list) //nolint:gosec // in the repository
	if err != nil {
		return nil, err
	}
	for line := range strings.Lines(string(pins)) {
		if pinned, version, _ := strings.Cut(strings.TrimSpace(line), "=="); slices.Contains(named, pinned) {
			r.Versions[pinned] = version
		}
	}
	version, err := exec.CommandContext(ctx, "python3", "--version").Output()
	if err != nil {
		return nil, fmt.Errorf("install %s: %w", name, err)
	}
	r.Versions["Python"] = strings.TrimSpace(strings.TrimPrefix(string(version), "Python"))

	sum := sha256.Sum256(append(pins, version...))
	venv := filepath.Join(r.Root, ".tools", "peers", fmt.Sprintf("%s-%x", name, sum[:6]))
	p := &Python{Source: source, Bin: filepath.Join(venv, "bin")}
	p.Env = []string{
		"PATH=" + p.Bin + ":" + os.Getenv("PATH"), "HOME=" + r.Dir, "LANG=C.UTF-8",
		// Compiled code is kept, as in production, but not among the sources.
		"PYTHONPYCACHEPREFIX=" + filepath.Join(venv, "compiled"),
	}
	whole := filepath.Join(venv, "installed")
	if _, err := os.Stat(whole); err == nil { //nolint:gosec // only a hash of the list is in the path
		return p, nil
	}
	Progress("Installing %s.", name)
	for _, step := range [][]string{
		{"python3", "-m", "venv", "--clear", venv},
		{filepath.Join(p.Bin, "pip"), "install", "--quiet", "--no-compile", "--disable-pip-version-check", "-r", list},
	} {
		if output, err := exec.CommandContext(ctx, step[0], step[1:]...).CombinedOutput(); err != nil { //nolint:gosec // just above
			return nil, fmt.Errorf("install %s: %w: %s", name, err, output[max(0, len(output)-1000):])
		}
	}
	return p, os.WriteFile(whole, nil, 0o600) //nolint:gosec // likewise
}

// Command runs an installed program, such as python, in the folder of the sources.
func (p *Python) Command(program string, args ...string) Command {
	return Command{Args: append([]string{filepath.Join(p.Bin, program)}, args...), Env: slices.Clone(p.Env), Dir: p.Source}
}
