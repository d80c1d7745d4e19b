"""One solver per model: order the keywords, call a kernel, pick the best."""
