#!/bin/bash
# Installs the missing Debian packages of the named groups of packages.txt, as root or with sudo.
# Usage: scripts/install-packages.sh GROUP...
set -euo pipefail
list=$(dirname "$0")/packages.txt

wanted=()
for group in "$@"; do
  mapfile -t packages < <(awk -v group="$group" \
    '$1 == group { for (i = 2; i <= NF; ++i) print $i }' "$list")
  if ((${#packages[@]} == 0)); then
    echo "error: $list has no group '$group'." >&2
    exit 2
  fi
  wanted+=("${packages[@]}")
done

if ! command -v apt-get > /dev/null; then
  echo "This is not Debian, so nothing is installed. docs/install.md lists what is needed." >&2
  exit 0
fi

missing=()
for package in "${wanted[@]}"; do
  status=$(dpkg-query --show --showformat '${db:Status-Status} ' "$package" 2> /dev/null || true)
  [[ " $status" == *" installed "* ]] || missing+=("$package")
done
((${#missing[@]} > 0)) || exit 0

apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=300)
if ((EUID != 0)); then
  if ! command -v sudo > /dev/null; then
    echo "error: packages are missing and there is no sudo. As root, run:" >&2
    echo "  apt-get install ${missing[*]}" >&2
    exit 1
  fi
  apt=(sudo "${apt[@]}")
fi

echo "Installing ${missing[*]}"
# A source that is out of reach may be one that these packages do not come from.
"${apt[@]}" update || true
"${apt[@]}" install --yes --no-install-recommends "${missing[@]}"
