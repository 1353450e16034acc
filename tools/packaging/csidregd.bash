# shellcheck shell=bash
# Completion for csidregd. The options come from its --help.
_csidregd() {
	local cur prev
	_init_completion -s || return

	case $prev in
	--config | --registry) _filedir ;;
	--state-dir) _filedir -d ;;
	--group) mapfile -t COMPREPLY < <(compgen -g -- "$cur") ;;
	--on-damage) mapfile -t COMPREPLY < <(compgen -W "exit recover" -- "$cur") ;;
	--log-level) mapfile -t COMPREPLY < <(compgen -W "error warning info" -- "$cur") ;;
	--*capacity | --data-size | --mode | --snapshot-interval | --metrics-listen | --warn-*) ;;
	*) mapfile -t COMPREPLY < <(compgen -W "$("$1" --help | grep -o -- '--[a-z-]*' | sort -u)" -- "$cur") ;;
	esac
}
complete -F _csidregd csidregd
