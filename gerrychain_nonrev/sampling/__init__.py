"""From a job to a converged ensemble."""
