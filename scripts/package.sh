#!/usr/bin/env bash
# Writes the archives and the Debian packages to a new folder, after make build.
#
#   scripts/package.sh dist linux/amd64 darwin/arm64
set -euo pipefail
dist=$1
shift
umask 022

version=$(sed -n 's/^const Release = "\(.*\)"$/\1/p' internal/platform/version.go)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$dist"

# licences prints those of the Go modules and the npm packages that may be in the program.
licences() {
  {
    echo "Go $(go env GOROOT)"
    go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/oselia
    npm --prefix ui ls --omit=dev --all --parseable | sed -n 's|^.*/node_modules/\(.*\)$|\1 &|p'
  } | sort -u | while read -r name folder; do
    find "$folder/" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'notice*' -o -iname 'copying*' \) | sort | while read -r file; do
      printf '\n===== %s: %s =====\n\n' "$name" "${file##*/}"
      cat "$file"
    done
  done
}
licences >"$work/THIRD-PARTY-LICENSES"

# archive NAME: the files belong to root, and not to whoever built them.
archive() {
  local owner=(--owner=0 --group=0)
  tar --version | grep -q GNU || owner=(--uid 0 --gid 0 --no-xattrs)
  cp LICENSE "$work/THIRD-PARTY-LICENSES" "$work/$1/"
  cp deploy/archive-readme.txt "$work/$1/README.txt"
  COPYFILE_DISABLE=1 tar -czf "$dist/$1.tar.gz" "${owner[@]}" --numeric-owner -C "$work" "$1"
}

# deb ARCH
deb() {
  local root=$work/deb-$1
  scripts/install.sh "$work/oselia" "$root/usr"
  mv "$root/usr/share/zsh/site-functions" "$root/usr/share/zsh/vendor-completions"
  mkdir -p "$root"/{DEBIAN,etc/oselia,lib/systemd/system,usr/share/doc/oselia}
  cp deploy/oselia.service "$root/lib/systemd/system/"
  install -m 640 deploy/debian/oselia.yaml "$root/etc/oselia/"
  cat LICENSE "$work/THIRD-PARTY-LICENSES" >"$root/usr/share/doc/oselia/copyright"
  ln -s ../../oselia/source/docs "$root/usr/share/doc/oselia/manual"
  install deploy/debian/{postinst,prerm,postrm} "$root/DEBIAN/"
  echo /etc/oselia/oselia.yaml >"$root/DEBIAN/conffiles"
  {
    printf 'Package: oselia\nVersion: %s\nArchitecture: %s\nInstalled-Size: %s\n' "$version" "$1" "$(du -sk "$root" | cut -f1)"
    cat deploy/debian/control
  } >"$root/DEBIAN/control"
  dpkg-deb --root-owner-group -Zxz -z2 --build "$root" "$dist/oselia_${version}_$1.deb" >/dev/null
}

for target in "$@"; do
  os=${target%/*} arch=${target#*/}
  echo "Packaging $target" >&2
  GOOS=$os GOARCH=$arch go build -trimpath -ldflags='-s -w' -tags oselia_ui -o "$work/oselia" ./cmd/oselia
  scripts/install.sh "$work/oselia" "$work/oselia-$version-$os-$arch"
  archive "oselia-$version-$os-$arch"
  [ "$os" != linux ] || deb "$arch"
done

cd "$dist"
sums=$(if command -v sha256sum >/dev/null; then sha256sum -- *; else shasum -a 256 -- *; fi)
echo "$sums" | tee SHA256SUMS
