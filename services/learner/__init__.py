"""The learner: rounds in, versions out."""
