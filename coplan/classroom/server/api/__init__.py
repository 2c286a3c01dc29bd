"""The requests of the pages: who may make each, and what it answers."""
