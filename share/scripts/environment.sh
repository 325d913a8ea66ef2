# shellcheck shell=sh
# Changes to the environment that can be taken back. Each env.sh starts with a copy of this, so it is for any POSIX shell.
# SHIFTTG_CHANGED lists the variables. For each NAME there is either SHIFTTG_SET_NAME, the value given, with SHIFTTG_WAS_NAME if
# it replaced one, or SHIFTTG_ADDED_NAME, the directories put in front.

# shifttg_set NAME VALUE
shifttg_set() {
  eval "if [ -n \"\${$1+set}\" ]; then export SHIFTTG_WAS_$1=\"\$$1\"; fi"
  export "$1=$2" "SHIFTTG_SET_$1=$2" SHIFTTG_CHANGED="$1 ${SHIFTTG_CHANGED:-}"
}

# shifttg_prepend NAME DIRECTORY[:DIRECTORY...]
shifttg_prepend() {
  eval "export $1=\"\$2\${$1:+:\$$1}\""
  export "SHIFTTG_ADDED_$1=$2" SHIFTTG_CHANGED="$1 ${SHIFTTG_CHANGED:-}"
}

# shifttg_remove NAME :LIST: DIRECTORIES: sets NAME to the list, less the first mention of each directory.
shifttg_remove() {
  while [ -n "$3" ]; do
    case $2 in
      *":${3%%:*}:"*) set -- "$1" "${2%%":${3%%:*}:"*}:${2#*":${3%%:*}:"}" "$3" ;;
    esac
    set -- "$1" "$2" "${3#*:}"
  done
  set -- "$1" "${2#:}"
  if [ -n "$2" ]; then export "$1=${2%:}"; else unset "$1"; fi
}

# Takes all the changes back. What the user has set or added since then stays.
shifttg_undo() {
  while [ -n "${SHIFTTG_CHANGED:-}" ]; do
    set -- "${SHIFTTG_CHANGED%% *}"
    SHIFTTG_CHANGED=${SHIFTTG_CHANGED#"$1"}
    SHIFTTG_CHANGED=${SHIFTTG_CHANGED# }
    eval "if [ -n \"\${SHIFTTG_ADDED_$1:-}\" ]; then
      shifttg_remove $1 \":\${$1:-}:\" \"\$SHIFTTG_ADDED_$1:\"
    elif [ \"\${$1+=}\${$1:-}\" = \"\${SHIFTTG_SET_$1+=}\${SHIFTTG_SET_$1:-}\" ]; then
      if [ -n \"\${SHIFTTG_WAS_$1+set}\" ]; then export $1=\"\$SHIFTTG_WAS_$1\"; else unset $1; fi
    fi"
    unset "SHIFTTG_ADDED_$1" "SHIFTTG_SET_$1" "SHIFTTG_WAS_$1"
  done
  unset SHIFTTG_CHANGED
}
