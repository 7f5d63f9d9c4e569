"""The station without I/O: the step loop, and one module or folder per functional block."""
