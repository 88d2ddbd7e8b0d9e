"""The experiments of ``make papers``: each paper's own, with our numbers beside theirs."""
