"""Many simulated stations in one process, and what they measure of their CSMS."""
