"""What a scenario may ask for. Anything past these is refused at once."""

FORMAT_VERSION = 1

FILE_BYTES = 1_000_000
LINE_LENGTH = 20_000
EXPRESSION_LENGTH = 2_000
NESTING = 100
COMPARTMENTS = 64
TRANSITIONS = 500
PARAMETERS = 1_000
HUBS = 1_000
INTERVENTIONS = 500
DAYS = 100_000
SEASONS = 10_000
POPULATION = 10**12
CELLS = 10**9
# Past this, the wait for an event is lost in the rounding of the clock.
RATE = 1e12
