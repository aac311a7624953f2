"""Bytes on their way in and out: compression, encodings, and files written whole."""
