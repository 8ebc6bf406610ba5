"""Complete searches, which give proofs and bounds."""
