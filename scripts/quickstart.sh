#!/bin/bash
# Installs what is missing, builds rarefy and runs the heated cavity at Kn = 1 on 2 ranks.
# Arguments go to `rarefy run`.
source "$(dirname "$0")/common.sh"

scripts/install-packages.sh build plot drawings
build_preset release --target rarefy
use_local_mpi
output=output/quickstart
mpirun -np 2 build/rarefy run cases/thermal-cavity/kn1.toml --output $output --overwrite "$@"
echo "To see the results: build/rarefy plot $output"
