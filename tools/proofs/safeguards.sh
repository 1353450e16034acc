# shellcheck shell=bash disable=SC2154
# Removes one safeguard at a time from a copy of the source, and requires a test to fail.
default_parts+=(safeguards)

# replace_once FILE TEXT REPLACEMENT
replace_once() {
	local source
	source=$(<"$1")
	if [[ $source != *"$2"* || $source == *"$2"*"$2"* ]]; then
		echo "'$2' is not in $1 exactly once: update tests/proof/safeguards.txt" >&2
		return 1
	fi
	printf '%s\n' "${source/"$2"/"$3"}" >"$1"
}

# The short form of a test, in the copy. Its output goes to the file "log".
passes() {
	build build "test_$1" || exit
	timeout 900 "build/test-bin/test_$1" --jobs 1 --fail-fast &>log
}

first_fault() {
	sed -n 's/^\[----\] *\([a-z'\''].*\)/\1/p' log | grep -v -m 1 'Assertion Failed' || echo "it crashed or hung"
}

prove_safeguards() (
	local name tests file text replacement test survivors=0
	mkdir -p "$work/copy"
	cp -r CMakeLists.txt cmake csidregd docs include libcsidreg tests tools "$work/copy"
	cd "$work/copy"
	configure build -DCSIDREG_TESTS=ON -DCSIDREG_INSTALL=OFF -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS=-Og
	for test in interleavings instructions storm; do
		passes "$test" || { cat log && exit 1; }
	done
	echo "With nothing removed, the tests pass."
	while IFS=$'\t' read -r -u 3 name tests file text replacement; do
		echo "Without $name:"
		replace_once "$file" "$text" "$replacement"
		for test in $tests; do
			if passes "$test"; then
				echo "  $test STILL PASSES"
				survivors=$((survivors + 1))
			else
				echo "  $test fails: $(first_fault)"
			fi
		done
		cp "$OLDPWD/$file" "$file"
	done 3< <(sed '/^#/d; s/ | /\t/g' tests/proof/safeguards.txt)
	((survivors == 0))
)
