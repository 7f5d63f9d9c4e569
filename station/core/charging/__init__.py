"""Blocks E and F: sessions, power, transactions and remote control."""
