"""From a kernel's Python source to machine code, and its cache."""
