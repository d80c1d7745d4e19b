"""Questions that take many solves or samples: budget curves, risk and many campaigns."""
