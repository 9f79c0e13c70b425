#!/bin/sh
# Runs the validation cases and rewrites docs/validation.md. --help lists the options.
PYTHONPATH="$(dirname "$0")/../python" exec "${RAREFY_PYTHON:-/usr/bin/python3}" -B \
  -m rarefy_validation.validate "$@"
