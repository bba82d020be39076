import { print } from '../client/terminal';
import type { Shell } from '../usage/shell';

/** Each passes the words up to the cursor to `headroom __complete`, and offers files if that prints nothing. */
const SCRIPTS: Record<Shell, string> = {
  bash: `_headroom() {
  local choice
  COMPREPLY=()
  while IFS= read -r choice; do
    COMPREPLY+=("$(printf '%q' "$choice")")
  done < <(headroom __complete -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _headroom headroom`,
  zsh: `_headroom() {
  local -a choices
  choices=(\${(f)"$(headroom __complete -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( $#choices )); then compadd -a choices; else _files; fi
}
compdef _headroom headroom`,
  fish: `function __headroom_complete
  set -l last (commandline -ct)
  set -l words (commandline -opc)
  set -e words[1]
  headroom __complete -- $words "$last" 2>/dev/null
end
complete -c headroom -f -a '(__headroom_complete)'
complete -c headroom -s f -l file -l config -l csv -r -F`,
};

export function printScript(shell: Shell): Promise<void> {
  return print(SCRIPTS[shell]);
}
