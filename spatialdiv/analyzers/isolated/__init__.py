"""Clustering of affected sites in orchards and plantations."""
