# shellcheck shell=bash
# Three hosts and three members of etcd, each in a network namespace, through 200 rounds of faults.
default_parts+=(cluster)

prove_cluster() {
	local directory=${work:?}/plain unshare=(unshare --net)
	((EUID == 0)) || unshare+=(--map-root-user)
	if ! "${unshare[@]}" true; then
		echo "This proof makes network namespaces: run it as root, or allow user namespaces." >&2
		return 1
	fi
	configure "$directory" -DCSIDREG_TESTS=ON
	build "$directory" csidregd csidctl csidsyncd
	CSIDREG_BIN=$directory/bin PATH=$PATH:/usr/sbin:/sbin "${unshare[@]}" \
		python3 -B tests/cluster/faults.py 200 namespaces
}
