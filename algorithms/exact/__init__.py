"""Complete searches of one line, which give proofs and bounds."""
