"""The event types, their encoding, the append-only store and its proofs. No index arithmetic."""
