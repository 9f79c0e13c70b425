#!/bin/bash
# Builds docker/Dockerfile with buildah and runs the cavity in the image. It needs root but no
# container engine or registry: the base is a minimal Debian 12 from mmdebstrap, or the tar file
# that BASE_TAR names. JOBS limits the compilers.

# buildah lends a container this script's /dev/shm, so the script takes its own, of Docker's size.
if ((EUID == 0)) && [[ ${1:-} != --in-own-namespace ]]; then
  exec unshare --mount "$0" --in-own-namespace
fi
source "$(dirname "$0")/common.sh"

((EUID == 0)) || fail "run this as root"
scripts/install-packages.sh container
scratch=$(mktemp -d)
trap 'rm -rf --one-file-system "$scratch"' EXIT
mount --types tmpfs --options size=64m none /dev/shm
export BUILDAH_ISOLATION=chroot

buildah() {
  command buildah --storage-driver vfs --root "$scratch/store" --runroot "$scratch/run" "$@"
}

build_image() {
  local base_tar=${BASE_TAR:-$scratch/base.tar} base
  [[ -f $base_tar ]] || mmdebstrap --variant=apt bookworm "$base_tar"
  base=$(buildah from scratch)
  buildah add --quiet "$base" "$base_tar" /
  buildah commit --quiet --rm "$base" localhost/debian-base
  buildah bud --pull-never --build-arg BASE=localhost/debian-base --build-arg "JOBS=${JOBS:-}" \
    --file docker/Dockerfile --tag localhost/rarefy .
}

# As `docker run -v $scratch/data:/data` does. buildah ignores the entry point, so it is named here.
run() {
  buildah run --volume "$scratch/data:/data" "$container" -- rarefy-entrypoint "$@"
}

build_image
entry=$(buildah inspect --type image --format '{{.OCIv1.Config.Entrypoint}}' localhost/rarefy)
[[ $entry == "[rarefy-entrypoint]" ]] || fail "the entry point is $entry"
container=$(buildah from --pull-never localhost/rarefy)
echo "The image takes $(du -sx --block-size=MB "$(buildah mount "$container")" | cut -f1)"
chmod go+x "$scratch"
install --directory --owner 1000 "$scratch/data"

# These look from inside, as buildah can drop the output of a short command.
run bash -c 'id -u | grep -qx 1000' || fail "the image does not run as its own user"
run bash -c 'df --output=size -m /dev/shm | grep -qw 64' || fail "/dev/shm does not have 64 MB"
run -np 4 run /cases/thermal-cavity/kn1.toml --output cavity
grep -q '"ranks": 4' "$scratch/data/cavity/summary.json" || fail "the run did not have 4 ranks"
run plot cavity
[[ -n $(find "$scratch/data/cavity" -name '*.png') ]] || fail "there is no picture"
run python3 -c 'import rarefy; rarefy.check("/cases/thermal-cavity/kn1.toml")' ||
  fail "Python cannot use the package"
run plot /cases/drawings/elbow.toml
run -np 2 sweep /cases/drawings/elbow.toml --output curve --set solver.target_error=0.05 \
  --vary 'boundary.inlet.pressure=1e-6 mbar,0.01 mbar'
run plot curve
run run /cases/drawings/satellite.toml
run bash -c '! type -P gcc' || fail "a compiler came into the image"

# As `docker stop` does, once the run is under way.
status=0
# shellcheck disable=SC2016
run bash -c 'rarefy-entrypoint -np 2 run /cases/thermal-cavity/kn1.toml --output stopped \
    --set solver.mode=transient --set solver.max_steps=100000 --set output.checkpoint_every=20 &
  until [[ -f stopped/checkpoint.h5 ]]; do kill -0 $! || exit; sleep 0.1; done
  kill -TERM $!
  wait $!' || status=$?
((status == 75)) || fail "SIGTERM gave exit $status, not 75"
echo "PASSED: the image runs the cavity on 4 ranks, plots it, runs the tutorial, has the Python package, and stops on SIGTERM"
