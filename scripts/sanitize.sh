#!/bin/bash
# Fuzzes the file readers under ASan and UBSan: sanitize.sh [ROUNDS [SEED]].
# scripts/test.sh configures build/ first. An input that fails is left in build/fuzz/last-input.
source "$(dirname "$0")/common.sh"

configure_by_file
cmake --build build --target fuzz_readers --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}"

rm -rf build/fuzz
mkdir build/fuzz
for format in msh22 msh41; do
  for model in plate block; do
    mesh=(gmsh -v 1 -3 -format "$format" "tests/mesh/geo/$model.geo")
    "${mesh[@]}" -o "build/fuzz/$model-$format.msh"
    "${mesh[@]}" -bin -o "build/fuzz/$model-$format-binary.msh"
  done
done
gmsh -v 1 -2 -order 2 -part 2 -save_parametric tests/mesh/geo/plate.geo -o build/fuzz/parts.msh
for model in duct halves; do gmsh -v 1 -2 "tests/mesh/geo/$model.geo" -o "build/fuzz/$model.msh"; done
cp tests/mesh/drawings/* build/fuzz
gmsh -v 1 -0 -bin tests/mesh/drawings/tetrahedron.stl -o build/fuzz/binary.stl
find cases -name '*.toml' | while read -r case; do cp "$case" "build/fuzz/${case//\//-}"; done

# HDF5 keeps caches to the end, which would be reported as leaks. A small quarantine keeps forks cheap.
export ASAN_OPTIONS=detect_leaks=0:max_allocation_size_mb=256:quarantine_size_mb=16
UBSAN_OPTIONS=print_stacktrace=1 build/tests/fuzz/fuzz_readers "${1:-1500}" "${2:-1}" build/fuzz
