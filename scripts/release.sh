#!/usr/bin/env bash
# Builds archives of simrun for Linux, macOS and Windows, with their checksums.
# It needs only Go, git and tar.
set -euo pipefail

known=(linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64)
usage="usage: scripts/release.sh [TARGET...] [FOLDER]
  TARGET  one of ${known[*]} (default: all)
  FOLDER  where the archives go (default: dist); write ./a/b if its name looks like a target"

say() { echo "release: $*" >&2; }
refuse() { say "$*"; echo "$usage" >&2; exit 2; }

# like_target tells a slip such as linux/x64 from a folder such as build/dist: one of its
# two words is a system or a processor that Go knows, and the first is not a folder.
like_target() {
	[[ $1 =~ ^[[:alnum:]_]+/[[:alnum:]_]+$ && ! -d ${1%/*} ]] &&
		grep -Eqi "^${1%/*}/|/${1#*/}\$" <<<"$(go tool dist list)"
}

targets=() out=
for word in "$@"; do
	if [[ $word == -h || $word == --help ]]; then
		echo "$usage"
		exit
	elif [[ $word == -* ]]; then
		refuse "unknown option $word"
	elif [[ " ${known[*]} " == *" $word "* ]]; then
		[[ " ${targets[*]-} " == *" $word "* ]] || targets+=("$word")
	elif like_target "$word"; then
		refuse "unknown target $word"
	elif [ -n "$out" ]; then
		refuse "neither $out nor $word is a target, and there can be only one folder"
	else
		out=$word
	fi
done
[ ${#targets[@]} -gt 0 ] || targets=("${known[@]}")
out=${out:-$(dirname "$0")/../dist}
mkdir -p "$out"
out=$(cd "$out" && pwd)
cd "$(dirname "$0")/.."

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
mkdir "$stage/archives" "$stage/pages"

say "gathering the documentation, and checking its links"
cp -R README.md LICENSE docs examples "$stage/pages"
rm "$stage/pages/examples/newscheme"/go.* # they point to the source, so the example is only to be read
# The pages link to the Go examples that stand beside the source.
git ls-files '*/example_test.go' | tar -cf - -T - | tar -xf - -C "$stage/pages"

# The test of the pages' links and anchors reads those that are two folders above it.
go test -c -o "$stage/links.test" ./cmd/simrun
mkdir -p "$stage/pages/cmd/simrun"
links=$(cd "$stage/pages/cmd/simrun" && "$stage/links.test" -test.v -test.run '^TestDocumentedLinksLeadSomewhere$') || true
[[ $links == *"--- PASS"* ]] || { echo "$links" >&2; say "the archive's links did not pass their test"; exit 1; }
rmdir "$stage/pages/cmd/simrun" "$stage/pages/cmd"

version=$(go run ./cmd/simrun version | cut -d' ' -f2)
count=0
for target in "${targets[@]}"; do
	say "building $version for $target ($((++count)) of ${#targets[@]})"
	name=streamsim-$version-${target/\//-}
	cp -R "$stage/pages" "$stage/$name"
	CGO_ENABLED=0 GOOS=${target%/*} GOARCH=${target#*/} go build -trimpath -ldflags '-s -w' -o "$stage/$name/" ./cmd/simrun
	if [ "${target%/*}" = windows ]; then
		# git can write a zip file, which spares asking for another tool.
		(cd "$stage/$name" && git init -q && git add . &&
			git archive --prefix "$name/" -o "../archives/$name.zip" "$(git write-tree)")
	else
		tar -C "$stage" -czf "$stage/archives/$name.tar.gz" "$name"
	fi
done

mv "$stage/archives"/* "$out"
cd "$out"
# Targets may be built one at a time, so the sums cover all of this version's archives.
archives=("streamsim-$version"-*-*.*)
if command -v sha256sum >/dev/null; then sha256sum "${archives[@]}"; else shasum -a 256 "${archives[@]}"; fi >"$stage/SHA256SUMS"
mv "$stage/SHA256SUMS" .
say "the archives are in $out"
cat SHA256SUMS
