"""Reaching the CSMS and staying known to it: network profiles, the link, booting, time, and resets."""
