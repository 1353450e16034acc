# shellcheck shell=bash
# Completion for csidctl. Commands and options come from --help, names from the registry.

# Bash also breaks words at : = and @, so split the line up to the cursor at spaces alone.
_csidctl_split() {
	local line=${COMP_LINE:0:COMP_POINT}
	read -ra words <<<"$line"
	[[ $line != *[[:space:]] ]] || words+=("")
}

# Sets command, operands, option (the one whose value is being typed) and scope.
_csidctl_scan() {
	local word
	for word in "${words[@]:1:${#words[@]}-2}"; do
		if [[ $option ]]; then
			[[ $option != --registry && $option != --role ]] || scope+=("$option" "$word")
			option=
		elif [[ $word == --registry=* || $word == --role=* ]]; then
			scope+=("$word")
		elif [[ $word == --* ]]; then
			! _csidctl_help | grep -qE -- "^  ${word//[^a-z-]/_} [A-Z]" || option=$word
		elif [[ $command ]]; then
			operands=$((operands + 1))
		else
			command=$word
		fi
	done
}

_csidctl_help() {
	"$program" ${command:+"$command"} --help 2>/dev/null
}

# The second column of a table: the sets of "sets", the names of "owners".
_csidctl_names() {
	"$program" "${scope[@]}" "$1" 2>/dev/null | awk 'NR > 1 { print $2 }' | sort -u
}

_csidctl_files() {
	compopt -o filenames 2>/dev/null
	mapfile -t COMPREPLY < <(compgen -f -- "$current")
}

_csidctl_offer() {
	local breaks=${COMP_WORDBREAKS//[^:]/} kept=
	# Bash replaces only what follows the last colon, or starts at the @.
	[[ -z $breaks || $current != *:* ]] || kept=${current%:*}:
	[[ $kept || $COMP_WORDBREAKS != *@* || $current != *@* ]] || kept=${current%@*}
	mapfile -t COMPREPLY < <(compgen -W "$*" -- "$current")
	COMPREPLY=("${COMPREPLY[@]#"$kept"}")
}

_csidctl_value() {
	local roles=(mme sgw pgw epdg twan upf)
	case $option in
	--registry) _csidctl_files ;;
	--role) _csidctl_offer "${roles[@]}" ;;
	--clear) _csidctl_offer "${roles[@]}" "${roles[@]/%/@}" any all all@ ;;
	--owner) _csidctl_offer "$(_csidctl_names owners)" ;;
	--from | --own) _csidctl_offer "$(_csidctl_names sets)" ;;
	--acknowledge) _csidctl_offer all ;;
	esac
}

_csidctl_operand() {
	case $command:$operands in
	:0 | help:0) _csidctl_offer "$("$program" --help | sed -n '/^Commands/,/^$/s/^  \([a-z-]*\) .*/\1/p')" ;;
	import:0 | replay:0) _csidctl_files ;;
	decode:0 | receive:0) _csidctl_offer gtpv2 pfcp pmip ;;
	fail-owner:0) _csidctl_offer "$(_csidctl_names owners)" ;;
	add:0 | update:0) ;;
	sets:0 | members:0 | delete-set:* | retire:* | add:* | update:*) _csidctl_offer "$(_csidctl_names sets)" ;;
	esac
}

_csidctl() {
	local program=${1/#\~/$HOME} words=() scope=() command='' operands=0 option='' current
	COMPREPLY=()
	_csidctl_split
	_csidctl_scan
	current=${words[-1]}
	if [[ -z $option && $current == --*=* ]]; then
		option=${current%%=*}
		current=${current#*=}
	fi

	if [[ $option ]]; then
		_csidctl_value
	elif [[ $current == -* ]]; then
		_csidctl_offer "$(_csidctl_help | sed -n 's/^  \(--[a-z-]*\).*/\1/p')"
	else
		_csidctl_operand
	fi
}

complete -F _csidctl csidctl
