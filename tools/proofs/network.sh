# shellcheck shell=bash disable=SC2154
# The network simulator at length, and then without one rule of the procedures at a time.
default_parts+=(network)

simulation_passes() {
	build build "$1" || exit
	"build/test-bin/$1" --seeds 100 &>log
}

failed_seed() {
	grep -m 1 '^seed .* fails' log || echo "it crashed"
}

prove_network() (
	configure "$work/plain" -DCSIDREG_TESTS=ON
	build "$work/plain" simulate
	"$work/plain/test-bin/simulate" --seeds 1000 --messages 10000 --cover
	enter_copy
	undo_each tests/simulator/rules.txt simulation_passes failed_seed
)
