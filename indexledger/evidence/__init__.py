"""What an outsider is given: signed checkpoints, Merkle proofs and evidence packs."""
