"""Many runs of one scenario: sweeps, risk and optimisation, here or on a cluster."""
