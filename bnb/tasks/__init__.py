"""What can be asked for: a minimum, all minimizers, zeros, a preimage, an integral."""
