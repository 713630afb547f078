"""Checking a record against its inputs."""
