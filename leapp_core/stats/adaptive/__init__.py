"""LEAPP's default: is a broad difference between the groups a response, or confounding?"""
