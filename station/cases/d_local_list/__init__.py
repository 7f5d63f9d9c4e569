"""Block D: managing the local authorization list."""
