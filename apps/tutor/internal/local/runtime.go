package local

import (
	"bytes"
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

//go:embed engine/*.py engine/requirements.txt
var engineFiles embed.FS

const (
	// runtimeBytes is about what the engines' packages take on disk.
	runtimeBytes = 350e6
	// stampFile is a copy of the requirements that were installed.
	requirements, stampFile = "engine/requirements.txt", "python/requirements.txt"
)

var errNoPython = errors.New("the local engines need Python 3.9 or later, and none was found. Install it with " +
	`"apt install python3-venv" on Debian or Ubuntu, "dnf install python3" on Fedora, or "xcode-select --install" on macOS, ` +
	"and run voice setup again. uv, micromamba, mamba or conda will do instead")

// unpack writes the engine's sources, which follow the binary and not the installation.
func unpack(dir string) error {
	if err := os.MkdirAll(filepath.Join(dir, "engine"), 0o750); err != nil {
		return err
	}
	names, err := fs.Glob(engineFiles, "engine/*")
	for _, name := range names {
		content, _ := engineFiles.ReadFile(name) // it was just listed
		err = errors.Join(err, writeWhole(filepath.Join(dir, name), content))
	}
	return err
}

// writeWhole lets no reader see half a file.
func writeWhole(path string, content []byte) error {
	part := fmt.Sprint(path, ".", os.Getpid())
	if err := os.WriteFile(part, content, 0o600); err != nil {
		return err
	}
	return os.Rename(part, path)
}

func python(dir string) string { return filepath.Join(dir, "python", "bin", "python") }

// command is a program in the engines' environment, which has none of Oselia's secrets.
func command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...) //nolint:gosec // the programs are fixed
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "OSELIA_") {
			cmd.Env = append(cmd.Env, variable)
		}
	}
	cmd.Env = append(cmd.Env, "OPENBLAS_NUM_THREADS=1", "TOKENIZERS_PARALLELISM=false")
	return cmd
}

func execute(ctx context.Context, program string, args ...string) error {
	output, err := command(ctx, program, args...).CombinedOutput()
	if err != nil {
		output = bytes.TrimSpace(output)
		return fmt.Errorf("%s: %w: %s", filepath.Base(program), err, output[max(0, len(output)-600):])
	}
	return nil
}

// maker is a program that can make a private Python, given its folder after args.
type maker struct {
	program string
	args    []string
}

// makers are in order of preference. Debian and Ubuntu ship venv, but not the pip that it would add.
func makers() (all []maker) {
	for _, version := range []string{"3.13", "3.12", "3.11", "3", "3.14", "3.10", "3.9"} {
		all = append(all, maker{"python" + version, []string{"-m", "venv", "--without-pip"}})
	}
	all = append(all, maker{"uv", []string{"venv", "--seed", "--python", "3.12"}})
	for _, program := range []string{"micromamba", "mamba", "conda"} {
		all = append(all, maker{program, strings.Fields("create --yes --quiet --override-channels --channel conda-forge python=3.12 pip --prefix")})
	}
	return all
}

// hasRuntime is false too if the Python that it was made from has since been removed or upgraded.
func hasRuntime(ctx context.Context, dir string) bool {
	wanted, _ := engineFiles.ReadFile(requirements) // it is embedded
	have, _ := fs.ReadFile(os.DirFS(dir), stampFile)
	return bytes.Equal(have, wanted) && execute(ctx, python(dir), "-c", "import numpy") == nil
}

// installRuntime makes a private Python with the engines' packages, by whichever
// means the machine has. Wheels is a folder to take them from, or empty.
func installRuntime(ctx context.Context, dir, wheels string) error {
	home := filepath.Join(dir, "python")
	var failure error
	tried := map[string]bool{}
	for _, way := range makers() {
		if _, err := exec.LookPath(way.program); err != nil {
			continue
		}
		if err := cmp.Or(ctx.Err(), os.RemoveAll(home)); err != nil {
			return err
		}
		if execute(ctx, way.program, append(way.args, home)...) != nil {
			continue
		}
		version, err := command(ctx, python(dir), "-c", "import sys; print(sys.version); sys.exit(sys.version_info < (3, 9))").Output()
		if err != nil || tried[string(version)] {
			continue
		}
		tried[string(version)] = true
		if err = installPackages(ctx, dir, wheels); err == nil {
			wanted, _ := engineFiles.ReadFile(requirements) // it is embedded
			return writeWhole(filepath.Join(dir, stampFile), wanted)
		}
		failure = cmp.Or(failure, fmt.Errorf("install the engines with %s: %w", way.program, err))
	}
	return cmp.Or(ctx.Err(), failure, errNoPython)
}

func installPackages(ctx context.Context, dir, wheels string) error {
	pip, err := pipCommand(ctx, dir, wheels)
	if err != nil {
		return err
	}
	pip = append(pip, "install", "--quiet", "--no-compile", "--only-binary", ":all:", "--requirement", filepath.Join(dir, requirements))
	if wheels != "" {
		pip = append(pip, "--no-index", "--find-links", wheels)
	}
	return execute(ctx, python(dir), pip...)
}

// pipCommand returns the arguments with which the private Python runs pip: its own, or else one from a wheel.
func pipCommand(ctx context.Context, dir, wheels string) ([]string, error) {
	if execute(ctx, python(dir), "-c", "import pip") == nil || execute(ctx, python(dir), "-m", "ensurepip") == nil {
		return []string{"-m", "pip"}, nil
	}
	settings := readPipSettings(pipConfigFiles(), os.Environ())
	places := []string{wheels}
	if wheels == "" {
		places = settings.places()
	}
	content, err := findWheel(ctx, settings.client(), pipWheel, places)
	if err != nil {
		return nil, fmt.Errorf("it has no pip; install the package python3-venv, or name a package index in PIP_INDEX_URL: %w", err)
	}
	wheel := filepath.Join(dir, "python", pipWheel.path)
	return []string{filepath.Join(wheel, "pip")}, writeWhole(wheel, content)
}
