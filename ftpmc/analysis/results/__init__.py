"""What the verbs return, and its forms as JSON and as tables."""
