"""What a user does: each command checks a request against the projections and returns events."""
