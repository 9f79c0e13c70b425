#!/bin/bash
# Clones the last commit through a git URL, builds it, and installs it twice outside the checkout:
# with `cmake --install`, and by unpacking the Debian package. With the clone gone, each must run
# the cavity and plot it. check-container.sh installs the package with apt on a fresh Debian.
# RAREFY_PRESET names another preset of CMakePresets.json.
source "$(dirname "$0")/common.sh"

scripts/install-packages.sh build plot drawings package
use_local_mpi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

git clone --quiet "file://$PWD" "$scratch/clone"
cd "$scratch/clone"
build_preset "${RAREFY_PRESET:-release}" --target rarefy
cmake --install build --prefix "$scratch/installed" > /dev/null
cpack --config build/CPackConfig.cmake -B "$scratch/package"
cd "$scratch"
dpkg-deb --field package/*.deb Depends
dpkg-deb --extract package/*.deb unpacked
rm -rf clone package

for prefix in "$scratch/installed" "$scratch/unpacked/usr"; do
  rm -rf cavity
  case=$prefix/share/rarefy/cases/thermal-cavity/kn1.toml
  mpirun -np 2 "$prefix/bin/rarefy" run "$case" --output cavity
  "$prefix/bin/rarefy" plot cavity
  [[ -n $(find cavity -name '*.png') ]] || fail "$prefix made no picture"
  "$prefix/bin/rarefy" run "$prefix/share/rarefy/cases/drawings/elbow.toml" --overwrite
  PYTHONPATH=$prefix/lib/python3/dist-packages /usr/bin/python3 -c \
    'import rarefy, sys; rarefy.check(sys.argv[1])' "$case"
  echo "PASSED: ${prefix#"$scratch"/} runs the cavity, plots it, solves a STEP file, and has the Python package"
done
