# Completion for eascal. Commands and options come from its own --help.
_eascal() {
    local word=${COMP_WORDS[COMP_CWORD]} option=${COMP_WORDS[COMP_CWORD - 1]} choices command=("${COMP_WORDS[@]:0:2}")
    [[ $option == = ]] && option=${COMP_WORDS[COMP_CWORD - 2]}
    [[ $word == = ]] && word=
    local listed='/^[A-Za-z]*:$/,$ s/^  \([a-z][a-z-]*\) .*/\1/p'
    if ((COMP_CWORD == 1)); then
        choices=$("${command[0]}" --help | sed -n "$listed")
    elif [[ $word == -* ]]; then
        [[ ${command[1]} =~ ^(meeting|config)$ ]] && ((COMP_CWORD > 2)) && command+=("${COMP_WORDS[2]}")
        choices=$("${command[@]}" --help 2>/dev/null | sed -n 's/^  \(-., \)\?\(--[a-z0-9-]*\).*/\2/p')
    elif ((COMP_CWORD == 2)) && [[ ${command[1]} =~ ^(meeting|config)$ ]]; then
        choices=$("${command[@]}" --help | sed -n "$listed")
    else
        case $option in
        --to | --from | -t | -f) choices="ics wbxml xml json msg oft eml" ;;
        --eas) choices="12.1 14.0 14.1 16.0 16.1" ;;
        --tz) choices="UTC $(grep -v '^#' /usr/share/zoneinfo/zone.tab | cut -f3)" ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _eascal eascal
