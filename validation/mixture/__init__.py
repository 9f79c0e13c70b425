"""Studies of gas mixtures."""
