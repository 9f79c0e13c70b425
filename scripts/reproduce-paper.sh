#!/bin/sh
# Reproduces the ATGJ paper and rewrites docs/paper.md. --help lists the options.
top=$(dirname "$0")/..
PYTHONPATH="$top:$top/python" exec "${RAREFY_PYTHON:-/usr/bin/python3}" -B -P \
  -m validation.paper "$@"
