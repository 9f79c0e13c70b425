#!/bin/bash
# Installs what is missing, builds everything and runs all tests. Arguments go to ctest.
# RAREFY_PRESET names another preset of CMakePresets.json.
source "$(dirname "$0")/common.sh"

preset=${RAREFY_PRESET:-test}
scripts/install-packages.sh build plot drawings test
build_preset "$preset"
ctest --preset "$preset" --parallel "$(nproc)" --no-tests=error "$@"
