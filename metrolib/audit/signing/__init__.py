"""Signing certificates, and checking their signatures."""
