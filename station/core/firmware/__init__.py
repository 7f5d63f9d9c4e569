"""Block L: secure firmware updates."""
