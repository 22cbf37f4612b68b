#!/usr/bin/env bash
# Repeats every measurement in docs/background/performance.md. Run it on a quiet machine.
#
#     scripts/compare.sh [PART...]
#
# The parts are: requests scale simpy allocator solvers replay logs others (default: all).
# They need GNU time and Debian's python3-simpy3, coinor-cbc, glpk-utils and goaccess;
# replay needs 10 GB in the temporary folder, and as much memory to shuffle a log.
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
simrun=$scratch/simrun
go build -o "$simrun" ./cmd/simrun

# timed prints the wall time, processor time and peak memory of a simrun command.
timed() {
	/usr/bin/time -o "$scratch/time" -f '%e %U %S %M' "$simrun" "$@" >"$scratch/out" 2>"$scratch/err" ||
		{ cat "$scratch/err" >&2; return 1; }
	awk -v command="${*//$scratch\//}" \
		'{ printf "%7.2f s %7.2f s CPU %6.0f MB  simrun %s\n", $1, $2 + $3, $4 / 1024, command }' "$scratch/time"
}

bench() { go test -run '^$' -bench "$@" | grep '^Benchmark'; }

requests() { bench 'BareDraw|Request|Proxies|Resumed' -benchtime 500ms ./schemes; }

scale() {
	local workers horizon
	for workers in 1 2 1 2 1 2; do timed check --scheme upatch --rate 100/min --horizon 1500h --workers $workers; done
	for workers in 1 2; do timed check --scheme mmerge --rate 100/min --workers $workers; done
	for horizon in 5000m 5000000m 50000000m; do timed check --scheme upatch --rate 100/min --reps 2 --horizon $horizon; done
	grep -e verdict -e upatch "$scratch/out"
	for horizon in 5000m 5000000m; do timed ptable --rate 100/min --reps 2 --horizon $horizon; done
	for horizon in 150h 1500h; do timed ptable --videos 100 --rate 100/min --horizon $horizon; done
	timed allocate
}

simpy() { scripts/peers/simpy_peer.py "$simrun"; }

allocator() {
	local size
	for size in "--videos 100000 --rate 30000/min" "--videos 1000000 --rate 300000/min" "--grain 1s" "--grain 1s --videos 1000 --rate 300/min"; do
		# shellcheck disable=SC2086 # the flags are meant to be split
		timed allocate --scheme mpatch --policy optimal --no-verify $size
		grep -o 'proved optimal' "$scratch/out"
	done
	for size in "--videos 100000 --rate 30000/min" "--videos 1000000 --rate 300000/min"; do
		# shellcheck disable=SC2086 # the flags are meant to be split
		timed allocate --scheme mmerge --policy optimal --no-verify $size
	done
	timed allocate --scheme bpatch --policy optimal --no-verify --videos 1000000 --rate 300000/min
	timed allocate --scheme mmerge --no-verify --grain 1s
	timed allocate --no-verify --videos 100000 --rate 30000/min
}

solvers() { scripts/peers/solvers.py "$simrun"; }

replay() {
	local count log=("$scratch/log.csv" --catalog "$scratch/videos.csv")
	bench Policies/all ./schemes/cache
	for count in 1000000 10000000 100000000; do
		"$simrun" generate --out "$scratch/log.csv" --catalog-out "$scratch/videos.csv" \
			--videos 10000 --rate 2000/min --length 45m --requests $count >/dev/null
		echo "$count viewings:"
		timed replay "${log[@]}" --scheme mpatch --policy optimal
		if [ $count -le 10000000 ]; then
			timed replay "${log[@]}"
			timed size "${log[@]}"
		fi
	done
	echo "the same rows, shuffled:"
	{ IFS= read -r header && echo "$header" && shuf; } <"$scratch/log.csv" >"$scratch/shuffled.csv"
	timed replay "$scratch/shuffled.csv" --catalog "$scratch/videos.csv" --scheme mpatch --policy optimal
	echo "shuffled, with lengths and watch times:"
	"$simrun" generate --out "$scratch/log.csv" --videos 10000 --rate 2000/min --requests $count --retention 1m:70%,30m:40% >/dev/null
	{ IFS= read -r header && echo "$header" && shuf; } <"$scratch/log.csv" >"$scratch/shuffled.csv"
	timed replay "$scratch/shuffled.csv" --scheme upatch --policy optimal
}

logs() {
	bench SegmentLog -benchtime 1x ./experiments/internal/workload/input
	"$simrun" generate --out "$scratch/segments.log.zst" --segment 6s --requests 460000 --rate 10/s \
		--retention 10%:60%,100%:30% --ladder 1Mbps,3Mbps,6Mbps | head -2
	timed replay "$scratch/segments.log.zst" --scheme unicast --prefix 0s
}

others() {
	bench . ./model/fgs
	timed copacc --proxies 32 --clients 313
	timed copacc --proxies 32 --clients 313 --failure 30% --forgers 10%
	timed allocate --proxies 100
	timed reproduce --out "$scratch/papers"
}

[ $# -gt 0 ] || set -- requests scale simpy allocator solvers replay logs others
for part; do
	case $part in
	requests | scale | simpy | allocator | solvers | replay | logs | others) echo "== $part" && "$part" ;;
	*) echo "$0: no part named $part" >&2 && exit 2 ;;
	esac
done
