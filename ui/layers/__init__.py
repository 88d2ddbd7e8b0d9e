"""Map layers as sources: loading, linking and reading them."""
