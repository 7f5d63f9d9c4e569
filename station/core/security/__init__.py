"""Blocks A and M: certificates, their renewal, security events and the security log."""
