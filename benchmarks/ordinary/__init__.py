"""Seeded models as people type them, each with an answer that is known without the solver."""
