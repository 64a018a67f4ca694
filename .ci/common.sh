# What the scripts here share.

# Install these Debian packages, unless they are all there.
need() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    local sudo
    sudo=$([ "$(id -u)" = 0 ] || echo sudo)
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-install-recommends "$@" >/dev/null
}

# Move to a temporary folder, $work, that has the tracked files of $root in source/.
enter_a_copy() {
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    cd "$work"
    mkdir source
    (cd "$root" && git ls-files -z | tar --null -cT -) | tar -xC source
}
