# Runs a command as a named stage, and prints the time that it took.
stage() {
  local TIMEFORMAT="== $1: %0R s, with %0U s of CPU"
  shift
  time "$@"
}
