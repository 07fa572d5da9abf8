"""The methods: what turns a `Form` into an `Outcome`. `Engine` is the way in."""
