"""Parts that are solved from their drawings, to a target."""
