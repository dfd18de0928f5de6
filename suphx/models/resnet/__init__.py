"""The paper's five residual networks."""
