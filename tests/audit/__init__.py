"""The audit: whatever is derived on a box must still admit a known point of it. No incumbent can hide a fault."""
