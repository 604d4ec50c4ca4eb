#!/usr/bin/env bash
# Installs whichever of the named programs are missing, and says so first.
#
#   scripts/setup.sh postgres node chromium pgbouncer redis
#
# It uses apt (as root or through sudo) or Homebrew. A Node that the system cannot
# supply goes into .tools/node. What Debian lacks goes into .tools/bin: from conda-forge
# if there is micromamba, and else built with Go. The Makefile puts both on the PATH.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
node_home=$root/.tools/node
PATH=$node_home/bin:$PATH:$root/.tools/bin

readonly postgres_min=15 postgres_new=17 node_new=22

say() { printf 'setup: %s\n' "$*" >&2; }
fail() { say "$@"; exit 1; }
have() { command -v "$1" >/dev/null 2>&1; }

# at_least VERSION MINIMUM compares the first two numbers.
at_least() {
  awk -v have="$1" -v want="$2" 'BEGIN {
    split(have, h, "."); split(want, w, ".")
    exit !(h[1] + 0 > w[1] + 0 || (h[1] + 0 == w[1] + 0 && h[2] + 0 >= w[2] + 0))
  }'
}

as_root() {
  if [ "$(id -u)" = 0 ]; then
    "$@"
  elif have sudo; then
    sudo "$@"
  else
    fail "this needs root, and there is no sudo; as root, run: $*"
  fi
}

apt_updated=
apt_update() {
  [ -n "$apt_updated" ] || as_root apt-get update -qq >&2
  apt_updated=yes
}

apt_install() {
  say "installing with apt: $*"
  apt_update
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >&2
}

apt_version() { LC_ALL=C apt-cache policy "$1" | sed -n 's/^ *Candidate: \([0-9]*:\)\{0,1\}//p'; }

# apt_offers PACKAGE MINIMUM
apt_offers() { apt_update && at_least "$(apt_version "$1")" "$2"; }

brew_install() {
  have brew || fail "install $* by hand: this machine has neither apt nor Homebrew"
  say "installing with Homebrew: $*"
  brew install "$@" >&2
}

have_go() { have go && at_least "$(go env GOVERSION | sed 's/^go//')" 1.21; }
install_go() { fail "install Go 1.21 or later from https://go.dev/dl; it then fetches the version that go.mod names"; }

