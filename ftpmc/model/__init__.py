"""What the author wrote, as immutable data: events, gates, failure laws, and dynamic and multistate trees."""
