"""A station's factory settings: reading `station.toml` and the files that it names, and checking a `Config`."""
