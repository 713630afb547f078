"""Drafts of campaign files, made from logger files."""