# The places are those where Oselia itself looks.
have_postgres() {
  local server
  for server in /usr/lib/postgresql/*/bin/postgres /usr/pgsql-*/bin/postgres \
    {/opt/homebrew,/usr/local,/home/linuxbrew/.linuxbrew}/opt/postgresql*/bin/postgres \
    /Applications/Postgres.app/Contents/Versions/*/bin/postgres "$(command -v postgres)"; do
    if [ -x "$server" ] && at_least "$("$server" --version | awk '{print $3}')" $postgres_min; then return; fi
  done
  return 1
}

install_postgres() {
  have apt-get || { brew_install postgresql@$postgres_new; return; }
  apt_install postgresql-common
  local package=postgresql
  if ! apt_offers postgresql $postgres_min; then
    say "this system's PostgreSQL is too old; adding the PostgreSQL project's apt repository"
    apt_install ca-certificates gnupg
    as_root /usr/share/postgresql-common/pgdg/apt.postgresql.org.sh -y </dev/null >&2
    package=postgresql-$postgres_new
  fi
  # Oselia runs a cluster of its own, so the package need not make one on port 5432.
  local setting=/etc/postgresql-common/createcluster.d/oselia.conf status=0
  as_root mkdir -p "$(dirname $setting)"
  echo 'create_main_cluster = false' | as_root tee $setting >/dev/null
  apt_install $package || status=$?
  as_root rm -f $setting
  return $status
}

# The range is that of ui/package.json.
node_will_do() { at_least "$1" 22.12 || { at_least "$1" 20.19 && ! at_least "$1" 21; }; }
have_node() { hash -r && have node && have npm && node_will_do "$(node --version | tr -d v)"; }

install_node() {
  if ! have apt-get; then
    brew_install node
  elif apt_update && node_will_do "$(apt_version nodejs)"; then
    apt_install nodejs npm
  elif have micromamba; then
    say "this system's Node is too old; installing Node $node_new from conda-forge into .tools/node"
    micromamba create --yes --quiet --prefix "$node_home" --override-channels --channel conda-forge nodejs=$node_new >&2
  else
    download_node
  fi
}

download_node() {
  local from=${NODEJS_ORG_MIRROR:-https://nodejs.org/dist}/latest-v$node_new.x arch line file work
  say "this system's Node is too old; installing Node $node_new from $from into .tools/node"
  have curl || apt_install curl ca-certificates
  arch=$(uname -m | sed 's/x86_64/x64/; s/aarch64/arm64/')
  line=$(curl -fsSL "$from/SHASUMS256.txt" | grep "linux-$arch\.tar\.gz$") || fail "could not find Node for linux-$arch at $from"
  file=${line##* }
  mkdir -p "$root/.tools"
  work=$(mktemp -d "$root/.tools/download.XXXXXX")
  (cd "$work" && curl -fsSLO "$from/$file" && echo "$line" | sha256sum --check --quiet && tar -xzf "$file") ||
    { rm -rf "$work"; fail "could not download $file"; }
  rm -rf "$node_home"
  mv "$work/${file%.tar.gz}" "$node_home"
  rm -rf "$work"
}

playwright() { (cd "$root/ui" && npx --no-install playwright "$@"); }

have_chromium() {
  [ -x "${CHROMIUM:-}" ] || have chromium || have google-chrome ||
    (cd "$root/ui" && node -e 'fs.accessSync(require("@playwright/test").chromium.executablePath())' 2>/dev/null)
}

install_chromium() {
  # Ubuntu's package is only a stub for a snap.
  if have apt-get && apt_offers chromium 100; then
    apt_install chromium fonts-liberation fonts-noto-color-emoji
  else
    say "installing Playwright's Chromium, and the libraries that it needs"
    playwright install --with-deps chromium >&2
  fi
}

have_pgbouncer() { have pgbouncer || [ -x /usr/sbin/pgbouncer ]; }
install_pgbouncer() { if have apt-get; then apt_install pgbouncer; else brew_install pgbouncer; fi; }

have_fasttext() { have fasttext; }
install_fasttext() { if have apt-get; then apt_install fasttext; else brew_install fasttext; fi; }

# The tests compare the Ukrainian cryptography with Bouncy Castle's, and CAdES with OpenSSL's.
have_bouncycastle() { have javac && [ -f "${BCPROV_JAR:-/usr/share/java/bcprov.jar}" ]; }
install_bouncycastle() {
  have apt-get || fail "install a JDK, and name Bouncy Castle's bcprov jar in BCPROV_JAR"
  if have javac; then apt_install libbcprov-java; else apt_install default-jdk-headless libbcprov-java; fi
}

have_openssl() { have openssl && openssl version | grep -q '^OpenSSL [3-9]'; }
install_openssl() { if have apt-get; then apt_install openssl; else brew_install openssl; fi; }
have_python() { python3 -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; }
install_python() { if have apt-get; then apt_install python3 python3-venv; else brew_install python; fi; }

have_dpkg() { have dpkg-deb; }
install_dpkg() { brew_install dpkg; }

have_maven() { have mvn; }
install_maven() { if have apt-get; then apt_install maven; else brew_install maven; fi; }

have_redis() { have redis-server || have valkey-server; }
install_redis() { if have apt-get; then apt_install redis-server; else brew_install redis; fi; }

# from_conda PACKAGE PROGRAM
from_conda() {
  say "installing $1 from conda-forge into .tools"
  micromamba create --yes --quiet --prefix "$root/.tools/$1" --override-channels --channel conda-forge "$1" >&2
  mkdir -p "$root/.tools/bin"
  ln -sf "../$1/bin/$2" "$root/.tools/bin/$2"
}

# from_go PACKAGE@VERSION
from_go() {
  say "building $1 into .tools"
  GOBIN=$root/.tools/bin go install "$1"
}

# from_deb PACKAGE PATH FORMULA takes one program out of a package. Installing it would start a service.
from_deb() {
  have apt-get || { brew_install "$3"; return; }
  say "unpacking $2 from the package $1 into .tools"
  apt_update
  local work
  work=$(mktemp -d)
  (cd "$work" && apt-get download -qq "$1" 2>/dev/null && dpkg-deb -x ./*.deb .) || fail "could not download $1"
  mkdir -p "$root/.tools/bin"
  mv "$work/$2" "$root/.tools/bin/"
  rm -rf "$work"
}

have_nginx() { have nginx; }
install_nginx() { from_deb nginx usr/sbin/nginx nginx; }

have_promtool() { have promtool; }
install_promtool() {
  local package=prometheus
  # From Debian 13 on it is a package of its own.
  if have apt-get && apt_offers promtool 2; then package=promtool; fi
  from_deb $package usr/bin/promtool prometheus
}

have_amtool() { have amtool; }
install_amtool() { from_deb prometheus-alertmanager usr/bin/amtool alertmanager; }

have_systemd() { [ "$(uname)" != Linux ] || have systemd-analyze; }
install_systemd() { apt_install systemd; }

have_helm() { have helm; }
install_helm() {
  if have micromamba; then from_conda kubernetes-helm helm; else from_go helm.sh/helm/v4/cmd/helm@v4.2.4; fi
}

have_compose() { have docker-compose; }
install_compose() {
  if have micromamba; then from_conda docker-compose docker-compose
  elif have apt-get; then apt_install docker-compose
  else brew_install docker-compose; fi
}

have_vault() { have vault; }
install_vault() {
  if have micromamba; then from_conda vault vault
  elif have brew; then brew_install hashicorp/tap/vault
  else build_vault; fi
}

# Its go.mod takes two modules from folders, which "go install" refuses. These are their releases of the time.
build_vault() {
  local work vault=github.com/hashicorp/vault
  say "building Vault into .tools, which takes some minutes"
  work=$(mktemp -d)
  (cd "$work" && go mod init vault && go mod edit -require $vault@v1.21.0 -require $vault/sdk@v0.20.0 -require $vault/api@v1.22.0 &&
    go build -mod=mod -tags minimal -o "$root/.tools/bin/vault" $vault) || { rm -rf "$work"; fail "could not build Vault"; }
  rm -rf "$work"
}

have_versitygw() { have versitygw; }
install_versitygw() { from_go github.com/versity/versitygw/cmd/versitygw@v1.8.0; }

for program in "$@"; do
  declare -F "have_$program" >/dev/null || fail "there is no recipe for $program"
  "have_$program" && continue
  say "$program is missing or too old"
  "install_$program"
  "have_$program" || fail "$program is still missing or too old; install it by hand"
done
