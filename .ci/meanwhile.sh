# shellcheck shell=sh
# Sourced. Lets work that needs only the processors use the time that tests spend waiting for real timers.

scratch=$(mktemp -d)
job=
trap '[ -z "$job" ] || kill -TERM "-$job" 2>/dev/null || true; rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM HUP

# Starts a script in the background at the lowest priority, and holds back what it prints.
meanwhile() {
    # Linux shares the processors among sessions before it looks at a process's niceness, and each lab is a session.
    setsid nice -n 19 sh -eu -c "{ echo 19 >/proc/self/autogroup; } 2>/dev/null || true; $1" >"$scratch/log" 2>&1 &
    job=$!
}

# Waits for that script, prints what it printed, and fails if it failed.
finish() {
    wait "$job" && status=0 || status=$?
    job=
    cat "$scratch/log"
    return "$status"
}
