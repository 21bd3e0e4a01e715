"""Exact input: what the user wrote, convertible afresh at any precision."""
