"""The public API. `rulekit` exports what is meant for use."""
