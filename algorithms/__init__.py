"""Each search, written once against the backend protocol. Private."""
