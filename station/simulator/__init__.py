"""Simulated hardware and vehicles, and the action scripts that drive them."""
