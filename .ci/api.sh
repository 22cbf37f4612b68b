#!/usr/bin/env bash
# Fails if the exported Go API differs from a released commit's in a way that breaks callers.
set -euo pipefail
cd "$(dirname "$0")/.."

released=(
	00d09e8428d0aa097984c445d41b04a798d822cf # 0.1.0
	5fa2cead80e9e3a53419699b402d3b82a807aad4 # 0.2.0
)

apidiff=$(go tool -modfile=.ci/tools.mod -n apidiff)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# describe FOLDER FILE writes the API of the module in a folder.
describe() { (cd "$1" && "$apidiff" -m -w "$2" streamsim); }
# breaks OLD NEW prints the incompatible changes. apidiff exits with 0 whatever it finds.
breaks() {
	"$apidiff" -m -incompatible "$1" "$2" 2>"$scratch/log" || { cat "$scratch/log" >&2; return 1; }
}

describe . "$scratch/now.api"
for commit in "${released[@]}"; do
	git cat-file -e "$commit" || { echo "this clone lacks the released commit $commit; run git fetch --unshallow"; exit 1; }
	mkdir "$scratch/$commit"
	git archive "$commit" | tar -x -C "$scratch/$commit"
	describe "$scratch/$commit" "$scratch/old.api"
	found=$(breaks "$scratch/old.api" "$scratch/now.api")
	[ -z "$found" ] || { echo "incompatible with $commit:"; echo "$found"; exit 1; }
done

# The check must be able to fail: a name that a release had, and this tree has not.
printf 'package experiments\n\nfunc Withdrawn() {}\n' >"$scratch/$commit/experiments/withdrawn.go"
describe "$scratch/$commit" "$scratch/old.api"
[[ $(breaks "$scratch/old.api" "$scratch/now.api") == *"Withdrawn: removed"* ]] || { echo "apidiff missed a removed function"; exit 1; }
