"""Traces: a station's inputs, without their secrets, in a file from which the run can be repeated."""
