# shellcheck shell=bash disable=SC2154
# For the proofs that take one thing at a time out of a copy of the source.

# replace_once FILE TEXT REPLACEMENT
replace_once() {
	local source
	source=$(<"$1")
	if [[ $source != *"$2"* || $source == *"$2"*"$2"* ]]; then
		echo "'$2' is not in $1 exactly once: update the list" >&2
		return 1
	fi
	printf '%s\n' "${source/"$2"/"$3"}" >"$1"
}

enter_copy() {
	mkdir -p "$work/copy"
	cp -r CMakeLists.txt cmake csidregd docs include libcsidreg tests tools "$work/copy"
	cd "$work/copy" || exit
	configure build -DCSIDREG_TESTS=ON -DCSIDREG_INSTALL=OFF -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS=-Og
}

# undo_each LIST PASSES FAULT: `PASSES TEST` has to fail for each line, and FAULT then prints why.
undo_each() {
	local name tests file text replacement test survivors=0
	while IFS=$'\t' read -r -u 3 name tests file text replacement; do
		echo "Without $name:"
		replace_once "$file" "$text" "$replacement"
		for test in $tests; do
			if "$2" "$test"; then
				echo "  $test STILL PASSES"
				survivors=$((survivors + 1))
			else
				echo "  $test fails: $("$3")"
			fi
		done
		cp "$OLDPWD/$file" "$file"
	done 3< <(sed '/^#/d; s/ | /\t/g' "$1")
	((survivors == 0))
}
