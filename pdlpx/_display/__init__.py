"""What the caller sees of a solve: the log, the progress bar, the history and the plot."""
