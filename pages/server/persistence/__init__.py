"""Workspaces on disk, where the host, or the user of her own computer, asks for that."""
