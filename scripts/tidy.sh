#!/bin/bash
# Runs clang-tidy on the named C++ files, for which scripts/test.sh configures build/ first, or on all.
source "$(dirname "$0")/common.sh"

scripts/install-packages.sh lint
tidy() {
  xargs -d '\n' -n 1 -P "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" \
    clang-tidy --quiet --extra-arg=-w --config-file=.clang-tidy -p "$1"
}

if (($# > 0)); then
  configure_by_file
  printf '%s\n' "$@" | tidy build
  exit
fi

# Most of the time goes into headers, so each folder is taken as one unit, as the presets release and
# test compile it. That also finds a private name that two files of a folder both define.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cmake --preset test -B "$scratch" > /dev/null
units=$(find "$scratch" -path '*/Unity/*.cxx')
{
  echo "$units"
  xargs -d '\n' sed -n 's/^#include "\(.*\)"/\1/p' <<< "$units" |
    grep -vxFf - <(git ls-files '*.cpp' | sed "s|^|$PWD/|")
} | tidy "$scratch"
