"""The models of a day's clicks. Each validates its arguments once and never changes."""
