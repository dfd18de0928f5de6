"""The paper's offline experiments: matches that can be resumed, case studies, and their report."""
