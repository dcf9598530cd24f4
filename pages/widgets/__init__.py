"""The widgets and page helpers that several pages share."""
