#!/bin/sh
# Reproduces the ATGJ paper and rewrites docs/paper.md. --help lists the options.
PYTHONPATH="$(dirname "$0")/../python" exec "${RAREFY_PYTHON:-/usr/bin/python3}" -B \
  -m rarefy_validation.paper "$@"
