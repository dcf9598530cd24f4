"""Workspaces on disk, where the host asks for that."""
