"""The data that a run gives: findings, their summary and their hashes."""
