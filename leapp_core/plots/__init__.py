"""What each figure shows, as a `Chart` with its caption and data. `drawing` puts it on a screen or on paper."""
