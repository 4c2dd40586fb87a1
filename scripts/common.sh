# shellcheck shell=bash
# Shared by the scripts in this directory: moves to the project's root, installs and builds.

set -euo pipefail
# shellcheck disable=SC2034 # for scripts that take file names
caller_dir=$PWD
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# What any build of the library needs.
# shellcheck disable=SC2034
base_packages=(gcc libc6-dev meson ninja-build pkg-config liburcu-dev libck-dev)
# shellcheck disable=SC2034
lint_packages=("${base_packages[@]}" clang clang-format clang-tidy libclang-rt-dev g++ jq shellcheck
    libcmocka-dev libmicrohttpd-dev libbenchmark-dev libabsl-dev libtbb-dev libjudy-dev libcds-dev
    libboost-dev relacy-dev zlib1g-dev)
# For builds with a sanitizer, which take twice as long at -O2 and with variables for a debugger.
# shellcheck disable=SC2034
sanitized=(-Doptimization=1 "-Dc_args=-g1 -DHBST_ASSERTIONS" -Dcpp_args=-g1 -Db_lundef=false)

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# need PACKAGE...: installs the Debian packages that are missing; elsewhere, lists them all.
need() {
    if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
        echo "This is not Debian. Make sure that you have the equivalents of: $*" >&2
        return
    fi
    local package missing=()
    for package in "$@"; do
        if [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) != installed* ]]; then
            missing+=("$package")
        fi
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing: ${missing[*]}" >&2
    if ! { as_root apt-get update -qq &&
        as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "${missing[@]}"; } >/dev/null; then
        echo "Could not install them. As root, run: apt-get install ${missing[*]}" >&2
        return 1
    fi
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || { printf '%s\n' "$output" >&2 && return 1; }
}

# configure DIRECTORY [MESON OPTION...]: sets up a build directory, or brings its options up to date.
# WERROR=true makes warnings errors.
configure() {
    local directory=$1
    shift
    set -- -Dwerror="${WERROR:-false}" "$@"
    if [ -f "$directory/build.ninja" ]; then
        quietly meson setup --reconfigure "$directory" "$@"
    else
        quietly meson setup "$directory" "$@"
    fi
}

# build DIRECTORY [MESON OPTION...]
build() {
    configure "$@" && quietly meson compile -C "$1"
}

# unpack PACKAGE: puts a Debian package's files in build/packages/PACKAGE, without installing it.
unpack() (
    [ ! -d "build/packages/$1" ] || exit 0
    command -v apt-get >/dev/null || exit
    echo "Downloading Debian's $1 for its data. It is not installed." >&2
    mkdir -p build/packages
    scratch=$(mktemp -d "$PWD/build/packages/download.XXXXXX") || exit
    trap 'rm -rf "$scratch"' EXIT
    cd "$scratch" || exit
    if ! timeout 120 apt-get download "$1" &>/dev/null; then
        # The package lists may be missing or stale.
        [ "$(id -u)" != 0 ] || quietly timeout 120 apt-get update
        quietly timeout 120 apt-get download "$1" || exit
    fi
    dpkg-deb -x ./*.deb files && mv files "../$1"
)
