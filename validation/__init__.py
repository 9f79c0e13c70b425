"""Runs the shipped cases, measures them against their references and writes the results."""
