"""Blocks C and D: tokens, the cache, the local list, and the verdict on a token."""
