# shellcheck shell=bash
# What the scripts in this directory share. Sourcing it changes to the top of the source tree.
cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

cores=$(nproc)

# The sanitizers of older compilers cannot start under the address randomisation of newer kernels.
# shellcheck disable=SC2034
if setarch -R true 2>/dev/null; then launcher=(setarch -R); else launcher=(); fi

step() {
	printf '\n== %s\n' "$*"
}

# Shows a command's output only if it fails.
quietly() {
	local output
	output=$("$@" 2>&1) || {
		printf '%s\n' "$output" >&2
		return 1
	}
}

# configure DIRECTORY [CMAKE-OPTION...]
configure() {
	quietly cmake -S . -B "$@"
}

# build DIRECTORY [TARGET...]
build() {
	quietly cmake --build "$1" --parallel "$cores" ${2:+--target} "${@:2}"
}
