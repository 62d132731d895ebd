# shellcheck shell=bash
# Completion for shortlane. Its words come from the program's --help.

# Prints the commands that a help text lists, or with -- its options.
_shortlane_words() {
	if [[ $1 == -* ]]; then
		sed -nE 's/^  (-[a-zA-Z], )?(--[a-z0-9-]+).*/\2/p'
		echo --help
	else
		sed -nE 's/^  ([a-z][a-z-]*)( [A-Z.=]+)*  .*/\1/p'
	fi
}

_shortlane() {
	local program=${1/#\~/$HOME} current=$2 previous=$3 help words

	COMPREPLY=()
	if ((COMP_CWORD == 1)); then
		words=$("$program" --help 2>/dev/null | _shortlane_words "$current")
		[[ $current == -* ]] && words+=' --version'
	else
		help=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null)
		# An option's value, and what follows "--", are left to the shell: mostly files.
		[[ " ${COMP_WORDS[*]:0:COMP_CWORD} " == *' -- '* ]] && return
		[[ $previous =~ ^-[-a-zA-Z0-9]+$ && $help =~ \ $previous(,\ --[a-z-]+)?\ [^\ ] ]] && return
		words=$(_shortlane_words "$current" <<<"$help")
	fi
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _shortlane shortlane
