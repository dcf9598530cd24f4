"""Workspace state, background jobs, safe text and shared controls."""
