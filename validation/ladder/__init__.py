"""The cost of the ladder of velocity sets."""
