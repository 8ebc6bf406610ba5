"""Complete searches of flow shops."""
