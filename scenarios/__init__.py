"""Bundled scenarios, the request generators and the bundled experiments."""
