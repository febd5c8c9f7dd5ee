"""Recipes and the Prefect flow."""
