# Completion for shunt and shuntd.                                   -*- shell-script -*-
# shellcheck shell=bash
# It asks the programs' --help, so it always matches the commands that are installed.

# Prints the options of the help on standard input, as "--name" or "--name VALUE".
_shunt_options() {
	sed -nE 's/^  (-[a-zA-Z], )?(--[a-z][a-z0-9-]*)( [^ ]+)?.*/\2\3/p'
}

# Prints the words that may come first after a command, from its help on standard input.
_shunt_first_words() {
	awk '
		/^Usage: / { has_verbs = ($4 == "VERB" || $4 ~ /^\[[a-z]+$/) }
		/^[A-Z].*:$/ { heading = $1 }
		/^Mode \047/ { split($0, parts, "\047"); print parts[2] }
		/^  [a-z]/ && (heading ~ /^(Commands|Views):$/ || has_verbs && !heading) {
			sub(/:$/, "", $1)
			print $1
		}'
}

# Prints the algorithms that the help on standard input lists: one to a line, or many.
_shunt_algorithms() {
	awk '
		/^[A-Z]/ { packed = /^Algorithms/; listing = /:$/ && !/^(Options|For run|Mode)/ }
		/^  [a-z]/ && listing { print packed ? $0 : $1 }'
}

_shunt() {
	local cur prev words cword split
	_init_completion -s || return

	local program=${words[0]/#\~\//$HOME/} operands=() help i value choices
	for ((i = 1; i < cword; i++)); do
		case ${words[i]} in
		--socket) ((i++)) ;;
		-*) ;;
		*) operands+=("${words[i]}") ;;
		esac
	done
	[[ $program == *shuntd ]] && operands=()
	help=$("$program" "${operands[@]:0:1}" --help 2>/dev/null) || return
	value=$(_shunt_options <<<"$help" | awk -v option="$prev" '$1 == option { print $2; exit }')

	if [[ $value ]]; then
		case $prev:$value in
		--algorithm:* | --balance:*) choices=$(_shunt_algorithms <<<"$help") ;;
		*:DIR) _filedir -d ;;
		*FILE* | *PATH* | *CAPTURE*) _filedir ;;
		*\|*) choices=${value//|/ } ;;
		esac
	elif $split; then
		return
	elif [[ $cur == -* ]]; then
		choices=$(_shunt_options <<<"$help" | cut -d ' ' -f 1)
	elif ((${#operands[@]} <= 1)); then
		choices=$(_shunt_first_words <<<"$help")
		[[ $choices || ${help%%$'\n'*} != *FILE* ]] || _filedir
	fi
	[[ -z ${choices-} ]] || mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$cur" | sort -u)
}

complete -F _shunt shunt shuntd
