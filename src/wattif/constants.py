"""What the workflow must know of the model and the solvers. It imports nothing, so planning stays fast."""

# The methods that prove their answers.
EXACT = ("auto", "full", "benders", "ngbd")

# Stands in place of a method for a design that the SAA found on its way to `saa.target_gap`.
SAA = "saa"
# The message of that result if it found none. The tables then leave it out.
NOT_REPLACED = "The SAA kept the design of the case's own methods."

# Asset-steps in one linopy model. Each costs up to a second whatever its size, and memory with its size.
BATCH_SIZE = 700_000

# Unless these say otherwise, a library starts a thread for each core when it is imported.
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "POLARS_MAX_THREADS",
)
