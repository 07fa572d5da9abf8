"""Text that users wrote: reading it from a file, decoding it, and pointing into it."""
