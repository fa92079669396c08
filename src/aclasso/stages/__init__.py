"""The method, one stage per file: `screen`, `expand`, `cluster`, `select`. `results` holds what they return."""
