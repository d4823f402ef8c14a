"""What a model file may ask of a reader. Each limit is far above real models, and bounds time and memory."""

MOST_BYTES = 64 * 2**20
MOST_NESTING = 100  # brackets, calls and loops inside one another
MOST_VARIABLES = 250_000  # of the model; also the items of one vector or matrix
MOST_EXPANSION = 2_000_000  # steps that loops, calls and vector operations add to the text itself
MOST_NODES = 1_000_000  # distinct operations in the model
MOST_DIGITS = 1_000  # characters in one number
