# shellcheck shell=bash
# Removes one safeguard at a time from a copy of the source, and requires a test to fail.
default_parts+=(safeguards)

# The short form of a test, in the copy. Its output goes to the file "log".
passes() {
	build build "test_$1" || exit
	timeout 900 "build/test-bin/test_$1" --jobs 1 --fail-fast &>log
}

first_fault() {
	sed -n 's/^\[----\] *\([a-z'\''].*\)/\1/p' log | grep -v -m 1 'Assertion Failed' || echo "it crashed or hung"
}

prove_safeguards() (
	local test
	enter_copy
	for test in interleavings instructions storm; do
		passes "$test" || { cat log && exit 1; }
	done
	echo "With nothing removed, the tests pass."
	undo_each tests/proof/safeguards.txt passes first_fault
)
