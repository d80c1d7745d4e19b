"""Remember earlier advice, so that a keyword which we paused is not taken for one that stopped."""
