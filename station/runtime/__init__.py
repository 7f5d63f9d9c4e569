"""Carries out what the core asks for: the link, the store, the hardware, and the `Station` that a host embeds."""
