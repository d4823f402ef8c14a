"""What the searches share that keep the boxes they are done with."""
