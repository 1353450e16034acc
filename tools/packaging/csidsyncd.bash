# shellcheck shell=bash
# Completion for csidsyncd. The options come from its --help.
_csidsyncd() {
	local cur prev
	_init_completion -s || return

	case $prev in
	--config | --registry | --etcd-c* | --etcd-key) _filedir ;;
	--log-level) mapfile -t COMPREPLY < <(compgen -W "error warning info" -- "$cur") ;;
	--etcd* | --cluster | --host | --fail-after | --log-limit | --metrics-listen) ;;
	*) mapfile -t COMPREPLY < <(compgen -W "$("$1" --help | grep -o -- '--[a-z-]*' | sort -u)" -- "$cur") ;;
	esac
}
complete -F _csidsyncd csidsyncd
