#!/bin/sh
# Prints the tables of docs/velocity-sets.md. --help lists the options.
top=$(dirname "$0")/..
PYTHONPATH="$top:$top/python" exec "${RAREFY_PYTHON:-/usr/bin/python3}" -B -P \
  -m validation.velocity_study "$@"
