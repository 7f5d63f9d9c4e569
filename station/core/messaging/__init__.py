"""Calls in both directions: the outbox, the durable queue, delivery, and the CSMS's calls."""
