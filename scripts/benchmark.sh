#!/bin/sh
# Measures the steady solver and rays, and rewrites docs/performance.md. --help lists the options.
top=$(dirname "$0")/..
PYTHONPATH="$top:$top/python" exec "${RAREFY_PYTHON:-/usr/bin/python3}" -B -P \
  -m validation.performance "$@"
