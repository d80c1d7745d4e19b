"""What every layer uses: errors, argument checks, memory, threads and text."""
