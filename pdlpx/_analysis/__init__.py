"""Questions about a problem or a solution that need no solve of our own."""
