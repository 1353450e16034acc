# shellcheck shell=bash disable=SC2154
# The barriers in the code for arm64, and the core's tests under qemu-user. It runs only when asked for.

# Unpacks Debian's arm64 packages into a directory, and leaves the system's own as they are.
fetch_arm64_root() {
	local state=$work/arm64-apt package
	local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
		-o Dir::State::lists="$state/lists" -o Dir::State::status="$state/status"
		-o Dir::Cache="$state" -o APT::Sandbox::User="$(id -un)")
	mkdir -p "$state/lists/partial" "$state/archives/partial"
	touch "$state/status"
	"${apt[@]}" update
	# shellcheck disable=SC2046
	quietly "${apt[@]}" install --yes --download-only --no-install-recommends libc6-dev \
		$(awk '/^(build|test) lib/ { print $2 }' tools/packages.txt)
	for package in "$state"/archives/*.deb; do
		dpkg-deb --extract "$package" "$1.new"
	done
	# An absolute link would lead out of the directory.
	find "$1.new" -lname '/*' -printf '%p\0%l\0' | while read -r -d '' link && read -r -d '' target; do
		ln -sfn "$1$target" "$link"
	done
	mv "$1.new" "$1"
}

# The tests start arm64 programs themselves, so the kernel has to know the emulator. It is
# registered in a user namespace of their own, which needs Linux 6.7.
emulated() {
	local magic='\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00\xb7\x00'
	local mask='\xff\xff\xff\xff\xff\xff\xff\x00\xff\xff\xff\xff\xff\xff\xff\xff\xfe\xff\xff\xff'
	mkdir -p "$work/binfmt"
	# shellcheck disable=SC2016
	unshare --map-root-user --mount bash -c \
		'mount -t binfmt_misc none "$0" && printf %s "$1" >"$0/register" && exec "${@:2}"' \
		"$work/binfmt" ":arm64:M::$magic:$mask:$(command -v qemu-aarch64):" "$@"
}

# fences_of ROOT COMPILER-AND-OPTIONS...: compiles the core, and examines its atomic operations.
fences_of() {
	local root=$1 objects=$work/arm64-objects
	shift
	rm -rf "$objects" && mkdir -p "$objects"
	# shellcheck disable=SC2016
	printf '%s\n' libcsidreg/{segment,table,connections{,/search},deletion{,/teardown},upkeep{,/janitor,/served}}/*.c |
		xargs -P "$cores" -I {} sh -c '"$@" -c {} -o "$0/$(echo {} | tr / _).o"' "$objects" \
			"$@" --sysroot="$root" -O2 -fPIC -std=gnu11 -D_GNU_SOURCE -DCSIDREG_VERSION='""' \
			-Iinclude -Ilibcsidreg || exit
	aarch64-linux-gnu-objdump --disassemble --reloc --no-show-raw-insn "$objects"/*.o |
		awk -f tools/proofs/fences.awk
}

# Each compiler has three forms: a call that decides at run time, exclusive pairs, and LSE.
check_fences() {
	local clang=(clang --target=aarch64-linux-gnu) form
	for form in -moutline-atomics -mno-outline-atomics -march=armv8.1-a; do
		printf 'gcc %s: ' "$form"
		fences_of "$1" aarch64-linux-gnu-gcc "$form"
		printf 'clang %s: ' "$form"
		fences_of "$1" "${clang[@]}" "$form"
	done
	printf 'clang without our barrier, which has to be noticed: '
	if fences_of "$1" "${clang[@]}" -mno-outline-atomics '-DFENCED(operation)=(operation)' 2>/dev/null; then
		return 1
	fi
}

prove_arm64() {
	local root=$work/arm64-root suites=(registry janitor lifetime image wire text procedures threads storm)
	local libraries=$root/usr/lib/aarch64-linux-gnu suite
	tools/install-packages arm64
	[[ -d $root ]] || fetch_arm64_root "$root"
	check_fences "$root"
	PKG_CONFIG_SYSROOT_DIR=$root PKG_CONFIG_LIBDIR=$libraries/pkgconfig:$root/usr/share/pkgconfig \
		LDFLAGS=-Wl,-rpath-link,$libraries:$root/lib/aarch64-linux-gnu \
		configure "$work/arm64" -DCSIDREG_TESTS=ON -DCSIDREG_WERROR=ON -DCSIDREG_INSTALL=OFF \
		-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_SYSROOT="$root" \
		-DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER
	build "$work/arm64" "${suites[@]/#/test_}"
	for suite in "${suites[@]}"; do
		echo "$suite:"
		QEMU_LD_PREFIX=$root emulated "$work/arm64/test-bin/test_$suite"
	done
}
