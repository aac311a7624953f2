"""The class that pickles of `Solver` from release 0.1.0 name. `Solver` drops it as it loads."""


class Memory:
    pass
