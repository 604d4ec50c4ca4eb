#!/usr/bin/env bash
# Lays out one build of Oselia under a prefix, for make install and for every package.
#
#   scripts/install.sh PROGRAM PREFIX
#
# PROGRAM may be for another system; bin/oselia, which runs here, writes the rest.
set -euo pipefail
program=$1 prefix=$2
umask 022

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

install -d "$prefix"/{bin,share/{oselia,bash-completion/completions,zsh/site-functions,fish/vendor_completions.d}}
install "$program" "$prefix/bin/oselia"
bin/oselia completion bash >"$prefix/share/bash-completion/completions/oselia"
bin/oselia completion zsh >"$prefix/share/zsh/site-functions/_oselia"
bin/oselia completion fish >"$prefix/share/fish/vendor_completions.d/oselia.fish"

# The source that "oselia new" needs is just what it copies into a project.
bin/oselia new "$work/project" --source . --log-level warn >/dev/null
rm -rf "$prefix/share/oselia/source"
mv "$work/project/third_party/oselia" "$prefix/share/oselia/source"
