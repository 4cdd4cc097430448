"""The paper's numbered figures, redrawn from a study."""
