"""Tests that run on every rank. Importing a module registers its cases."""
