# shellcheck shell=bash disable=SC2154
# csidctl replay on the simulator's captures, and on a long trace and one ten times as long.
default_parts+=(replay)

# replay_cost MESSAGES LIVE: checks the result, and prints CPU seconds and peak KiB.
replay_cost() {
	"$work/plain/test-bin/churn" "$1" "$2" 2>"$work/truth" |
		/usr/bin/time -o "$work/cost" -f '%U %S %M' "$work/plain/bin/csidctl" replay --json - >"$work/report"
	grep -q -F -f "$work/truth" "$work/report" || { echo "wrong result for $1 messages" >&2 && return 1; }
	awk '{ print $1 + $2, $3 }' "$work/cost"
}

prove_replay() {
	local short long wide
	configure "$work/plain" -DCSIDREG_TESTS=ON
	build "$work/plain" csidctl simulate churn
	python3 tests/replay/simulated.py "$work/plain/test-bin/simulate" "$work/plain/bin/csidctl" 1 100

	short=$(replay_cost 1000000 20000)
	long=$(replay_cost 10000000 20000)
	wide=$(replay_cost 10000000 200000)
	awk '{ printf "%8d messages, %6d live: %5.1f s of CPU, %4.0f MiB\n", $1, $2, $3, $4 / 1024 }' \
		<<<"1000000 20000 $short"$'\n'"10000000 20000 $long"$'\n'"10000000 200000 $wide"
	# The margins are for noise: quadratic time would be 100 times, and kept messages 10.
	awk '{ printf "Ten times the trace: %.1f times the time, %.2f times the memory\n", $3 / $1, $4 / $2
		exit $3 / $1 > 15 || $4 / $2 > 1.25 }' <<<"$short $long"
}
