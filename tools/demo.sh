# shellcheck shell=bash
# What the demonstrations share. They set `bin` to the programs' directory, and keep their files
# in `work`. That is removed at the end, with every process that they started.
export LC_ALL=C
unset CSIDREG_ROLE
bin='' work=''

step() {
	printf '\n== %s\n' "$*"
}

fail() {
	echo "FAILED: $*" >&2
	[[ -z $work ]] || tail -n 5 "$work"/*.log >&2
	exit 1
}

clean_up() {
	trap '' INT TERM HUP PIPE
	# shellcheck disable=SC2046
	kill -KILL $(jobs -p) 2>/dev/null || true
	wait 2>/dev/null
	[[ -z $work ]] || rm -rf "$work"
}

grouped() {
	sed -E ':more; s/([0-9])([0-9]{3})($|,)/\1,\2\3/; t more' <<<"$1"
}

# elapsed FROM [TO]: both in seconds since 1970.
elapsed() {
	awk -v from="$1" -v to="${2-$EPOCHREALTIME}" 'BEGIN {
		s = to - from
		printf(s >= 1 ? "%.2f s" : s >= 0.01 ? "%.0f ms" : "%.2f ms", s >= 1 ? s : s * 1000)
	}'
}

# await PID WHAT COMMAND...: until the command succeeds, for as long as that process lives.
await() {
	local deadline=$((SECONDS + 120))
	until "${@:3}" &>/dev/null; do
		kill -0 "$1" 2>/dev/null || fail "$2 has ended"
		((SECONDS < deadline)) || fail "$2 does not answer"
		sleep 0.05
	done
}

daemon_runs() {
	[[ $("$bin/csidctl" status --json) == *'"daemon": true'* ]]
}

# make_directory LAST-RESORT CONNECTIONS
# A container's /dev/shm is often only 64 MB. Any file system will do, if more slowly.
make_directory() {
	local parent free_kb needed_kb=$(($2 * 260 / 1024 + 32 * 1024))
	for parent in /dev/shm "${XDG_RUNTIME_DIR-}" "${TMPDIR:-/tmp}" "$1"; do
		[[ -d $parent && -w $parent ]] || continue
		free_kb=$(df -Pk "$parent" | awk 'NR == 2 { print $4 }')
		if ((free_kb >= needed_kb)); then
			work=$(mktemp -d "$parent/csidreg-demo.XXXXXX")
			return
		fi
		echo "$parent has $((free_kb / 1024)) MB free, and this takes $((needed_kb / 1024))."
	done
	fail "no directory has room; set TMPDIR to one that has"
}

# start_daemon CAPACITY
start_daemon() {
	local begun=$EPOCHREALTIME
	export CSIDREG_REGISTRY=$work/registry
	"$bin/csidregd" --capacity "$1" &>"$work/daemon.log" &
	await $! csidregd daemon_runs
	echo "csidregd made $CSIDREG_REGISTRY in $(elapsed "$begun")."
}

trap clean_up EXIT
trap 'exit 129' HUP
trap 'exit 130' INT
trap 'exit 141' PIPE
trap 'exit 143' TERM
