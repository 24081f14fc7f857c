"""The instructor's tools. Nothing that a lesson imports needs them."""
